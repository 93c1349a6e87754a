"""A ground state on a plane lattice, with its unsatisfied bonds."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from sdpbb.base.arrays import Array, Ints
from sdpbb.plots import legend, new_figure, palette
from sdpbb.potts.lattices import bond_ends, steps

KINDS = {"J > 0, but unlike": (1, "-"), "J < 0, but alike": (-1, (0, (1, 1)))}


def lattice_figure(couplings: Array, spins: Ints, title: str) -> Figure:
    """Draw the spins of a plane lattice, and mark the bonds that they leave unsatisfied.

    Axis 0 runs down, and axis 1 to the right. A bond that wraps round points off the edge.
    """
    figure = new_figure(6.4, 6.6)
    tails, heads = bond_ends(couplings.shape)
    J = couplings.ravel()
    axes = figure.add_subplot()
    lines = {}
    states = np.unique(spins, return_inverse=True)[1].reshape(spins.shape)
    axes.imshow(palette(int(states.max()) + 1)[states], alpha=0.6, interpolation="nearest")
    first = np.column_stack(np.unravel_index(tails, spins.shape))
    bonds = np.stack((first, first + np.repeat(steps(couplings.shape), spins.size, axis=0)), axis=1)
    is_alike = spins.ravel()[tails] == spins.ravel()[heads]
    width = min(3, 50 / max(spins.shape))
    axes.add_collection(
        LineCollection(bonds[J != 0, :, ::-1], colors="white", linewidths=width / 4)
    )
    for name, (sign, style) in KINDS.items():
        broken = bonds[(sign * J > 0) & (is_alike != (sign > 0)), :, ::-1]
        lines[name] = axes.add_collection(
            LineCollection(broken, colors="black", linewidths=width, linestyles=style)
        )
    axes.set(
        title=title,
        xticks=[],
        yticks=[],
        xlim=(-0.5, spins.shape[1] - 0.5),
        ylim=(spins.shape[0] - 0.5, -0.5),
    )
    legend(axes, lines, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    return figure
