"""Max-k-cut as the engines see it: vertices from 0, integer weights, and rules."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, run_starts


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
class Rules:
    """What a partition must obey. Renaming its parts never changes whether it does.

    Attributes:
        apart, together: A pair of vertices in each row.
        mass: What each vertex adds to the size of its part, or None if sizes are free.
        least, most: The limits on the size of each of the k parts.
        links: The edges that must hold each part together, or None if none must.
    """

    apart: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    together: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    mass: Ints | None = None
    least: int = 0
    most: int = 0
    links: Edges | None = None

    @cached_property
    def is_empty(self) -> bool:
        return self.is_local and not len(self.apart) and not len(self.together)

    @property
    def is_local(self) -> bool:
        """Whether there are only pairs."""
        return self.mass is None and self.links is None

    def renamed(self, number: Ints) -> "Rules":
        """Return the rules for merged or renumbered vertices. There must be no `links`."""
        if self.is_empty:
            return self
        mass = None if self.mass is None else np.bincount(number, self.mass).astype(np.int64)
        return Rules(number[self.apart], mass=mass, least=self.least, most=self.most)


NO_RULES = Rules()


@dataclass(frozen=True, eq=False)
class Problem:
    """Colour n vertices with at most k colours, for the most weight between unlike colours.

    An edge weighs 0 only if a rule or a relaxation needs it.
    """

    n: int
    k: int
    edges: Edges
    rules: Rules = NO_RULES

    @classmethod
    def from_entries(
        cls, n: int, k: int, tails: Ints, heads: Ints, weights: Ints, rules: Rules = NO_RULES
    ) -> "Problem":
        """Add up parallel entries, and drop loops and edges of weight 0."""
        keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(run_starts(keys[order]))
        low, high = np.divmod(keys[order[first]], max(n, 1))
        sums = np.add.reduceat(weights[order], first)
        kept = (low != high) & (sums != 0)
        problem = cls(n, max(1, min(k, n)), Edges(low[kept], high[kept], sums[kept]), rules)
        if rules.links is not None:
            problem = problem.with_pairs(np.column_stack(rules.links[:2]))
        return problem.with_pairs(rules.apart) if len(rules.apart) else problem

    def keys(self, tails: Ints | int, heads: Ints | int) -> Ints:
        """Return a number for each pair of vertices."""
        return np.minimum(tails, heads) * self.n + np.maximum(tails, heads)

    @cached_property
    def edge_keys(self) -> Ints:
        return self.edges.tails * self.n + self.edges.heads

    def edge_numbers(self, keys: Ints) -> Ints:
        """Return the edges that have these keys."""
        return np.searchsorted(self.edge_keys, keys)

    def with_pairs(self, pairs: Ints) -> "Problem":
        """Add an edge of weight 0 for each pair of distinct vertices that has none."""
        own = self.edge_keys
        keys = np.union1d(own, self.keys(*pairs[pairs[:, 0] != pairs[:, 1]].T))
        weights = np.zeros(len(keys), np.int64)
        weights[np.searchsorted(keys, own)] = self.edges.weights
        return replace(self, edges=Edges(*np.divmod(keys, max(self.n, 1)), weights))

    def of_pairs(self, pairs: Ints) -> "Problem":
        """Return the graph of some pairs, each weighing the number of times that it is listed."""
        return Problem.from_entries(
            self.n, self.k, pairs[:, 0], pairs[:, 1], np.ones(len(pairs), int)
        )

    @cached_property
    def network(self) -> "Problem":
        """The graph that holds connected parts together, without the rules."""
        return Problem(self.n, self.k, self.rules.links or self.edges)

    @cached_property
    def is_tied(self) -> Flags:
        """Whether each vertex must be apart from some other."""
        return np.bincount(self.rules.apart.ravel(), minlength=self.n) > 0

    @property
    def is_only_nonempty(self) -> bool:
        """Whether the limits on sizes say just that no part is empty."""
        mass, least, most = self.rules.mass, self.rules.least, self.rules.most
        return mass is not None and least == 1 and most > mass.sum() - self.k

    @property
    def is_only_connected(self) -> bool:
        rules = self.rules
        has_pairs = len(rules.apart) or len(rules.together)
        return rules.links is not None and self.is_only_nonempty and not has_pairs

    @cached_property
    def softened(self) -> "Problem":
        """The problem without rules, in which the edges of pairs that must be apart are heavy.

        For a partition that obeys the rules, it only adds a constant to the value.
        """
        if self.rules.is_empty:
            return self
        tails, heads, weights = self.edges
        is_apart = np.isin(self.edge_keys, self.keys(*self.rules.apart.T))
        load = self.vertex_sums(np.abs(self.adjacency.weight))
        extra = np.minimum(
            2 * np.maximum(load[tails], load[heads]) + 1, 2**58 // (is_apart.sum() + 1)
        )
        return Problem.from_entries(self.n, self.k, tails, heads, weights + is_apart * extra)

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
        n, rules = int(group.max()) + 1, self.rules.renamed(group)
        return Problem.from_entries(n, self.k, group[tails], group[heads], weights, rules)

    @cached_property
    def absolute_weight(self) -> int:
        return int(np.abs(self.edges.weights).sum())

    @cached_property
    def trivial_bound(self) -> int:
        """The value if every positive edge were cut and no negative one."""
        weights = self.edges.weights
        return int(weights[weights > 0].sum()) if self.k > 1 else 0

    @cached_property
    def floor(self) -> int:
        """Less than the value of any partition. As a bound, it says that there is none."""
        return int(np.minimum(self.edges.weights, 0).sum()) - 1

    @cached_property
    def unit(self) -> float:
        """The mean size of the weights that are not 0."""
        return self.absolute_weight / max(int(np.count_nonzero(self.edges.weights)), 1) or 1.0

    def value(self, colours: Ints) -> int:
        tails, heads, weights = self.edges
        return int(weights @ (colours[tails] != colours[heads]))
