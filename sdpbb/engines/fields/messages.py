"""The local polytope of a field model, by sequential message passing (Kolmogorov's SRMP).

A message moves cost from a bond to one of its ends, so no colouring's cost changes:

    site v pays     field_v(a) + sum over its bonds of message_v(a)
    bond uv pays    w [a = b] - message_u(a) - message_v(b)

The least that each site and each bond can pay add up to a lower bound, whatever the messages. All
of this is in integers, so the bound is exact. No message is above three times its bond's weight, so
nothing overflows.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.model.fields import FieldModel
from sdpbb.model.problem import Adjacency, Edges

HIGHEST = 2**63 - 1
SLICE_WORK = 0.02
KEPT = 0.1  # A site keeps the share of so many bonds for itself, which shows its best colour.


class _Passing(NamedTuple):
    """The state of message passing. An arc is an entry of the adjacency.

    Attributes:
        reverse: (arcs,): the arc of the same bond at its other end.
        fields: (sites, k): what each site pays for each colour.
        messages: (arcs, k): what each arc's bond hands to the arc's own site.
        belief: (k,): scratch space for what one site pays.
    """

    reverse: Ints
    fields: IntMatrix
    messages: IntMatrix
    belief: Ints


@kernel(inner=True)
def _collect(state: _Passing, p: int, weight: int) -> None:
    """Move all the cost that a bond can spare to the site of its arc p."""
    messages = state.messages
    arc, back = np.uint64(p), np.uint64(state.reverse[np.uint64(p)])
    k = np.uint64(messages.shape[1])
    least = second = HIGHEST
    for c in range(k):
        cost = -messages[back, c]
        second = min(second, max(least, cost))
        least = min(least, cost)
    for c in range(k):
        cost = -messages[back, c]
        messages[arc, c] = min(cost + weight, second if cost == least else least) - least


@kernel()
def _sweep(graph: Adjacency, state: _Passing, order: Ints, place: Ints, is_pushing: bool) -> None:
    """Let each site in `order` collect from its bonds, and hand cost on to those of later places.

    In a usual sweep a site collects from the earlier places only, as the sweep before it has left
    nothing in the others, and it keeps back a share for them. When pushing, it hands on everything.
    """
    _, fields, messages, belief = state
    k = np.uint64(len(belief))
    for site in order:
        v = np.uint64(site)
        first, last = np.uint64(graph.start[v]), np.uint64(graph.start[site + 1])
        later = earlier = 0
        for p in range(first, last):
            is_later = place[np.uint64(graph.neighbour[p])] > place[v]
            later += is_later
            earlier += not is_later
            if is_pushing or not is_later:
                _collect(state, p, graph.weight[p])
        least = HIGHEST
        for c in range(k):
            cost = fields[v, c]
            for p in range(first, last):
                cost += messages[p, c]
            belief[c] = cost
            least = min(least, cost)
        share = 1 / (max(later, 1) if is_pushing else max(later, earlier) + KEPT)
        for c in range(k):
            belief[c] = int(share * (belief[c] - least))
        for p in range(first, last):
            if place[np.uint64(graph.neighbour[p])] > place[v]:
                most = 2 * abs(graph.weight[p])  # More could not change what the bond prefers.
                for c in range(k):
                    messages[p, c] -= min(belief[c], most)


@kernel()
def _round(graph: Adjacency, state: _Passing, colours: Ints) -> None:
    """Give each site in turn its best colour, given the earlier colours and the later messages."""
    _, fields, messages, belief = state
    for v in range(len(colours)):
        for c in range(len(belief)):
            belief[c] = fields[v, c]
        for p in range(graph.start[v], graph.start[v + 1]):
            if graph.neighbour[p] < v:
                belief[colours[graph.neighbour[p]]] += graph.weight[p]
            else:
                for c in range(len(belief)):
                    belief[c] += messages[p, c]
        colours[v] = 0
        for c in range(len(belief)):
            if belief[c] < belief[colours[v]]:
                colours[v] = c


@kernel()
def _charge(
    graph: Adjacency, edges: Edges, arcs: IntMatrix, state: _Passing, sites: IntMatrix, least: Ints
) -> int:
    """Write the fields of `Costs` that have the same names, and return the bound."""
    _, fields, messages, _ = state
    n, k = sites.shape
    bound = 0
    for v in range(n):
        lowest = HIGHEST
        for c in range(k):
            cost = fields[v, c]
            for p in range(graph.start[v], graph.start[v + 1]):
                cost += messages[p, c]
            sites[v, c] = cost
            lowest = min(lowest, cost)
        bound += lowest
    for e in range(len(least)):
        here, there = messages[arcs[e, 0]], messages[arcs[e, 1]]
        lowest = second = least[e] = HIGHEST
        for c in range(k):
            second = min(second, max(lowest, -there[c]))
            lowest = min(lowest, -there[c])
        for c in range(k):
            unlike = second if -there[c] == lowest else lowest
            least[e] = min(least[e], min(edges.weights[e] - there[c], unlike) - here[c])
        bound += least[e]
    return bound


class Costs(NamedTuple):
    """The costs of a model under some messages.

    Attributes:
        messages: (arcs, k): the messages.
        arcs: (bonds, 2): the arc at each bond's tail, and the one at its head.
        sites: (sites, k): what each site pays for each colour.
        least: The least that each bond can pay.
        bound: The least that all the sites and bonds can pay.
    """

    model: FieldModel
    messages: Ints
    arcs: Ints
    sites: Ints
    least: Ints
    bound: int

    @property
    def margins(self) -> Ints:
        """By how much each site prefers its best colour to its second."""
        ascending = np.sort(self.sites)
        return ascending[:, 1] - ascending[:, 0]

    def excess(self, colours: Ints) -> tuple[Ints, Ints]:
        """Return what each site, and what each bond, pays above its least under a colouring."""
        tails, heads, weights = self.model.bonds.edges
        here, there = colours[tails], colours[heads]
        handed = self.messages[self.arcs[:, 0], here] + self.messages[self.arcs[:, 1], there]
        sites = self.sites[np.arange(len(colours)), colours] - self.sites.min(axis=1)
        return sites, weights * (here == there) - handed - self.least


class Messages:
    """The messages of a model with at least two colours. They begin at 0."""

    def __init__(self, model: FieldModel) -> None:
        self.model = model
        bonds = model.bonds
        graph = bonds.adjacency
        self._arcs = np.empty((bonds.m, 2), np.int64)
        self._arcs[graph.edge, (bonds.owners > graph.neighbour) * 1] = np.arange(2 * bonds.m)
        reverse = np.empty(2 * bonds.m, np.int64)
        reverse[self._arcs] = self._arcs[:, ::-1]
        messages = np.zeros((2 * bonds.m, bonds.k), np.int64)
        self._state = _Passing(reverse, model.table, messages, np.zeros(bonds.k, np.int64))
        self._forward = np.arange(bonds.n)
        self._backward = self._forward[::-1].copy()

    @property
    def round_work(self) -> float:
        """An estimate of the work of a round, which is a sweep in each direction."""
        bonds = self.model.bonds
        return 5e-6 + 1.6e-8 * bonds.k * (bonds.n + bonds.m)

    def improve(self, rounds: int) -> Work[None]:
        """Sweep forwards and backwards so many times."""
        each = self.round_work
        while rounds:
            some = min(rounds, int(SLICE_WORK / each) + 1)
            for order in (self._forward, self._backward) * some:
                _sweep(self.model.bonds.adjacency, self._state, order, order, False)
            rounds -= some
            yield some * each

    def colours(self) -> Ints:
        """Return a colouring that the messages suggest."""
        colours = np.zeros(self.model.bonds.n, np.int64)
        _round(self.model.bonds.adjacency, self._state, colours)
        return colours

    def costs(self) -> Costs:
        """Return the costs under the present messages."""
        return self._costs(self._state)

    def costs_towards(self, distance: Ints) -> Costs:
        """Return the costs once the sites at each distance have pushed theirs to the nearer ones.

        Sites at a negative distance push nothing. The messages themselves stay as they are.
        """
        state = self._state._replace(messages=self._state.messages.copy())
        order = np.flatnonzero(distance >= 0)
        order = order[np.argsort(-distance[order], kind="stable")]
        place = np.where(distance >= 0, -distance, -HIGHEST)
        _sweep(self.model.bonds.adjacency, state, order, place, True)
        return self._costs(state)

    def _costs(self, state: _Passing) -> Costs:
        bonds = self.model.bonds
        sites, least = np.empty_like(state.fields), np.empty(bonds.m, np.int64)
        bound = _charge(bonds.adjacency, bonds.edges, self._arcs, state, sites, least)
        return Costs(self.model, state.messages, self._arcs, sites, least, bound)
