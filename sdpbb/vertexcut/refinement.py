"""The cheapest vertex cut for costs that are too wide for int64."""

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints
from sdpbb.base.work import Work
from sdpbb.model.scaling import TOTAL_BITS
from sdpbb.runtime.log import Standing
from sdpbb.solver.refinement import Decisions, Refinement
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.portfolio import CutPortfolio


class CutRefinement(Refinement):
    """The refinement whose items are the vertices. Each weighs minus its cost.

    A vertex that must stay costs more than all the free ones together. One that must go costs
    nothing: a cut that keeps it after all is only cheaper than its node allows for.
    """

    def __init__(
        self, costs: Array, first: CutIncumbent, ended: Standing, rng: np.random.Generator
    ) -> None:
        super().__init__(-costs, first.removed, ended)
        self.bits = TOTAL_BITS - (first.graph.n + 1).bit_length()
        self._graph = first.graph
        self._k = first.k
        self._rng = rng

    def chosen(self, solution: Array) -> Flags:
        return solution

    def optimum(self, weights: Ints, decided: Decisions) -> Work[Array | None]:
        costs = -weights
        kept = [v for v, is_removed in decided.items() if not is_removed]
        costs[kept] = costs.sum() + 1
        own = CutIncumbent(self._graph, self._k, costs, 0, 0.0)
        own.offer(self.best, "G")
        try:
            yield from self.exhaust(CutPortfolio(own, self._rng))
        finally:
            self.offer(own.removed)
        return None if own.removed[kept].any() else own.removed
