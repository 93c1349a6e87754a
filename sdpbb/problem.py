"""Max-k-cut as the engines see it: vertices from 0, and integer weights that are not 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdpbb.arrays import Array, Ints
from sdpbb.graph import run_starts


class Edges(NamedTuple):
    """Edge e joins `tails[e] < heads[e]`. The pairs are distinct and sorted."""

    tails: Ints
    heads: Ints
    weights: Ints


class Adjacency(NamedTuple):
    """Entries `start[v]` to `start[v + 1]` of the other arrays are v's edges, by neighbour."""

    start: Ints
    neighbour: Ints
    weight: Ints
    edge: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Colour n vertices with at most k colours, for the most weight between unlike colours."""

    n: int
    k: int
    edges: Edges

    @classmethod
    def from_entries(cls, n: int, k: int, tails: Ints, heads: Ints, weights: Ints) -> "Problem":
        """Add up parallel entries, and drop loops and edges of weight 0."""
        keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(run_starts(keys[order]))
        low, high = np.divmod(keys[order[first]], max(n, 1))
        sums = np.add.reduceat(weights[order], first)
        kept = (low != high) & (sums != 0)
        return cls(n, max(1, min(k, n)), Edges(low[kept], high[kept], sums[kept]))

    @property
    def m(self) -> int:
        return len(self.edges.weights)

    @cached_property
    def adjacency(self) -> Adjacency:
        tails, heads, weights = self.edges
        ends = np.concatenate((heads, tails))
        order = np.argsort(ends, kind="stable")
        start = np.zeros(self.n + 1, np.int64)
        np.cumsum(np.bincount(ends, minlength=self.n), out=start[1:])
        neighbour = np.concatenate((tails, heads))[order]
        edge = order % max(self.m, 1)
        return Adjacency(start, neighbour, weights[edge], edge)

    @cached_property
    def owners(self) -> Ints:
        """The vertex that each entry of `adjacency` belongs to."""
        return np.repeat(np.arange(self.n), np.diff(self.adjacency.start))

    def vertex_sums(self, entries: Array) -> Array:
        """Add up a number for each entry of `adjacency`, by vertex and in its own type."""
        sums = np.zeros(self.n, entries.dtype)
        np.add.at(sums, self.owners, entries)
        return sums

    def contracted(self, group: Ints) -> "Problem":
        """Merge the vertices of each group. The groups are numbered from 0."""
        tails, heads, weights = self.edges
        return Problem.from_entries(
            int(group.max()) + 1, self.k, group[tails], group[heads], weights
        )

    @cached_property
    def absolute_weight(self) -> int:
        return int(np.abs(self.edges.weights).sum())

    @cached_property
    def trivial_bound(self) -> int:
        """The value if every positive edge were cut and no negative one."""
        weights = self.edges.weights
        return int(weights[weights > 0].sum()) if self.k > 1 else 0

    def value(self, colours: Ints) -> int:
        tails, heads, weights = self.edges
        return int(weights @ (colours[tails] != colours[heads]))
