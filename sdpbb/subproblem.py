"""The set of partitions that a node of the search tree stands for."""

from dataclasses import dataclass

import numpy as np

from sdpbb.arrays import Ints


@dataclass(frozen=True, eq=False, slots=True)
class Subproblem:
    """The partitions that keep each group of vertices together, and the anchors apart.

    Vertex v is in group `group[v]`, from 0 to `size - 1`. The first `anchors` groups have a part
    each, in that order, so partitions that differ only in their labels are met once.
    """

    group: Ints
    size: int
    anchors: int

    @classmethod
    def root(cls, n: int, first: int) -> "Subproblem":
        """Return the whole problem, with vertex `first` as the anchor of the first part."""
        return cls(np.arange(n), n, 0).anchored(first)

    @property
    def is_leaf(self) -> bool:
        """Whether only one partition is left, which is then `group` itself."""
        return self.size == self.anchors

    def merged(self, free: int, anchor: int) -> "Subproblem":
        """Put a free group into an anchor's part. The last group takes over its number."""
        renamed = np.arange(self.size)
        renamed[-1] = free
        renamed[free] = anchor
        return Subproblem(renamed[self.group], self.size - 1, self.anchors)

    def anchored(self, free: int) -> "Subproblem":
        """Open a new part with a free group, which swaps numbers with the first free one."""
        renamed = np.arange(self.size)
        renamed[self.anchors], renamed[free] = free, self.anchors
        return Subproblem(renamed[self.group], self.size, self.anchors + 1)

    def contains(self, colours: Ints) -> bool:
        group_colours = np.empty(self.size, np.int64)
        group_colours[self.group] = colours
        distinct = len(set(group_colours[: self.anchors].tolist())) == self.anchors
        return distinct and bool((group_colours[self.group] == colours).all())
