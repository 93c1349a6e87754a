"""The weights between the groups of a subproblem, exact for the bound and packed for descent."""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Edges

# So many rows of a product share each loaded row of V. Their sums fill most of the registers.
BAND = 4
UNEVEN = 10  # For normal, uniform and exponential weights, the ratio in `first_ceiling` is below 5.
NO_CEILING = 2**61


class Bands(NamedTuple):
    """A matrix cut into bands of BAND rows, without the columns where a band is all zero.

    Entries `start[b]` to `start[b + 1]` belong to band b. Entry p is the BAND numbers `value[p]`
    of column `column[p]`. Indices are uint32.
    """

    start: Annotated[Array, np.uint32, 1]
    column: Annotated[Array, np.uint32, 1]
    value: SingleMatrix

    @classmethod
    def empty(cls, n: int, edges: int) -> "Bands":
        entries = min(2 * edges, n * (n // BAND + 1)) + 1
        return cls(
            np.zeros(n // BAND + 2, np.uint32),
            np.zeros(entries, np.uint32),
            np.zeros((entries, BAND), np.float32),
        )


class Totals(NamedTuple):
    """The sums of weights that `contract` returns.

    Attributes:
        certain: The weight between anchors, which is certain to be cut, and all that was clipped.
        weight: The weight between all other pairs of groups, which is undecided.
        positive: The part of that on pairs where it is positive.
        scale: The root mean square length of a free row of W.
    """

    certain: int
    weight: int
    positive: int
    scale: float


def first_ceiling(weights: Ints) -> int:
    """Return the size to which a root clips the edges, if heavy ones drown a quarter of them.

    Clipping any other weights weakens the bound, so they get NO_CEILING.
    """
    sizes = np.abs(weights[weights != 0]).astype(float)
    ceiling = UNEVEN * np.quantile(sizes, 0.25) if len(sizes) else np.inf
    is_uneven = len(sizes) > 0 and np.sqrt(np.mean(sizes**2)) > ceiling
    return max(int(ceiling), 1) if is_uneven else NO_CEILING


@kernel(inner=True)
def contract(
    edges: Edges, group: Ints, n: int, anchors: int, value: int, ceiling: int, W: Ints
) -> tuple[int, int, int, float]:
    """Write the weights between n groups to the first rows and columns of W.

    Edges between two anchors are left out. Returns the fields of `Totals`.

    Clipping keeps heavy weights from drowning the rest, and lowers no partition's value. Each edge
    is clipped to the `ceiling`. Then a weight between groups is clipped to what a partition can
    lose of the trivial bound before it is worth only `value`, which changes no better partition.
    """
    certain = 0
    undecided = 0
    positive = 0
    squares = 0.0
    for i in range(n):
        for j in range(n):
            W[i, j] = 0
    for e in range(len(edges.weights)):
        i, j = group[edges.tails[e]], group[edges.heads[e]]
        if i != j and i < anchors and j < anchors:
            certain += edges.weights[e]
        elif i != j:
            weight = min(max(edges.weights[e], -ceiling), ceiling)
            certain += max(edges.weights[e] - ceiling, 0)
            W[i, j] += weight
            W[j, i] += weight
    heaviest = 0
    for i in range(anchors, n):
        for j in range(i):
            positive += max(W[i, j], 0)
            heaviest = max(heaviest, abs(W[i, j]))
    most = max(certain + positive - value, 1)
    for i in range(anchors, n if heaviest > most else 0):
        for j in range(i):
            excess = max(W[i, j] - most, 0)
            certain += excess
            positive -= excess
            W[i, j] = W[j, i] = max(W[i, j] - excess, -most)
    for i in range(anchors, n):
        for j in range(i):
            squares += (1 if j < anchors else 2) * float(W[i, j]) * float(W[i, j])
            undecided += W[i, j]
    scale = np.sqrt(squares / (n - anchors)) if squares > 0 else 1.0
    return certain, undecided, positive, scale


@kernel(inner=True, fastmath=True)
def pack(W: Ints, n: int, scale: float, bands: Bands, dense: Singles, lengths: Singles) -> None:
    """Write W / scale to `bands`, its lower half to `dense`, and its rows' lengths to `lengths`."""
    entries = 0
    for first in range(0, n, BAND):
        for j in range(n):
            is_used = False
            for i in range(BAND):
                weight = W[first + i, j] if first + i < n else 0
                bands.value[entries, i] = weight * (1 / scale)
                is_used |= weight != 0
            bands.column[entries] = j
            entries += is_used
        bands.start[first // BAND + 1] = entries
    for i in range(n):
        squares = 0.0
        for j in range(n):
            squares += float(W[i, j]) * float(W[i, j])
        lengths[i] = np.sqrt(squares) / scale
        for j in range(dense.shape[1]):
            dense[i, j] = 0
        for j in range(i):
            dense[i, j] = W[i, j] * (1 / scale)
