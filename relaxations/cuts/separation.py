"""Which cuts are looked for at a point of the edge relaxation, and how hard."""

import itertools
from collections import Counter

import numpy as np

from sdpbb.algorithms.random import stream
from sdpbb.base.arrays import Floats, Ints, distinct
from sdpbb.base.work import Work
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.traversal import components
from sdpbb.relaxations.cuts.cliques import Growth, separate_cliques
from sdpbb.relaxations.cuts.colouring import Groups, Prices, write_cuts
from sdpbb.relaxations.cuts.cycles import separate_cycles
from sdpbb.relaxations.cuts.obstructions import MAX_VERTICES, Subgraph, find_obstruction
from sdpbb.relaxations.cuts.paths import Paths
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, Rows, is_fractional
from sdpbb.relaxations.cuts.wheels import Rim, separate_wheels

MAX_ROWS = 10_000  # One family adds at most this many rows in a round.
SECONDS_PER_ARC = 2e-8
ARCS_PER_SLICE = 1_500_000
# A hub may be cheap itself, but lie beside a vertex that is joined to every other.
MOST_ARCS = 20 * ARCS_PER_SLICE
FIRST_HORIZON = 40  # The first search for cycles settles so many states from each source.
FEW_CYCLES = 0.05  # With fewer cuts than this for each vertex, longer cycles are sought.
FEW_CUTS = 0.1  # With fewer cuts than this for each vertex, colouring cuts are sought too.
# In the searches for obstructions, an edge this near to 0 or 1 counts as decided.
MARGINS = 0.2, 0.55
DEAR = 0.1  # The first search favours edges with this reduced cost: its cuts must lower the bound.
FIXED_PRICE = 3.0  # A fixed edge, which the LP cannot move, is given this reduced cost.
SEED_SHARE = 0.06  # This share of the possible seeds is tried in a round, and ten more.
OBSTRUCTION_SLICE = 0.02  # The search for obstructions yields after this much work.
CUTS_PER_OBSTRUCTION = 2
MANY_WHEELS = 10  # So many for each hub suit a method that pays little for further rows.
LARGEST_MIXED = 9  # A clique with mixed signs has at most so many vertices.
USUAL_EFFORT = 300_000
MOST_EFFORT = 100_000_000


def _cycles_work(problem: Problem, arcs: int) -> float:
    """Estimate the work of a call of `separate_cycles` that saw so many arcs."""
    return 1e-4 + SECONDS_PER_ARC * (2 * arcs + problem.m)


def _hubs_work(arcs: int) -> float:
    """Estimate the work of a search for cliques or wheels that saw so many arcs."""
    return 5e-5 + SECONDS_PER_ARC * arcs / 4


def _groups_work(problem: Problem) -> float:
    """Estimate the work of merging the uncut edges into groups."""
    return 3e-4 + 2e-7 * problem.m


def _obstruction_work(effort: int) -> float:
    """Estimate the work of a call of `find_obstruction` that spent so much effort."""
    return 2e-5 + 1.3e-9 * effort


def _writing_work(arcs: int) -> float:
    """Estimate the work of a call of `write_cuts` that saw so many arcs."""
    return 2e-5 + SECONDS_PER_ARC * arcs


