"""The search for cycle inequalities that feeds row action: triangles first, and then forests."""

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work, slowness
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.forests import Trees, Worn, separate_forest, separate_triangles
from sdpbb.relaxations.cuts.paths import Paths
from sdpbb.relaxations.cuts.rows import RowBuffer, Rows

MAX_ROWS = 300_000  # A round adds no more rows than this, nor more than the graph has edges.
TERMS_PER_ROW = 8
FEW = 0.1  # Forests are grown unless triangles add this share to the rows of the program.
TRIANGLE_PAUSE = 8  # After a round without a triangle, so many rounds go by before the next try.
# The trees of a forest have one size, drawn on a logarithmic scale. Its range grows each round.
SMALLEST_TREE = 12
GROWTH = 40
HOP = 0.003  # Each edge adds about this to a path's length, and more if its reduced cost is small.
SECONDS_PER_TRIANGLE_ARC = 3.5e-9
SECONDS_PER_FOREST_ARC = 8e-9
CALL_WORK = 2e-5
SLICE_WORK = 0.04


def _round_work(problem: Problem, rows: Rows) -> float:
    """Estimate the work of a round apart from its searches."""
    return 6e-5 + 1.2e-8 * problem.m + 1e-8 * len(rows.edge)


class BulkSeparation:
    """The two searches, with their scratch space."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        self._rng = rng
        height = min(problem.m + 1, MAX_ROWS)
        self._buffer = RowBuffer.empty(problem.m, height, TERMS_PER_ROW * height)
        self._paths = Paths.empty(problem.n, 2 * problem.m)
        self._to = np.full(problem.n, -1)
        self._rounds = 0
        self._triangle_round = 0
        self._slowness = slowness(problem.n)

    def violated(self, x: Floats, prices: Floats, height: int, work: float) -> Work[Rows]:
        """Return cycle inequalities, after about so much work on each of the two searches.

        Args:
            prices: The reduced costs, in units of a typical weight.
            height: The number of rows that the program has.
        """
        m = self._problem.m
        self._rounds += 1
        if self._rounds >= self._triangle_round:
            yield from self._triangles(Worn(x, np.zeros(m), x), work)
            if not self._buffer.height:
                self._triangle_round = self._rounds + TRIANGLE_PAUSE
        if self._buffer.height <= FEW * height:
            hop = HOP / (0.2 + np.minimum(np.abs(prices), 1) * self._rng.random(m))
            point = Worn(x, np.zeros(m), hop)
            while work > 0 and not self._buffer.is_full:
                work -= yield from self._forest(point, work)
        rows = self._buffer.take()
        yield _round_work(self._problem, rows)
        return rows

    def _triangles(self, point: Worn, work: float) -> Work[None]:
        problem = self._problem
        sources = self._rng.permutation(problem.n)
        each = SECONDS_PER_TRIANGLE_ARC * self._slowness
        while len(sources) and work > 0 and not self._buffer.is_full:
            budget = int(min(work, SLICE_WORK) / each) + 1
            tried, arcs = separate_triangles(
                problem.adjacency, point, problem.k, sources, budget, self._to, self._buffer
            )
            sources = sources[tried:]
            work -= arcs * each
            yield arcs * each

    def _forest(self, point: Worn, work: float) -> Work[float]:
        """Grow one forest, unless that takes over twice the work. Return the work that it took."""
        problem = self._problem
        sources = self._rng.permutation(problem.n)
        largest = max(min(2 * problem.n, GROWTH * self._rounds), SMALLEST_TREE)
        horizon = int(SMALLEST_TREE * (largest / SMALLEST_TREE) ** self._rng.random())
        trees = Trees(*np.full((3, problem.n), -1))
        each = SECONDS_PER_FOREST_ARC * self._slowness
        done = 0.0
        while len(sources) and done < 2 * work and not self._buffer.is_full:
            tried, arcs = separate_forest(
                problem.adjacency,
                point,
                problem.k,
                sources,
                horizon,
                int(SLICE_WORK / each),
                self._paths,
                trees,
                self._buffer,
            )
            sources = sources[tried:]
            some = CALL_WORK + arcs * each
            done += some
            yield some
        return done
