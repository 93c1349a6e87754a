"""The cuts of the integer programs. Each is some variables, their coefficients and a right side."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from sdpbb.algorithms.flow import UNSEEN, Network, push
from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import run_to_end
from sdpbb.mip.variables import Variables, owners
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import articulation_vertices, components
from sdpbb.relaxations.cuts.families import Families

Cut = tuple[list[Any], list[int], int]
MARGIN = 1e-3
TRIALS = 10  # A round tries this many vertices for each column.


def without_vertices(graph: Problem, is_gone: Any) -> Ints:
    """Return the components that are left, with -1 for the vertices that are gone."""
    tails, heads, _ = graph.edges
    return np.where(is_gone, -1, components(graph, ~is_gone[tails] & ~is_gone[heads])[0])


class Cuts:
    """The separators for the integer programs.

    Each public method yields the cuts of the family with its name that the LP's x and y violate.
    """

    def __init__(self, variables: Variables, rng: np.random.Generator) -> None:
        self._variables = variables
        self._graph = variables.problem.connectivity_graph
        n = self._graph.n
        tails, heads, _ = self._graph.edges
        self._families = Families(variables.problem, rng)
        self._by_vertex = Network.of_vertices(n, tails, heads)
        self._by_edge = Network.of(n, tails, heads)

    def _pairs(self, x: Floats) -> Iterator[tuple[int, int, int, float]]:
        """Yield a column, two vertices that it may fail to connect, and the flow that they need.

        The first is the column's surest vertex, and the second lies outside that one's fragment.
        """
        for i, share in enumerate(x.T):
            u = int(share.argmax())
            fragment = without_vertices(self._graph, share < share[u] - MARGIN)
            others = np.flatnonzero((fragment != fragment[u]) & (share + share[u] > 1 + MARGIN))
            for v in others[np.argsort(-share[others], kind="stable")[:TRIALS]].tolist():
                yield i, u, v, share[u] + share[v] - 1 - MARGIN

    def _through(self, i: int, u: int, v: int, between: Any) -> Cut:
        """Return the cut that says: if u and v are in column i, so is a vertex between them."""
        x = self._variables.x
        return [x[w][i] for w in (u, v, *between)], [1, 1] + [-1] * len(between), 1

    def separator(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield separator inequalities, from minimum vertex cuts."""
        for i, u, v, demand in self._pairs(x):
            between = self._by_vertex.vertex_cut(x[:, i].clip(0), v, u, demand)
            if between is not None:
                yield self._through(i, u, v, between)

    def edge_cut(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield CAM's rows: of the edges that separate two vertices of a column, one is not cut."""
        variables = self._variables
        flows = self._by_edge
        tails, heads, _ = self._graph.edges
        for i, u, v, demand in self._pairs(x):
            flows.room[:] = np.repeat(1 - y[variables.links], 2)
            if push(flows, v, u, demand) < demand:
                is_near = flows.level != UNSEEN
                border = [variables.y[e] for e in variables.links[is_near[tails] != is_near[heads]]]
                terms = [variables.x[u][i], variables.x[v][i], *border]
                yield terms, [1] * len(terms), len(border) + 1

    @cached_property
    def _sides(self) -> dict[int, Ints]:
        """For each articulation vertex, the components that its removal leaves."""
        graph = self._graph
        vertices = np.arange(self._graph.n)
        return {a: without_vertices(graph, vertices == a) for a in articulation_vertices(graph)}

    def articulation(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield the separator inequalities whose separator is one articulation vertex."""
        for a, side in self._sides.items():
            for i, share in enumerate(x.T):
                u = int(np.where(side >= 0, share, -1).argmax())
                v = int(np.where((side >= 0) & (side != side[u]), share, -1).argmax())
                if share[u] + share[v] - share[a] > 1 + MARGIN:
                    yield self._through(i, u, v, [a])

    def leaf(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield the separator inequalities between a leaf and any vertex beyond its neighbour."""
        start, neighbour, *_ = self._graph.adjacency
        for u in np.flatnonzero(np.diff(start) == 1).tolist():
            a = int(neighbour[start[u]])
            for v, i in zip(*np.nonzero(x + x[u] - x[a] > 1 + MARGIN), strict=True):
                if v not in (u, a):
                    yield self._through(i, u, v, [a])

    def _at_most(self, links: Ints, uncut: int, y: Floats) -> Iterator[Cut]:
        """Yield the cut that leaves so many of these connecting edges uncut, if y violates it."""
        edges = self._variables.links[links]
        if y[edges].sum() > len(edges) - uncut + MARGIN:
            yield [self._variables.y[e] for e in edges], [1] * len(edges), len(edges) - uncut

    def bounded_edge(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield the cut that leaves at least n - k edges uncut."""
        graph = self._graph
        return self._at_most(np.arange(graph.m), graph.n - graph.k, y)

    def local_bounded_edge(self, x: Floats, y: Floats) -> Iterator[Cut]:
        """Yield the bounded-edge cut of each region that one part walls in.

        Such a region can hold none of the parts that have a vertex outside it.
        """
        graph = self._graph
        owner = owners(self._variables.allowed())
        tails, heads, _ = graph.edges
        for i in np.unique(owner[owner >= 0]):
            region = without_vertices(graph, owner == i)
            for r in np.unique(region[region >= 0]):
                is_in = region == r
                elsewhere = len(np.unique(owner[~is_in & (owner >= 0)]))
                uncut = int(is_in.sum()) - (graph.k - elsewhere)
                yield from self._at_most(np.flatnonzero(is_in[tails] | is_in[heads]), uncut, y)

    def on_edges(self, name: str, x: Floats, y: Floats) -> Iterator[Cut]:
        """Separate one of the families that hold without connectivity."""
        rows = run_to_end(self._families.violated([name], y, MARGIN, Counter()))
        for first, last, rhs in zip(rows.start, rows.start[1:], rows.rhs.tolist(), strict=False):
            terms = [self._variables.y[e] for e in rows.edge[first:last]]
            yield terms, rows.coefficient[first:last].tolist(), rhs
