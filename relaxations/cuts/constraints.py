"""The cuts that a problem's constraints give, for any relaxation.

They are rows over pairs of vertices: each term's `edge` is the pair's key, and its x is 1 if the
pair is apart.
"""

from collections.abc import Callable

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.model.forests import greedy_forest
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import CONNECTIVITY_CUTS
from sdpbb.relaxations.cuts.connected.separation import Connectivity
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.cuts.rows import Rows

Apartness = Callable[[Ints], Floats]  # The x of some keys.


class SideCuts:
    def __init__(
        self, problem: Problem, cut_settings: CutSettings, rng: np.random.Generator
    ) -> None:
        self.problem, self.cut_settings = problem, cut_settings
        self._connectivity = (
            None if not problem.constraints.has_connectivity else Connectivity(problem, rng)
        )

    def violated(
        self, x: Apartness, subproblem: Subproblem, centres: Ints, value: int, margin: float
    ) -> Work[Rows]:
        """Return cuts that hold for the subproblem's partitions that are worth more than `value`.

        `x` must know the edges, the pairs kept apart, and each pair with one of the `centres`.
        """
        problem, anchors = self.problem, subproblem.leaders[: subproblem.anchors]
        keys = problem.keys(*np.array(subproblem.apart, np.int64).reshape(-1, 2).T)
        minus = np.full(len(keys), -1)
        rows = Rows.gathered(np.arange(len(keys)), keys, minus, minus)
        if problem.constraints.has_sizes:
            rows = rows.plus(self._sizes(x, centres))
        if problem.constraints.min_size and problem.infeasible_value < -1:
            rows = rows.plus(self._forest(x))
        if self._connectivity is not None and self.cut_settings.has(*CONNECTIVITY_CUTS[:2]):
            on_links = x(problem.connectivity_graph.edge_keys)
            rows = rows.plus(
                (yield from self._connectivity.bounded_edges(on_links, anchors, value))
            )
        if self._connectivity is not None and self.cut_settings.has(*CONNECTIVITY_CUTS[2:]):
            for centre in np.intersect1d(anchors, centres).tolist():
                found = self._connectivity.separators(centre, self._from(x, np.array([centre]))[0])
                rows = rows.plus(Rows.of(list(found)))
                yield 1e-4 + 2e-7 * problem.m
        return rows.only(rows.excess(x(rows.edge)) > margin).distinct()

    def _from(self, x: Apartness, centres: Ints) -> Floats:
        """Return x from each centre to each vertex."""
        vertices = np.arange(self.problem.n)
        is_other = centres[:, None] != vertices
        found = np.zeros(is_other.shape)
        found[is_other] = x(self.problem.keys(centres[:, None], vertices)[is_other])
        return found

    def _sizes(self, x: Apartness, centres: Ints) -> Rows:
        """The mass that is apart from a vertex is what the limits on its own part leave."""
        mass, least, most = (
            self.problem.constraints.vertex_weight,
            self.problem.constraints.min_size,
            self.problem.constraints.max_size,
        )
        assert mass is not None
        total, terms = int(mass.sum()), []
        sizes = total - self._from(x, centres) @ mass
        for sign, limit in ((1, least), (-1, most)):
            for centre in centres[sign * (limit - sizes) > 0].tolist():
                others = np.delete(np.arange(len(mass)), centre)
                keys = self.problem.keys(others, centre)
                terms.append((keys, sign * mass[others], sign * (total - limit)))
        return Rows.of(terms)

    def _forest(self, x: Apartness) -> Rows:
        """With no part empty, a spanning forest of t trees has at least k - t edges cut."""
        problem = self.problem
        keys = problem.edge_keys
        forest = greedy_forest(problem, np.argsort(x(keys), kind="stable"), 1)
        cut = problem.k - (problem.n - len(forest))
        return Rows.of([(keys[forest], np.full(len(forest), -1), -cut)] * (cut > 0))
