"""Which cuts are looked for at a point of the edge relaxation, and how hard."""

from collections import Counter

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.kernels.random import stream
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.traversal import components
from sdpbb.relaxations.cuts.cliques import Growth, separate_cliques
from sdpbb.relaxations.cuts.colouring import Groups, Prices, write_cuts
from sdpbb.relaxations.cuts.cycles import separate_cycles
from sdpbb.relaxations.cuts.obstructions import MAX_VERTICES, Subgraph, find_obstruction
from sdpbb.relaxations.cuts.paths import Paths
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, Rows, is_fractional
from sdpbb.relaxations.cuts.wheels import separate_wheels

MAX_ROWS = 10_000  # Of one family in one round.
SECONDS_PER_ARC = 3e-8
ARCS_PER_SLICE = 1_500_000
FIRST_HORIZON = 40  # The states that the first search for cycles settles from each source.
# Cuts for each vertex. Below these, cycles are sought further off, and colouring cuts at all.
FEW_CYCLES, FEW_CUTS = 0.05, 0.1
# How far from 0 and 1 an edge may be and still count as whole, in the searches for obstructions.
MARGINS = 0.2, 0.55
DEAR = 0.1  # The first search favours edges with this reduced cost: its cuts must lower the bound.
SEED_SHARE = 0.06
CUTS_PER_OBSTRUCTION = 2
USUAL_EFFORT, MOST_EFFORT = 300_000, 100_000_000


class Separation:
    """`prices` are the reduced costs, in units of the mean absolute weight."""

    def __init__(self, problem: Problem, rng: np.random.Generator, hub_degree: int = 0) -> None:
        n, m = problem.n, problem.m
        self.problem, self.rng, self._random = problem, rng, stream(rng)
        height = min(4 * n + 100, MAX_ROWS)
        self._buffer = RowBuffer.empty(m, height, 40 * height)
        self._paths = Paths.empty(2 * n, 8 * m)
        self._growth, self._spoke = Growth.empty(n), np.full((2, n), -1)
        self._subgraph = Subgraph.empty(n, min(problem.k, MAX_VERTICES))
        self._pairs = np.zeros((MAX_VERTICES**2 // 2, 2), np.int64)
        self._horizon, self._hard_effort = FIRST_HORIZON, 4 * USUAL_EFFORT
        # Cliques and wheels need triangles, which lattices lack.
        self._hubs = np.flatnonzero(
            np.diff(problem.adjacency.start) >= (hub_degree or max(problem.k, 5))
        )

    def violated(self, x: Floats, prices: Floats, added: Counter[str]) -> Work[Rows]:
        """Try the cheap families first, and dearer searches only while few cuts are found."""
        n, horizon, rows = self.problem.n, self._horizon, Rows.of([])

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
        n, m, rows = self.problem.n, self.problem.m, Rows.of([])
        if 2 < self.problem.k < MAX_VERTICES and others <= min(FEW_CUTS * n, MAX_ROWS / 10):
            is_dear = np.abs(prices) >= DEAR * self.rng.random(m)
            noisy = (margin * self.rng.uniform(0.5, 1, m) for margin in MARGINS)
            for margins in (np.where(is_dear, VIOLATION, -1.0), *noisy):
                rows = rows.plus((yield from self.colourings(x, prices, margins, USUAL_EFFORT)))
                if others + rows.height > 3 * FEW_CUTS * n:
                    break
        return rows

    def cycles(self, x: Floats, horizon: int) -> Work[Rows]:
        problem, (tails, heads, _) = self.problem, self.problem.edges
        if problem.k > 2:
            # The cut edge of a violated cycle has a path beside it with no edge that is fully cut.
            label, _ = components(problem, x < 1 - VIOLATION)
            is_suspect = (x > VIOLATION) & (label[tails] == label[heads])
        else:
            is_suspect = is_fractional(x)
            is_suspect |= horizon == FIRST_HORIZON or not is_suspect.any()
        ends = np.append(tails[is_suspect], heads[is_suspect])
        sources = self.rng.permutation(np.flatnonzero(np.bincount(ends)))
        for _ in range(10 if len(sources) else 0):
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
            yield 1e-4 + SECONDS_PER_ARC * (2 * arcs + problem.m)
            sources = sources[tried:]
            if not tried or not len(sources) or self._buffer.height > FEW_CYCLES * problem.n:
                break
        return self._buffer.take()

    def _some_hubs(self) -> Ints:
        start, hubs = self.problem.adjacency.start, self.rng.permutation(self._hubs)
        costs = (start[hubs + 1] - start[hubs]) ** 2
        return hubs[np.cumsum(costs) - costs < ARCS_PER_SLICE]

    def cliques(self, x: Floats, largest: int) -> Work[Rows]:
        if len(self._hubs):
            hubs, scratch = (
                np.tile(self._some_hubs(), 2),
                (self._growth, self._random, self._buffer),
            )
            arcs = separate_cliques(
                self.problem.adjacency, x, self.problem.k, largest, hubs, *scratch
            )
            yield 5e-5 + SECONDS_PER_ARC * arcs / 4
        return self._buffer.take()

    def wheels(self, x: Floats, has_two_hubs: bool = False) -> Work[Rows]:
        if len(self._hubs):
            graph, hubs = self.problem.adjacency, self._some_hubs()
            axles = np.full(len(hubs), -1)
            if has_two_hubs:
                axles = self.rng.integers(graph.start[hubs], graph.start[hubs + 1])
            arcs = separate_wheels(graph, x, hubs, axles, self._spoke, self._paths, self._buffer)
            yield 5e-5 + SECONDS_PER_ARC * arcs / 4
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
            self._hard_effort *= 1 if rows.height else 4
        return rows

    def colourings(self, x: Floats, prices: Floats, margins: Floats, effort: int) -> Work[Rows]:
        problem, sub = self.problem, self._subgraph
        groups = Groups.of(*components(problem, x < margins))
        ends = (groups.label[end[x > 1 - margins]] for end in problem.edges[:2])
        conflicts, seeds = _core(len(groups.start) - 1, problem.k, *ends)
        left, work = Prices(x, np.abs(prices)), 3e-4 + 2e-7 * problem.m
        for seed in self.rng.permutation(seeds)[: 10 + int(SEED_SHARE * len(seeds))].tolist():
            limit = (
                30 + int(30 * self.rng.random() ** 2) if effort == USUAL_EFFORT else MAX_VERTICES
            )
            sub.effort[0] = effort
            count = find_obstruction(
                conflicts.adjacency, seed, limit, sub, self._random, self._pairs
            )
            work += 2e-5 + 2e-9 * (effort - int(sub.effort[0]))
            if count:
                pairs, scratch = self._pairs[:count], (self._paths, self._random, self._buffer)
                arcs = write_cuts(
                    problem.adjacency, left, groups, pairs, CUTS_PER_OBSTRUCTION, *scratch
                )
                work += 2e-5 + SECONDS_PER_ARC * arcs
            if work > 0.02:
                yield work
                work = 0.0
        yield work
        return self._buffer.take()


def _core(n: int, k: int, tails: Ints, heads: Ints) -> tuple[Problem, Ints]:
    """Return a graph without most vertices that fewer than k edges hinder, and those it keeps."""
    keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
    tails, heads = np.divmod(np.unique(keys[tails != heads]), n)
    for _ in range(8):
        degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
        stays = (degrees[tails] >= k) & (degrees[heads] >= k)
        tails, heads = tails[stays], heads[stays]
        if stays.all():
            break
    return Problem(n, k, Edges(tails, heads, np.ones_like(tails))), np.flatnonzero(degrees >= k)