class Separation:
    """The separators of the edge LP, with their scratch space.

    `prices` are always the reduced costs, in units of the mean absolute weight. Cliques and wheels
    are sought at vertices of at least `hub_degree`, or by default of at least max(k, 5). A
    search adds up to `per_hub` wheels at each.
    """

    def __init__(
        self, problem: Problem, rng: np.random.Generator, hub_degree: int = 0, per_hub: int = 1
    ) -> None:
        n, m = problem.n, problem.m
        self.problem = problem
        self.rng = rng
        self._per_hub = per_hub
        self._random = stream(rng)
        height = min((3 + per_hub) * n + 100, MAX_ROWS)
        self._buffer = RowBuffer.empty(m, height, 40 * height)
        self._paths = Paths.empty(2 * n, 8 * m)
        self._growth = Growth.empty(n)
        self._rim = Rim.empty(n)
        self._subgraph = Subgraph.empty(n, min(problem.k, MAX_VERTICES))
        self._pairs = np.zeros((MAX_VERTICES**2 // 2, 2), np.int64)
        self._horizon = FIRST_HORIZON
        self._hard_effort = 4 * USUAL_EFFORT
        # Cliques and wheels need triangles, which lattices lack.
        self._hubs = np.flatnonzero(
            np.diff(problem.adjacency.start) >= (hub_degree or max(problem.k, 5))
        )

    def violated(self, x: Floats, prices: Floats, added: Counter[str]) -> Work[Rows]:
        """Return the LP's usual cuts. The dearer searches run only while few cuts are found."""
        n = self.problem.n
        horizon = self._horizon
        rows = Rows.of([])

        def add(name: str, more: Rows) -> Rows:
            added[name] += more.height
            return rows.plus(more)

        rows = add("cycle", (yield from self.cycles(x, horizon)))
        rows = add("general-clique", (yield from self.cliques(x, n)))
        rows = add("wheel", (yield from self.wheels(x)))
        while rows.height <= FEW_CYCLES * n and horizon < 2 * n and rows.height < MAX_ROWS / 10:
            horizon *= 4
            rows = add("cycle", (yield from self.cycles(x, horizon)))
        self._horizon = max(horizon // 2, FIRST_HORIZON)
        return add("colouring", (yield from self.usual_colourings(x, prices, rows.height)))

    def usual_colourings(self, x: Floats, prices: Floats, others: int) -> Work[Rows]:
        """Return colouring cuts, if the other cuts of the round are few."""
        n = self.problem.n
        m = self.problem.m
        rows = Rows.of([])
        if 2 < self.problem.k < MAX_VERTICES and others <= min(FEW_CUTS * n, MAX_ROWS / 10):
            is_dear = np.abs(prices) >= DEAR * self.rng.random(m)
            noisy = [margin * self.rng.uniform(0.5, 1, m) for margin in MARGINS]
            for margins in itertools.chain([np.where(is_dear, VIOLATION, -1.0)], noisy):
                rows = rows.plus((yield from self.colourings(x, prices, margins, USUAL_EFFORT)))
                if others + rows.height > 3 * FEW_CUTS * n:
                    break
        return rows

    def cycles(self, x: Floats, horizon: int) -> Work[Rows]:
        """Return violated cycle inequalities, among the `horizon` nearest states of each source."""
        problem = self.problem
        tails, heads, _ = self.problem.edges
        if problem.k > 2:
            # The cut edge of a violated cycle has a path beside it with no edge that is fully cut.
            label, _ = components(problem, x < 1 - VIOLATION)
            is_suspect = (x > VIOLATION) & (label[tails] == label[heads])
        else:
            is_suspect = is_fractional(x)
            is_suspect |= horizon == FIRST_HORIZON or not is_suspect.any()
        ends = np.append(tails[is_suspect], heads[is_suspect])
        sources = self.rng.permutation(np.flatnonzero(np.bincount(ends)))
        if not len(sources):
            return Rows.of([])
        for _ in range(10):
            tried, arcs = separate_cycles(
                problem.adjacency,
                x,
                problem.k,
                sources,
                horizon,
                ARCS_PER_SLICE,
                self._paths,
                self._buffer,
            )
            yield _cycles_work(problem, arcs)
            sources = sources[tried:]
            if not tried or not len(sources) or self._buffer.height > FEW_CYCLES * problem.n:
                break
        return self._buffer.take()

    def _some_hubs(self, hubs: Ints, largest: int) -> Ints:
        """Return as many random hubs as one slice can search, with so many neighbours of each."""
        start = self.problem.adjacency.start
        hubs = self.rng.permutation(hubs)
        degrees = start[hubs + 1] - start[hubs]
        costs = degrees * np.minimum(degrees, largest)
        return hubs[np.cumsum(costs) - costs < ARCS_PER_SLICE]

    def cliques(self, x: Floats, largest: int) -> Work[Rows]:
        """Return violated clique inequalities of up to `largest` vertices."""
        return self._cliques(x, self._hubs, largest, is_mixed=False)

    def two_partitions(self, x: Floats) -> Work[Rows]:
        """Return violated inequalities on cliques whose vertices have mixed signs."""
        tails, heads, _ = self.problem.edges
        is_doubtful = np.abs(x - 0.5) < 0.45
        ends = np.bincount(np.append(tails[is_doubtful], heads[is_doubtful]))
        return self._cliques(x, np.flatnonzero(ends >= 3), LARGEST_MIXED, is_mixed=True)

    def _cliques(self, x: Floats, hubs: Ints, largest: int, is_mixed: bool) -> Work[Rows]:
        if len(hubs):
            graph = self.problem.adjacency
            k = self.problem.k
            hubs = np.tile(self._some_hubs(hubs, largest), 2)
            scratch = self._growth, self._random, self._buffer
            arcs = separate_cliques(graph, x, k, largest, is_mixed, hubs, MOST_ARCS, *scratch)
            yield _hubs_work(arcs)
        return self._buffer.take()

    def wheels(self, x: Floats, has_two_hubs: bool = False) -> Work[Rows]:
        """Return violated wheel inequalities, or bicycle wheels if they have two hubs."""
        if len(self._hubs):
            graph = self.problem.adjacency
            hubs = self._some_hubs(self._hubs, self.problem.n)
            axles = np.full(len(hubs), -1)
            if has_two_hubs:
                axles = self.rng.integers(graph.start[hubs], graph.start[hubs + 1])
            scratch = self._rim, self._random, self._buffer
            arcs = separate_wheels(graph, x, hubs, axles, self._per_hub, MOST_ARCS, *scratch)
            yield _hubs_work(arcs)
        return self._buffer.take()

    def hard_colourings(self, x: Floats, prices: Floats) -> Work[Rows]:
        """Look for large obstructions, with more effort after each failure."""
        rows = Rows.of([])
        while (
            2 < self.problem.k < MAX_VERTICES
            and not rows.height
            and self._hard_effort <= MOST_EFFORT
        ):
            margins = np.full(self.problem.m, MARGINS[0] * self.rng.random() + VIOLATION)
            rows = yield from self.colourings(x, prices, margins, self._hard_effort)
            if not rows.height:
                self._hard_effort *= 4
        return rows

    def colourings(self, x: Floats, prices: Floats, margins: Floats, effort: int) -> Work[Rows]:
        """Return colouring cuts. An edge within its margin of 0 or 1 counts as uncut or cut."""
        problem = self.problem
        sub = self._subgraph
        tails, heads, _ = problem.edges
        label, members = components(problem, x < margins)
        groups = Groups.of(label, members)
        is_cut = x > 1 - margins
        count = len(groups.start) - 1
        conflicts, seeds = _core(count, problem.k, label[tails[is_cut]], label[heads[is_cut]])
        left = Prices(x, np.abs(prices))
        work = _groups_work(problem)
        for seed in self.rng.permutation(seeds)[: 10 + int(SEED_SHARE * len(seeds))].tolist():
            limit = MAX_VERTICES
            if effort == USUAL_EFFORT:
                limit = 30 + int(30 * self.rng.random() ** 2)
            sub.effort[0] = effort
            size = find_obstruction(
                conflicts.adjacency, seed, limit, sub, self._random, self._pairs
            )
            work += _obstruction_work(effort - int(sub.effort[0]))
            if size:
                arcs = write_cuts(
                    problem.adjacency,
                    left,
                    groups,
                    self._pairs[:size],
                    CUTS_PER_OBSTRUCTION,
                    self._paths,
                    self._random,
                    self._buffer,
                )
                work += _writing_work(arcs)
            if work > OBSTRUCTION_SLICE:
                yield work
                work = 0.0
        yield work
        return self._buffer.take()


def _core(n: int, k: int, tails: Ints, heads: Ints) -> tuple[Problem, Ints]:
    """Return nearly the k-core of a graph, and its vertices of degree k or more.

    A vertex with fewer than k edges never hinders a colouring. Those are peeled off in a few
    passes.
    """
    keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    tails, heads = np.divmod(distinct(keys[tails != heads]), n)
    for _ in range(8):
        degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
        stays = (degrees[tails] >= k) & (degrees[heads] >= k)
        tails, heads = tails[stays], heads[stays]
        if stays.all():
            break
    return Problem(n, k, Edges(tails, heads, np.ones_like(tails))), np.flatnonzero(degrees >= k)
