"""The set of partitions that a node of the search tree stands for."""

from dataclasses import dataclass

import numpy as np

from sdpbb.arrays import Flags, Ints
from sdpbb.problem import Edges


@dataclass(frozen=True, eq=False, slots=True)
class Subproblem:
    """The partitions that keep each group of vertices together, and the anchors apart.

    Vertex v is in group `group[v]`, from 0 to `size - 1`. The first `anchors` groups have a part
    each, in that order, so partitions that differ only in their labels are met once.
    Each pair of vertices in `apart` is also kept apart.
    """

    group: Ints
    size: int
    anchors: int
    apart: tuple[tuple[int, int], ...] = ()

    @classmethod
    def root(cls, n: int, first: int) -> "Subproblem":
        """Return the whole problem, with vertex `first` as the anchor of the first part."""
        return cls(np.arange(n), n, 0).anchored(first)

    @property
    def is_leaf(self) -> bool:
        """Whether no partition is left but perhaps `group` itself."""
        return self.size == self.anchors

    def merged(self, free: int, earlier: int) -> "Subproblem":
        """Put a free group into one with a lower number. The last group takes over its own."""
        renamed = np.arange(self.size)
        renamed[-1] = free
        renamed[free] = earlier
        return Subproblem(renamed[self.group], self.size - 1, self.anchors, self.apart)

    def anchored(self, free: int) -> "Subproblem":
        """Open a new part with a free group, which swaps numbers with the first free one."""
        renamed = np.arange(self.size)
        renamed[self.anchors], renamed[free] = free, self.anchors
        return Subproblem(renamed[self.group], self.size, self.anchors + 1, self.apart)

    def separated(self, u: int, v: int) -> "Subproblem":
        return Subproblem(self.group, self.size, self.anchors, (*self.apart, (u, v)))

    def edge_bounds(self, edges: Edges) -> tuple[Flags, Flags]:
        """Return which edges must be cut, and which may be. They may contradict each other."""
        ends = self.group[edges.tails], self.group[edges.heads]
        low, high = np.minimum(*ends), np.maximum(*ends)
        pairs = np.sort(self.group[np.array(self.apart, np.int64).reshape(-1, 2)])
        is_apart = np.isin(low * self.size + high, pairs[:, 0] * self.size + pairs[:, 1])
        return is_apart | ((high < self.anchors) & (low != high)), low != high

    def contains(self, colours: Ints) -> bool:
        group_colours = np.empty(self.size, np.int64)
        group_colours[self.group] = colours
        distinct = len(set(group_colours[: self.anchors].tolist())) == self.anchors
        distinct &= all(colours[u] != colours[v] for u, v in self.apart)
        return distinct and bool((group_colours[self.group] == colours).all())
