"""The cut families by name, on any graph that has a variable x for each of its edges."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.errors import InputError, integer
from sdpbb.kernels.random import stream
from sdpbb.model.callbacks import Cut, NodeView
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations.cuts.hypermetric import LANES, Separator, separate
from sdpbb.relaxations.cuts.pool import CutPool, new_table
from sdpbb.relaxations.cuts.rows import VIOLATION, Rows
from sdpbb.relaxations.cuts.separation import Separation
from sdpbb.relaxations.cuts.triangles import triangles

Family = str | Callable[[NodeView], Iterable[Cut]]
TRIANGLES_PER_VERTEX = 10
EIGENVECTORS, RESOLUTION = 3, 1000  # An eigenvector is rounded to integers up to this.
MAX_COEFFICIENT = 2**24  # Float32 holds these exactly.
LARGEST_HYPERMETRIC = 7


@dataclass(frozen=True)
class CutSettings:
    """Which families run, and where. With `families` None, a relaxation uses its own."""

    families: tuple[Family, ...] | None = None
    every: int = 1
    added: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, options: Options) -> "CutSettings":
        return cls(options.cuts, options.cut_every)

    def has(self, *names: str) -> bool:
        return self.families is None or any(name in self.families for name in names)

    def is_due(self, subproblem: Subproblem) -> bool:
        return (subproblem.depth % self.every if self.every else subproblem.depth) == 0

    @property
    def needs_all_pairs(self) -> bool:
        return any(callable(f) or f in ("eigenvalue", "hypermetric") for f in self.families or ())


@lru_cache(maxsize=64)
def complete(n: int, k: int) -> Problem:
    tails, heads = (ends.copy() for ends in np.triu_indices(n, 1))
    return Problem(n, k, Edges(tails, heads, np.zeros_like(tails)))


class Families:
    """The families of eigenvalues, hypermetrics and users need a complete graph."""

    def __init__(self, graph: Problem, rng: np.random.Generator) -> None:
        self.graph, self.rng = graph, rng

    @cached_property
    def _separation(self) -> Separation:
        return Separation(self.graph, self.rng, hub_degree=min(self.graph.k, 3))

    def violated(
        self, families: Iterable[Family], x: Floats, margin: float, added: Counter[str]
    ) -> Work[Rows]:
        rows = Rows.of([])
        for family in families:
            found = yield from self._violated(family, x, margin)
            added[family if isinstance(family, str) else getattr(family, "__name__", "own")] += (
                found.height
            )
            rows = rows.plus(found)
        return rows.distinct()

    def _violated(self, family: Family, x: Floats, margin: float) -> Work[Rows]:
        graph, inside = self.graph, x.clip(0, 1)
        if family == "cycle":
            return (yield from self._separation.cycles(inside, 2 * graph.n))
        if family in ("clique", "general-clique"):
            largest = graph.k + 1 if family == "clique" else graph.n
            return (yield from self._separation.cliques(inside, largest))
        if family in ("wheel", "bicycle-wheel"):
            return (yield from self._separation.wheels(inside, family != "wheel"))
        if family == "colouring":
            return (yield from self._separation.usual_colourings(inside, np.ones(graph.m), 0))
        yield 1e-4 + 1e-9 * graph.m**2 / graph.n * 8
        if family == "triangle":
            return triangles(graph, x, margin, TRIANGLES_PER_VERTEX * graph.n)
        if family == "eigenvalue":
            values, vectors = np.linalg.eigh(self._gram(x))
            negative = vectors.T[:EIGENVECTORS][values[:EIGENVECTORS] < -margin]
            return self._of_vectors(np.rint(b * RESOLUTION / abs(b).max()) for b in negative)
        if family == "hypermetric":
            return self._of_vectors(self._hypermetric(x))
        return self._own(family, x) if callable(family) else Rows.of([])

    def _gram(self, x: Floats) -> Floats:
        k, (tails, heads, _), X = self.graph.k, self.graph.edges, np.eye(self.graph.n)
        X[tails, heads] = X[heads, tails] = 1 - x * k / (k - 1)
        return X

    def _hypermetric(self, x: Floats) -> list[Floats]:
        n, k, support = (
            self.graph.n,
            self.graph.k,
            max(LARGEST_HYPERMETRIC, min(self.graph.k + 1, 64)),
        )
        X = np.pad(self._gram(x), ((0, 0), (0, -n % LANES))).astype(np.float32)
        pool, scratch = CutPool.empty(3 * n, support), np.zeros((3, n + LANES), np.float32)
        search = Separator(
            k, LARGEST_HYPERMETRIC, 0.02, 0.7, scratch, new_table(3 * n), stream(self.rng)
        )
        return [
            np.bincount(pool.vertex[c, : pool.size[c]], pool.coefficient[c, : pool.size[c]], n)
            for c in range(separate(X, n, search, 0.0, 3 * n, pool, 0))
        ]

    def _of_vectors(self, vectors: Iterable[Floats]) -> Rows:
        """In terms of x, the cut of b is  sum of b_i b_j x_ij <= ((k-1) s^2 - q (k-q)) / 2k."""
        k, (tails, heads, _), terms = self.graph.k, self.graph.edges, []
        for b in (vector.astype(np.int64) for vector in vectors):
            products, s = b[tails] * b[heads], int(b.sum())
            if len(edges := np.flatnonzero(products)):
                terms.append(
                    (edges, products[edges], ((k - 1) * s * s - s % k * (k - s % k)) // (2 * k))
                )
        return Rows.of(terms)

    def _own(self, family: Callable[[NodeView], Iterable[Cut]], x: Floats) -> Rows:
        graph, k = self.graph, self.graph.k
        everything = Subproblem(np.arange(graph.n), graph.n, 0)
        view = NodeView.of(graph, everything, (1 + (k - 1) * self._gram(x)) / k)
        rows = Rows.of([row for cut in family(view) if len((row := self._row(cut))[0])])
        return rows.only(rows.violations(x) > VIOLATION)

    def _row(self, cut: Any) -> tuple[Ints, Ints, int]:
        if not isinstance(cut, Cut):
            raise InputError(f"a cut family must yield sdpbb.Cut objects, not {cut!r}")
        graph, sums = self.graph, Counter[int]()
        for (i, j), a in cut.terms.items():
            if i == j or not (0 <= i < graph.n and 0 <= j < graph.n):
                raise InputError(
                    f"a cut has the pair {(i, j)}, but the vertices are 0 to {graph.n - 1}"
                )
            sums[int(graph.edge_numbers(graph.keys(i, j)))] += integer(
                "a cut's coefficient", a, -MAX_COEFFICIENT
            )
        rhs = integer("a cut's right side", cut.rhs, -MAX_COEFFICIENT) - sum(sums.values())
        if max(map(abs, (cut.rhs, *sums.values()))) > MAX_COEFFICIENT:
            raise InputError(f"the numbers of a cut must be at most {MAX_COEFFICIENT:,} in size")
        edges = [e for e in sums if sums[e]]
        return np.array(edges, np.int64), -np.array([sums[e] for e in edges], np.int64), rhs


class GroupFamilies:
    """Runs the families on the groups of a subproblem, and returns rows over pairs of vertices."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._families: Families | None = None

    def violated(
        self,
        families: list[Family],
        subproblem: Subproblem,
        X: Floats,
        margin: float,
        added: Counter[str],
    ) -> Work[Rows]:
        size, k = subproblem.size, self.problem.k
        if not families or size < 3:
            return Rows.of([])
        graph, leaders = complete(size, k), subproblem.leaders
        if any(map(callable, families)):
            weights = subproblem.between_groups(self.problem.edges, self.problem.edges.weights)
            graph = Problem(
                size, k, graph.edges._replace(weights=weights[graph.edges[:2]].astype(np.int64))
            )
        if self._families is None or self._families.graph is not graph:
            self._families = Families(graph, self.rng)
        tails, heads, _ = graph.edges
        x = (k - 1) / k * (1 - X[tails, heads].astype(float))
        rows = yield from self._families.violated(families, x, margin, added)
        return rows._replace(
            edge=self.problem.keys(leaders[tails[rows.edge]], leaders[heads[rows.edge]])
        )
