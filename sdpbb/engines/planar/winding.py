"""What to do when the best matching is no cut, because it winds the wrong way round a torus.

Some cycle then has an odd number of its edges in the matching, and every cut differs from the
matching somewhere on that cycle. Both searches here begin from that.
"""

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.engines.planar.matching import MAX_COST, Dual
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.traversal import Sides

MAX_PINS = 6  # A try pins at most so many cycles. On a torus, two suffice.
FINE = 2**16  # In a try, this is the cost of the heaviest edge that is not pinned.
NOISE = 0.002  # This share of a cost is random, which breaks ties.
SAMPLES = 16  # So many matchings show which edges vary among the best ones.
SCALE = 256  # The proof multiplies the weights by this, so that a reward of 1 only breaks ties.
MAX_NODES = 300
SOURCES = 4  # A slice looks for cycles through so many vertices.


def _paths_work(edges: int) -> float:
    """Estimate the work of the shortest paths from SOURCES vertices."""
    return 3e-4 + 2e-7 * SOURCES * edges


class Winding:
    """The searches on the incumbent's problem. `dual` is that of its penalised graph."""

    def __init__(self, incumbent: Incumbent, dual: Dual, rng: np.random.Generator) -> None:
        self._incumbent = incumbent
        self._graph = incumbent.problem.penalised
        self._dual = dual
        self._rng = rng

    def _noisy_sizes(self) -> Ints:
        sizes = np.abs(self._graph.edges.weights)
        noise = 1 - NOISE * self._rng.random(len(sizes))
        return (FINE / sizes.max() * noise * sizes).astype(np.int64)

    def improve(self) -> Work[None]:
        """Look for a better partition, by pinning cycles to be cut as the incumbent cuts them."""
        graph, incumbent, rng = self._graph, self._incumbent, self._rng
        tails, heads, weights = graph.edges
        is_wanted, sizes = weights > 0, self._noisy_sizes()
        for _ in range(MAX_PINS):
            is_cut = yield from self._dual.cheapest(is_wanted, self._dual.rounded(sizes)[0])
            sides = Sides.of(graph, is_cut, int(rng.integers(graph.n)))
            incumbent.offer(sides.colours, "W")
            misfits = sides.misfits(graph, is_cut)
            if not len(misfits) or graph.value(incumbent.colours) > weights @ is_cut:
                return
            cycle = sides.cycle(graph, int(rng.choice(misfits)))
            is_wanted[cycle] = incumbent.colours[tails[cycle]] != incumbent.colours[heads[cycle]]
            sizes[cycle] = 8 * FINE

    def prove(self, bound: int) -> Work[bool]:
        """Try to show that no partition beats the incumbent's cutoff, given the matching's bound.

        This is a branch and bound on edges. A node rewards each change to its matching along an odd
        cycle. If that tempts no other matching, the node has no cut that is good enough. Otherwise
        it branches on an edge that changed. The cycle keeps to edges that seldom vary.
        """
        graph, incumbent = self._graph, self._incumbent
        fine = bound - incumbent.cutoff  # No matching that pays this for an edge is good enough.
        heaviest = SCALE * (int(np.abs(graph.edges.weights).max()) + fine)
        if heaviest > MAX_COST or not self._dual.holds(np.full(graph.m, heaviest)):
            return False
        doubts = yield from self._doubts()
        stack = [np.zeros(graph.m, np.int64)]  # An edge has 1 if it must be cut, and -1 if uncut.
        for _ in range(MAX_NODES):
            pins = stack.pop()
            is_cut, value = yield from self._best(SCALE * fine * pins)
            sides = Sides.of(graph, is_cut)
            incumbent.offer(sides.colours, "W")
            reward = value - SCALE * (incumbent.cutoff + 1) + 1
            if reward > 0:
                if not len(misfits := sides.misfits(graph, is_cut)):
                    return False  # This cut does not keep the required pairs apart.
                cycle = yield from self._odd_cycle(is_cut, misfits, doubts * (pins == 0))
                cycle = cycle[pins[cycle] == 0]
                extra = SCALE * fine * pins
                extra[cycle] = np.where(is_cut[cycle], -reward, reward)
                other, value = yield from self._best(extra)
                # A cut changes an edge of the cycle, so it is fined for at most all the others.
                if value + reward * (len(cycle) - 1) >= SCALE * (incumbent.cutoff + 1):
                    changed = cycle[other[cycle] != is_cut[cycle]]
                    doubts[changed] += 1
                    is_first = np.arange(graph.m) == changed[0]
                    stack += pins + is_first, pins - is_first
            if not stack:
                return True
        return False

    def _best(self, extra: Ints) -> Work[tuple[Flags, int]]:
        """Return the best matching and its scaled value, less the fines in `extra` that it pays.

        An edge pays a positive one if it is uncut, and the size of a negative one if it is cut.
        """
        weights = SCALE * self._graph.edges.weights + extra
        penalties = self._incumbent.problem.penalties
        is_cut = yield from self._dual.cheapest(weights > 0, np.abs(weights))
        return is_cut, int(weights @ is_cut) - int(extra[extra > 0].sum()) - SCALE * penalties

    def _doubts(self) -> Work[Floats]:
        """Return a length for each edge, which is 0 unless it varies among some best matchings."""
        is_wanted = self._graph.edges.weights > 0
        counts = np.zeros(self._graph.m)
        for _ in range(SAMPLES):
            costs, _ = self._dual.rounded(self._noisy_sizes())
            counts += yield from self._dual.cheapest(is_wanted, costs)
        rarer = np.minimum(counts, SAMPLES - counts) / SAMPLES
        return rarer + (rarer > 0) / 2

    def _odd_cycle(self, is_cut: Flags, misfits: Ints, doubts: Floats) -> Work[Ints]:
        """Return the least doubtful cycle with an odd number of marked edges. It has a misfit.

        It is a path from a vertex to its twin in two copies of the graph, which such edges join.
        """
        from scipy.sparse import csgraph, csr_array

        graph = self._graph
        n = graph.n
        tails, heads, _ = graph.edges
        ends = np.append(tails, tails + n), np.append(heads + n * is_cut, heads + n * ~is_cut)
        copies = csr_array((np.tile(doubts + 1 / n, 2), ends), (2 * n, 2 * n))
        sources = np.unique(tails[misfits])
        shortest = np.inf
        for some in np.array_split(sources, len(sources) // SOURCES + 1):
            distances, previous = csgraph.dijkstra(
                copies, directed=False, indices=some, return_predecessors=True, limit=shortest
            )
            for source, distance, before in zip(some, distances, previous, strict=True):
                if distance[source + n] < shortest:
                    shortest, path = distance[source + n], [source + n]
                    while path[-1] != source:
                        path.append(before[path[-1]])
            yield _paths_work(graph.m)
        walk = np.array(path) % n
        return np.unique(graph.edge_numbers(graph.keys(walk[1:], walk[:-1])))
