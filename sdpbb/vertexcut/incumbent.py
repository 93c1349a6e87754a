"""A vertex k-cut problem, together with the best cut so far."""

from functools import cached_property

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.model.incumbent import BaseIncumbent
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components


class CutIncumbent(BaseIncumbent):
    """The cheapest cut so far. Its value is minus its cost, so that the searches maximise.

    Args:
        gap: A saving below this share of the cut's own cost need not be found.
    """

    def __init__(self, graph: Problem, k: int, costs: Ints, negligible: int, gap: float) -> None:
        self.total = int(costs.sum())
        super().__init__(-self.total - 1, negligible)
        self.graph = graph
        self.k = k
        self.costs = costs
        self._gap = gap
        self.removed = np.zeros(graph.n, bool)
        self.offer(self.removed, "P")

    def labels(self, removed: Flags) -> Ints:
        """Number the components that are left from 0. A removed vertex gets -1."""
        tails, heads, _ = self.graph.edges
        label, _ = components(self.graph, ~removed[tails] & ~removed[heads])
        label[~removed] = np.unique(label[~removed], return_inverse=True)[1]
        return np.where(removed, -1, label)

    def offer(self, removed: Flags, source: str) -> None:
        """Keep a copy of `removed` if it is a cut and cheaper. `source` is its log letter."""
        value = -int(self.costs @ removed)
        if value > self.value and self.labels(removed).max(initial=-1) + 1 >= self.k:
            self.removed = removed.copy()
            self.value = value
            self.source = source

    def _waived(self) -> int:
        return int(min(self._gap, 1.0) * -self.value) - self.negligible

    @property
    def budget(self) -> int:
        """The greatest cost of a cut that is still worth finding."""
        return -self.cutoff - 1

    @cached_property
    def neighbours(self) -> list[set[int]]:
        """The neighbours of each vertex, as a set."""
        start = self.graph.adjacency.start.tolist()
        neighbour = self.graph.adjacency.neighbour
        return [set(neighbour[start[v] : start[v + 1]].tolist()) for v in range(self.graph.n)]
