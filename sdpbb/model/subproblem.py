"""The set of partitions that a node of the search tree stands for."""

from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Array, Flags, Floats, Ints
from sdpbb.model.problem import Edges


@dataclass(frozen=True, eq=False, slots=True)
class Subproblem:
    """The partitions that keep each group of vertices together, and the anchors apart.

    Vertex v is in group `group[v]`, from 0 to `size - 1`. The first `anchors` groups have a part
    each, in that order, so partitions that differ only in their labels are met once.
    Each pair of vertices in `apart` is also kept apart. `depth` counts the splits from the root.
    """

    group: Ints
    size: int
    anchors: int
    apart: tuple[tuple[int, int], ...] = ()
    depth: int = 0

    @property
    def is_leaf(self) -> bool:
        """Whether no partition is left but perhaps `group` itself."""
        return self.size == self.anchors

    @property
    def leaders(self) -> Ints:
        """A vertex of each group."""
        leaders = np.empty(self.size, np.int64)
        leaders[self.group] = np.arange(len(self.group))
        return leaders

    @property
    def apart_groups(self) -> Ints:
        """The groups of each pair in `apart`, the lower first."""
        return np.sort(self.group[np.array(self.apart, np.int64).reshape(-1, 2)])

    def assigned(self, part: Ints) -> "Subproblem":
        """Make each group with `part >= 0` a member of that anchor. The anchors keep their own."""
        anchors, is_free = int(part.max()) + 1, part < 0
        renamed = np.where(is_free, anchors + np.cumsum(is_free) - 1, part)
        return Subproblem(
            renamed[self.group], anchors + int(is_free.sum()), anchors, self.apart, self.depth
        )

    def merged(self, free: int, earlier: int) -> "Subproblem":
        """Put a free group into one with a lower number. The last group takes over its own."""
        renamed = np.arange(self.size)
        renamed[-1] = free
        renamed[free] = earlier
        return Subproblem(
            renamed[self.group], self.size - 1, self.anchors, self.apart, self.depth + 1
        )

    def anchored(self, free: int) -> "Subproblem":
        """Open a new part with a free group, which swaps numbers with the first free one."""
        renamed = np.arange(self.size)
        renamed[self.anchors], renamed[free] = free, self.anchors
        return Subproblem(
            renamed[self.group], self.size, self.anchors + 1, self.apart, self.depth + 1
        )

    def separated(self, u: int, v: int) -> "Subproblem":
        return Subproblem(
            self.group, self.size, self.anchors, (*self.apart, (u, v)), self.depth + 1
        )

    def edge_bounds(self, edges: Edges) -> tuple[Flags, Flags]:
        """Return which edges must be cut, and which may be. They may contradict each other."""
        ends = self.group[edges.tails], self.group[edges.heads]
        low, high = np.minimum(*ends), np.maximum(*ends)
        must_cut = (high < self.anchors) & (low != high)
        if self.apart:
            must_cut |= np.isin(low * self.size + high, self.apart_groups @ (self.size, 1))
        return must_cut, low != high

    def between_groups(self, edges: Edges, numbers: Array) -> Floats:
        """Return the symmetric matrix that adds up a number for each edge. Its diagonal is 0."""
        places = self.group[edges.tails] * self.size + self.group[edges.heads]
        sums = np.bincount(places, numbers, self.size**2).reshape(self.size, self.size)
        return (sums + sums.T) * (1.0 - np.eye(self.size))

    def contains(self, colours: Ints) -> bool:
        group_colours = np.empty(self.size, np.int64)
        group_colours[self.group] = colours
        distinct = len(set(group_colours[: self.anchors].tolist())) == self.anchors
        distinct &= all(colours[u] != colours[v] for u, v in self.apart)
        return distinct and bool((group_colours[self.group] == colours).all())
