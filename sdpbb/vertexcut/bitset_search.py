"""A depth-first search for a vertex cut on bitsets, which suits dense graphs.

It chooses the first vertex of each of k groups, and then the others. Each group has a domain: the
vertices that may still join it. A vertex in no domain is removed, and so is one end of every edge
whose ends have no group in common.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.scalars import bit_count
from sdpbb.vertexcut.incumbent import CutIncumbent

MAX_VERTICES = 512
MAX_GROUPS = 48
DEPTH, NODES, VISITS = range(3)
ALIVE, SHARED, LEFT, NEAR = range(4)  # Rows of the scratch sets.
PRUNED = -1
FOUND = -2
SECONDS_PER_VISIT = 2.5e-9


class _Search(NamedTuple):
    """The state of the search. A set of vertices is a row of 64-bit words.

    Attributes:
        neighbours: The set of each vertex's neighbours.
        domains: (depths, k, words). The groups that have not started share the first such domain.
        started: For each depth, the number of groups that have a vertex.
        sets: Four scratch sets.
        counts: The depth, the nodes, and the visits of this slice.
    """

    neighbours: IntMatrix
    costs: Ints
    domains: Annotated[Array, np.int64, 3]
    started: Ints
    sets: IntMatrix
    counts: Ints


@kernel(inner=True)
def _first(members: Ints) -> int:
    """Return the least member of a set, or -1 if it is empty."""
    for w in range(len(members)):
        if members[w]:
            return 64 * w + bit_count(~members[w] & (members[w] - 1))
    return -1


@kernel(inner=True)
def _has_stable_set(state: _Search, domain: Ints, wanted: int) -> int:
    """Return a vertex of a domain that `wanted - 1` greedy cliques do not cover, or -1.

    With -1, the domain has no stable set of `wanted` vertices.
    """
    left, near = state.sets[LEFT], state.sets[NEAR]
    for w in range(len(left)):
        left[w] = domain[w]
    for _ in range(wanted - 1):
        for w in range(len(left)):
            near[w] = left[w]
        v = _first(near)
        while v >= 0:
            left[v >> 6] ^= 1 << (v & 63)
            state.counts[VISITS] += 3
            for w in range(len(left)):
                near[w] &= state.neighbours[v, w]
            v = _first(near)
    return _first(left)


@kernel(inner=True)
def _visit(state: _Search, domains: Ints, started: int, budget: int) -> tuple[int, int]:
    """Bound a node. Return a vertex and a group to branch on, or PRUNED or FOUND and any group."""
    k, words = domains.shape
    neighbours = state.neighbours
    costs = state.costs
    alive = state.sets[ALIVE]
    shared = state.sets[SHARED]
    left = state.sets[LEFT]
    for w in range(words):
        alive[w] = shared[w] = 0
        for g in range(min(started + 1, k)):
            shared[w] |= alive[w] & domains[g, w]
            alive[w] |= domains[g, w]
        left[w] = alive[w] & ~shared[w]
        word = ~alive[w]
        while word:
            budget -= costs[64 * w + bit_count(~word & (word - 1))]
            word &= word - 1
    state.counts[VISITS] += 20 + len(costs) // 2
    for g in range(started):
        for w in range(words):
            word = left[w] & domains[g, w]
            left[w] ^= word
            while word and budget >= 0:
                v = 64 * w + bit_count(~word & (word - 1))
                word = word & (word - 1)
                for x in range(words):
                    rivals = neighbours[v, x] & left[x] & ~domains[g, x]
                    if rivals:
                        left[x] ^= rivals & -rivals
                        budget -= min(costs[v], costs[64 * x + bit_count(~rivals & (rivals - 1))])
                        break
    if budget < 0:
        return PRUNED, 0
    if started < k:
        return _has_stable_set(state, domains[started], k - started), started
    best = FOUND
    group = 0
    most = 0
    for g in range(k):
        for w in range(words):
            word = domains[g, w]
            while word:
                v = 64 * w + bit_count(~word & (word - 1))
                word = word & (word - 1)
                rivals = 0
                for x in range(words):
                    rivals += bit_count(neighbours[v, x] & alive[x] & (shared[x] | ~domains[g, x]))
                state.counts[VISITS] += words
                if rivals > most:
                    best = v
                    group = g
                    most = rivals
    return best, group


@kernel()
def _search(state: _Search, budget: int, visits: int) -> bool:
    """Search for about so many visits, or until no node is left, and say whether a cut was found.

    If so, the cut removes all the vertices outside `sets[ALIVE]`.
    """
    counts, domains, started = state.counts, state.domains, state.started
    k, words = domains.shape[1:]
    counts[VISITS] = 0
    while counts[DEPTH] >= 0 and counts[VISITS] < visits:
        depth = counts[DEPTH]
        v, group = _visit(state, domains[depth], started[depth], budget)
        counts[NODES] += 1
        if v < 0:
            counts[DEPTH] -= 1
            if v == FOUND:
                return True
            continue
        # The child has v in the group. This node goes on without it there.
        here = domains[depth]
        child = domains[depth + 1]
        for g in range(min(started[depth] + 2, k)):
            for w in range(words):
                child[g, w] = here[min(g, started[depth]), w]
                if g != group:
                    child[g, w] &= ~state.neighbours[v, w]
            if g != group:
                child[g, v >> 6] &= ~(1 << (v & 63))
        here[group, v >> 6] ^= 1 << (v & 63)
        started[depth + 1] = max(started[depth], group + 1)
        counts[DEPTH] = depth + 1
    return False


class BitsetSearch:
    """A search for a cut within a budget, which may fall from one slice to the next.

    The vertices in `removed` are removed from the start.
    """

    def __init__(self, best: CutIncumbent, removed: Flags) -> None:
        n = best.graph.n
        tails, heads, _ = best.graph.edges
        self.best = best
        self._order = np.argsort(np.diff(best.graph.adjacency.start), kind="stable")
        place = np.argsort(self._order)
        padded = -(-n // 64) * 64
        bits = np.zeros((n + 1, padded), bool)
        costs = np.zeros(padded, np.int64)
        bits[place[tails], place[heads]] = bits[place[heads], place[tails]] = True
        bits[n, place] = ~removed
        costs[place] = best.costs
        sets = np.packbits(bits, axis=1, bitorder="little").view("<i8").astype(np.int64)
        domains = np.zeros((n + 2, best.k, padded // 64), np.int64)
        domains[0, 0] = sets[n]
        scratch = np.zeros((4, padded // 64), np.int64)
        counts = np.zeros(3, np.int64)
        started = np.zeros(n + 2, np.int64)
        self._state = _Search(sets, costs, domains, started, scratch, counts)

    @property
    def nodes(self) -> int:
        """The number of nodes visited."""
        return int(self._state.counts[NODES])

    @property
    def is_done(self) -> bool:
        """Whether no node is left, so that no other cut is within the budget."""
        return bool(self._state.counts[DEPTH] < 0)

    def run(self, budget: int, seconds: float) -> float:
        """Search for about so many seconds of work, offer any cut, and return the work done."""
        state = self._state
        if _search(state, budget, int(seconds / SECONDS_PER_VISIT)):
            alive = np.unpackbits(state.sets[ALIVE].astype("<i8").view(np.uint8), bitorder="little")
            self.best.offer(alive[np.argsort(self._order)] == 0, "T")
        return SECONDS_PER_VISIT * int(state.counts[VISITS])
