"""The cuts that a problem's side constraints give, for any relaxation.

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
from sdpbb.relaxations.cuts.connected.separation import Connectivity
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.cuts.rows import Rows

Apartness = Callable[[Ints], Floats]  # It returns the x of the pairs that have these keys.


class SideCuts:
    """The separator for pairs kept apart, limits on sizes, non-empty parts and connectivity."""

    def __init__(
        self, problem: Problem, cut_settings: CutSettings, rng: np.random.Generator
    ) -> None:
        self.problem = problem
        self.cut_settings = cut_settings
        self._connectivity = None
        if problem.constraints.has_connectivity:
            self._connectivity = Connectivity(problem, cut_settings, rng)

    def violated(
        self, x: Apartness, subproblem: Subproblem, centres: Ints, value: int, margin: float
    ) -> Work[Rows]:
        """Return cuts that hold for the subproblem's partitions that are worth more than `value`.

        `x` must know the edges, the pairs kept apart, and each pair with one of the `centres`.
        """
        problem = self.problem
        keys = problem.pair_keys(np.array(subproblem.apart, np.int64).reshape(-1, 2))
        minus = np.full(len(keys), -1)
        rows = Rows.gathered(np.arange(len(keys)), keys, minus, minus)
        if problem.constraints.has_sizes:
            rows = rows.plus(self._sizes(x, centres))
        # Without a negative weight, the relaxation has no reason to leave a part empty.
        if problem.constraints.min_size and problem.infeasible_value < -1:
            rows = rows.plus(self._forest(x))
        if self._connectivity is not None:
            anchors = subproblem.leaders[: subproblem.anchors]
            on_edges = x(problem.connectivity_graph.edge_keys)
            rows = rows.plus(
                (yield from self._connectivity.bounded_edges(on_edges, anchors, value))
            )
            for centre in np.intersect1d(anchors, centres).tolist():
                from_centre = self._from(x, np.array([centre]))[0]
                rows = rows.plus((yield from self._connectivity.separators(centre, from_centre)))
        return rows.only(rows.excess(x(rows.edge)) > margin).distinct()

    def _from(self, x: Apartness, centres: Ints) -> Floats:
        """Return x from each centre to each vertex."""
        vertices = np.arange(self.problem.n)
        is_other = centres[:, None] != vertices
        found = np.zeros(is_other.shape)
        found[is_other] = x(self.problem.keys(centres[:, None], vertices)[is_other])
        return found

    def _sizes(self, x: Apartness, centres: Ints) -> Rows:
        """Return the violated limits on the size of each centre's part.

        They are limits on the weight of the vertices that are apart from the centre.
        """
        constraints = self.problem.constraints
        weight = constraints.vertex_weight
        total = int(weight.sum())
        sizes = total - self._from(x, centres) @ weight
        terms = []
        for sign, limit in ((1, constraints.min_size), (-1, constraints.max_size)):
            for centre in centres[sign * (limit - sizes) > 0].tolist():
                others = np.delete(np.arange(len(weight)), centre)
                keys = self.problem.keys(others, centre)
                terms.append((keys, sign * weight[others], sign * (total - limit)))
        return Rows.of(terms)

    def _forest(self, x: Apartness) -> Rows:
        """Return the cut for non-empty parts: a spanning forest of t trees has k - t edges cut."""
        problem = self.problem
        keys = problem.edge_keys
        forest = greedy_forest(problem, np.argsort(x(keys), kind="stable"), 1)
        cut = problem.k - (problem.n - len(forest))
        if cut <= 0:
            return Rows.of([])
        return Rows.of([(keys[forest], np.full(len(forest), -1), -cut)])
