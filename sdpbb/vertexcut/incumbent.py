"""A vertex k-cut problem, and the best cut so far. Its value is minus its cost."""

import math
from functools import cached_property

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components


class CutIncumbent:
    """`tolerance` and `gap` are those of `Incumbent`."""

    def __init__(self, graph: Problem, k: int, costs: Ints, tolerance: float, gap: float) -> None:
        self.graph, self.k, self.costs, self.total = graph, k, costs, int(costs.sum())
        self._negligible, self._gap = int(tolerance * self.total), gap
        self.infeasible_value = self.value = -self.total - 1
        self.removed, self.source = np.zeros(graph.n, bool), " "
        self.offer(self.removed, "P")

    def labels(self, removed: Flags) -> Ints:
        """Number the components that are left from 0. A removed vertex gets -1."""
        tails, heads, _ = self.graph.edges
        label, _ = components(self.graph, ~removed[tails] & ~removed[heads])
        label[~removed] = np.unique(label[~removed], return_inverse=True)[1]
        return np.where(removed, -1, label)

    def offer(self, removed: Flags, source: str) -> None:
        value = -int(self.costs @ removed)
        if value > self.value and self.labels(removed).max(initial=-1) + 1 >= self.k:
            self.removed, self.value, self.source = removed.copy(), value, source

    @property
    def budget(self) -> int:
        """The greatest cost that is worth finding."""
        cost = -self.value
        waived = max(self._negligible, int(min(self._gap, 1.0) * cost))
        return cost - 1 - waived * (self.value > self.infeasible_value)

    def prunes(self, bound: float) -> bool:
        return -bound > self.budget or self.value == 0

    def reported(self, amount: float) -> float:
        return amount if amount > self.infeasible_value else -math.inf

    @cached_property
    def neighbours(self) -> list[set[int]]:
        start, neighbour = self.graph.adjacency.start.tolist(), self.graph.adjacency.neighbour
        return [set(neighbour[start[v] : start[v + 1]].tolist()) for v in range(self.graph.n)]
