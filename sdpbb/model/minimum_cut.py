"""The best way for every site to choose between two colours of its own, by a minimum cut."""

import numpy as np

from sdpbb.algorithms.flow import UNSEEN, Network, exact_phase
from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.fields import FieldModel

UNLIMITED = 2**63 - 1
SET_UP_PHASES = 10  # Building the network costs as much as so many phases.


def _phase_work(network: Network) -> float:
    """Estimate the work of one phase of the flow."""
    return 5e-6 + 2.5e-8 * len(network.arcs)


def best_choice(model: FieldModel, first: Ints, second: Ints) -> Work[Ints]:
    """Return a colouring in which each site has its `first` colour or its `second`.

    It is the cheapest one if no bond gains by having its ends choose differently. Any other bond is
    overcharged for doing so, and the result then still costs no more than `first`.
    """
    n = model.bonds.n
    tails, heads, weights = model.bonds.edges
    sites, table = np.arange(n), model.table
    # A bond costs `neither`, `head_only`, `tail_only` or `both`, by which ends switch.
    neither, head_only, tail_only, both = (
        weights * (here[tails] == there[heads])
        for here in (first, second)
        for there in (first, second)
    )
    lack = np.maximum(neither + both - head_only - tail_only, 0)
    head_only += lack // 2
    tail_only += lack - lack // 2
    # Each direction of the bond gets half of the cost of a split, and its ends get the rest.
    split = head_only + tail_only - neither - both
    forward, backward = split // 2, split - split // 2
    switching = table[sites, second] - table[sites, first]
    np.add.at(switching, heads, head_only - neither - forward)
    np.add.at(switching, tails, tail_only - neither - backward)
    # The sites that switch are on the sink's side.
    source, sink = n, n + 1
    is_dear = switching > 0
    starts = np.append(tails, np.where(is_dear, source, sites))
    network = Network.of(n + 2, starts, np.append(heads, np.where(is_dear, sites, sink)))
    room = np.append(forward, np.abs(switching)), np.append(backward, np.zeros(n, np.int64))
    network = network._replace(room=np.column_stack(room).ravel())
    yield SET_UP_PHASES * _phase_work(network)
    while exact_phase(network, source, sink, UNLIMITED):
        yield _phase_work(network)
    return np.where(network.level[:n] == UNSEEN, second, first)
