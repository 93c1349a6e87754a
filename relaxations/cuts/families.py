"""The cut families by name, on any graph that has a variable x for each of its edges."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sdpbb.algorithms.random import stream
from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.errors import InputError, integer
from sdpbb.model.callbacks import Cut, NodeView
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations.cuts.hypermetric import (
    TRIANGLES_PER_VERTEX,
    Search,
    Separator,
    separate_hypermetric,
)
from sdpbb.relaxations.cuts.pool import CutPool
from sdpbb.relaxations.cuts.rows import VIOLATION, Rows
from sdpbb.relaxations.cuts.separation import MANY_WHEELS, Separation
from sdpbb.relaxations.cuts.triangles import triangles

Family = str | Callable[[NodeView], Iterable[Cut]]
EIGENVECTORS = 3  # A round adds the cuts of at most this many.
RESOLUTION = 1000  # An eigenvector is rounded to integers up to this size.
MAX_COEFFICIENT = 2**24  # Float32 holds these exactly.
SEARCH = Search(
    largest=7, threshold=0.02, exponent=0.7, walks=4.0, tilt=0.0, cliques=0.2, kept=2.0, ranking=1.0
)


@dataclass(frozen=True)
class CutSettings:
    """The cut families to separate, and the depths of the tree at which to do so.

    Attributes:
        families: Names, or users' functions. With None, each relaxation uses its usual ones.
        every: Cuts are separated at each depth that this divides, or for 0 at the root alone.
        added: How many cuts of each family have been added so far.
    """

    families: tuple[Family, ...] | None = None
    every: int = 1
    added: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, options: Options) -> "CutSettings":
        return cls(options.cuts, options.cut_every)

    def has(self, name: str) -> bool:
        """Say whether a family that runs by default is to run."""
        return self.families is None or name in self.families

    def names(self, name: str) -> bool:
        """Say whether the caller asked for a family by its name."""
        return self.families is not None and name in self.families

    def is_due(self, subproblem: Subproblem) -> bool:
        """Say whether cuts are separated at the depth of this subproblem."""
        return subproblem.depth % self.every == 0 if self.every else subproblem.depth == 0

    @property
    def needs_all_pairs(self) -> bool:
        """Whether some family needs a variable for every pair of vertices."""
        return any(callable(f) or f in ("eigenvalue", "hypermetric") for f in self.families or ())


def complete(n: int, k: int) -> Problem:
    """Return the complete graph on n vertices, with weights of 0."""
    tails, heads = (ends.copy() for ends in np.triu_indices(n, 1))
    return Problem(n, k, Edges(tails, heads, np.zeros_like(tails)))


def _family_work(graph: Problem) -> float:
    """Estimate the work of a family that looks at all the triangles, or at the whole matrix."""
    return 1e-4 + 1e-9 * graph.m**2 / graph.n * 8


class Families:
    """The separators of the named families, on the edges of one graph.

    The eigenvalue and hypermetric cuts, and users' own, need that graph to be complete.
    """

    def __init__(self, graph: Problem, rng: np.random.Generator) -> None:
        self.graph = graph
        self.rng = rng

    @cached_property
    def _separation(self) -> Separation:
        return Separation(self.graph, self.rng, min(self.graph.k, 3), MANY_WHEELS)

    def violated(
        self, families: Iterable[Family], x: Floats, margin: float, added: Counter[str]
    ) -> Work[Rows]:
        """Return the distinct cuts of some families that x violates, and count them in `added`."""
        rows = Rows.of([])
        for family in families:
            found = yield from self._violated(family, x, margin)
            name = family if isinstance(family, str) else getattr(family, "__name__", "own")
            added[name] += found.height
            rows = rows.plus(found)
        return rows.distinct()

    def _violated(self, family: Family, x: Floats, margin: float) -> Work[Rows]:
        """Separate one family. Those that others separate, such as "patch", give no row here."""
        graph = self.graph
        inside = x.clip(0, 1)
        if family == "cycle":
            return (yield from self._separation.cycles(inside, 2 * graph.n))
        if family in ("clique", "general-clique"):
            largest = graph.k + 1 if family == "clique" else graph.n
            return (yield from self._separation.cliques(inside, largest))
        if family in ("wheel", "bicycle-wheel"):
            return (yield from self._separation.wheels(inside, family != "wheel"))
        if family == "colouring":
            return (yield from self._separation.usual_colourings(inside, np.ones(graph.m), 0))
        yield _family_work(graph)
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
        """Return the matrix X of the semidefinite relaxation that stands for x."""
        k = self.graph.k
        tails, heads, _ = self.graph.edges
        X = np.eye(self.graph.n)
        X[tails, heads] = X[heads, tails] = 1 - x * k / (k - 1)
        return X

    def _hypermetric(self, x: Floats) -> list[Floats]:
        """Return the vector b of each violated hypermetric cut that the walks find."""
        n, k = self.graph.n, self.graph.k
        support = SEARCH.support(n, k)
        X = np.pad(self._gram(x), ((0, 0), (0, -n % 16))).astype(np.float32)
        pool = CutPool.empty(10 * n, support)
        separator = Separator.of(n, k, pool, stream(self.rng))
        starts = np.zeros(support + 3, np.int64)
        count = separate_hypermetric(X, separator, SEARCH, pool, starts)
        return [
            np.bincount(pool.vertex[c, : pool.size[c]], pool.coefficient[c, : pool.size[c]], n)
            for c in range(count)
        ]

    def _of_vectors(self, vectors: Iterable[Floats]) -> Rows:
        """Return the hypermetric cut of each integer vector b, as a row in x.

        With s = sum(b) and q = s mod k, it is  sum of b_i b_j x_ij <= ((k-1) s^2 - q (k-q)) / 2k.
        """
        k = self.graph.k
        tails, heads, _ = self.graph.edges
        terms = []
        for b in (vector.astype(np.int64) for vector in vectors):
            products = b[tails] * b[heads]
            s = int(b.sum())
            if len(edges := np.flatnonzero(products)):
                q = s % k
                terms.append((edges, products[edges], ((k - 1) * s * s - q * (k - q)) // (2 * k)))
        return Rows.of(terms)

    def _own(self, family: Callable[[NodeView], Iterable[Cut]], x: Floats) -> Rows:
        """Return the cuts of a user's own family that x violates."""
        graph = self.graph
        k = self.graph.k
        everything = Subproblem(np.arange(graph.n), graph.n, 0)
        view = NodeView.of(graph, everything, (1 + (k - 1) * self._gram(x)) / k)
        given = [self._row(cut) for cut in family(view)]
        rows = Rows.of([(edges, terms, rhs) for edges, terms, rhs in given if len(edges)])
        return rows.only(rows.violations(x) > VIOLATION)

    def _row(self, cut: Any) -> tuple[Ints, Ints, int]:
        """Check a user's cut, and return its edges, coefficients and right side in terms of x."""
        if not isinstance(cut, Cut):
            raise InputError(f"a cut family must yield sdpbb.Cut objects, not {cut!r}")
        graph = self.graph
        sums = Counter[int]()
        for (i, j), a in cut.terms.items():
            if i == j or not (0 <= i < graph.n and 0 <= j < graph.n):
                raise InputError(
                    f"a cut has the pair {(i, j)}, but the vertices are 0 to {graph.n - 1}"
                )
            edge = int(graph.edge_numbers(graph.keys(i, j)))
            sums[edge] += integer("a cut's coefficient", a, -MAX_COEFFICIENT)
        rhs = integer("a cut's right side", cut.rhs, -MAX_COEFFICIENT) - sum(sums.values())
        if max(map(abs, (cut.rhs, *sums.values()))) > MAX_COEFFICIENT:
            raise InputError(f"the numbers of a cut must be at most {MAX_COEFFICIENT:,} in size")
        edges = [e for e in sums if sums[e]]
        return np.array(edges, np.int64), -np.array([sums[e] for e in edges], np.int64), rhs


class GroupFamilies:
    """The same separators, on the complete graph of a subproblem's groups."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.rng = rng
        self._families: Families | None = None
        self._complete: Problem | None = None  # The complete graph of the last node's groups.

    def violated(
        self,
        families: list[Family],
        subproblem: Subproblem,
        X: Floats,
        margin: float,
        added: Counter[str],
    ) -> Work[Rows]:
        """Return the cuts that the groups' matrix X violates, as rows over keys of vertex pairs."""
        size = subproblem.size
        k = self.problem.k
        if not families or size < 3:
            return Rows.of([])
        if self._complete is None or self._complete.n != size:
            self._complete = complete(size, k)
        graph = self._complete
        leaders = subproblem.leaders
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
