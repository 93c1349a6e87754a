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
        """Whether every group is an anchor, so that at most one partition is left."""
        return self.size == self.anchors

    @property
    def leaders(self) -> Ints:
        """One vertex of each group, which stands for it."""
        leaders = np.empty(self.size, np.int64)
        leaders[self.group] = np.arange(len(self.group))
        return leaders

    @property
    def apart_groups(self) -> Ints:
        """The groups of each pair in `apart`, the lower first."""
        return np.sort(self.group[np.array(self.apart, np.int64).reshape(-1, 2)])

    def assigned(self, part: Ints) -> "Subproblem":
        """Return the subproblem in which each group g with `part[g] >= 0` joins that part.

        The entries for the anchors must be their own numbers.
        """
        anchors = int(part.max()) + 1
        is_free = part < 0
        renamed = np.where(is_free, anchors + np.cumsum(is_free) - 1, part)
        return Subproblem(
            renamed[self.group], anchors + int(is_free.sum()), anchors, self.apart, self.depth
        )

    def merged(self, free: int, earlier: int) -> "Subproblem":
        """Return the child in which a free group joins one with a lower number.

        The last group takes over the number that this frees.
        """
        renamed = np.arange(self.size)
        renamed[-1] = free
        renamed[free] = earlier
        return Subproblem(
            renamed[self.group], self.size - 1, self.anchors, self.apart, self.depth + 1
        )

    def anchored(self, free: int) -> "Subproblem":
        """Return the child in which a free group opens the next part, as its anchor.

        It swaps numbers with the first free group.
        """
        renamed = np.arange(self.size)
        renamed[self.anchors] = free
        renamed[free] = self.anchors
        return Subproblem(
            renamed[self.group], self.size, self.anchors + 1, self.apart, self.depth + 1
        )

    def separated(self, u: int, v: int) -> "Subproblem":
        """Return the child in which the vertices u and v are apart."""
        return Subproblem(
            self.group, self.size, self.anchors, (*self.apart, (u, v)), self.depth + 1
        )

    def edge_bounds(self, edges: Edges) -> tuple[Flags, Flags]:
        """Return which edges must be cut, and which may be. The two may contradict each other."""
        here, there = self.group[edges.tails], self.group[edges.heads]
        low = np.minimum(here, there)
        high = np.maximum(here, there)
        must_cut = (high < self.anchors) & (low != high)
        if self.apart:
            must_cut |= np.isin(low * self.size + high, self.apart_groups @ (self.size, 1))
        return must_cut, low != high

    def between_groups(self, edges: Edges, numbers: Array) -> Floats:
        """Add up a number for each edge into a symmetric matrix of groups, with a diagonal of 0."""
        places = self.group[edges.tails] * self.size + self.group[edges.heads]
        sums = np.bincount(places, numbers, self.size**2).reshape(self.size, self.size)
        return (sums + sums.T) * (1.0 - np.eye(self.size))
