"""Breadth-first search for components and two-colourings, and depth-first search for blocks."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem


@kernel()
def _search(graph: Adjacency, is_open: Flags, roots: Ints, label: Ints, order: Ints) -> int:
    """Label each root's component from 0 and list its vertices. Return how many were listed.

    Only the open edges are followed. `label` must be -1 for the vertices that are still to be
    found.
    """
    count = done = components = 0
    for root in roots:
        if label[root] < 0:
            label[root] = components
            order[count] = root
            count += 1
            while done < count:
                v = order[done]
                done += 1
                for p in range(graph.start[v], graph.start[v + 1]):
                    u = graph.neighbour[p]
                    if label[u] < 0 and is_open[graph.edge[p]]:
                        label[u] = components
                        order[count] = u
                        count += 1
            components += 1
    return count


def components(problem: Problem, is_open: Flags | None = None) -> tuple[Ints, Ints]:
    """Return each vertex's component under the open edges, and the vertices by component."""
    is_open = np.ones(problem.m, bool) if is_open is None else is_open
    label = np.full(problem.n, -1)
    order = np.empty(problem.n, np.int64)
    _search(problem.adjacency, is_open, np.arange(problem.n), label, order)
    return label, order


def sweep(problem: Problem) -> Ints:
    """Return the vertices in breadth-first order, from a far end of each component."""
    label, order = components(problem)
    label[:] = -1
    _search(problem.adjacency, np.ones(problem.m, bool), order[::-1].copy(), label, order)
    return order


@kernel()
def _two_colour(graph: Adjacency, is_cut: Flags, roots: Ints, tree: "Sides", order: Ints) -> None:
    """Fill in a breadth-first forest, whose `colours` must be -1 at first."""
    colours, parent, edge = tree
    count = done = 0
    for root in roots:
        if colours[root] < 0:
            colours[root] = 0
            order[count] = root
            count += 1
            while done < count:
                v = order[done]
                done += 1
                for p in range(graph.start[v], graph.start[v + 1]):
                    u = graph.neighbour[p]
                    if colours[u] < 0:
                        colours[u] = colours[v] ^ is_cut[graph.edge[p]]
                        parent[u] = v
                        edge[u] = graph.edge[p]
                        order[count] = u
                        count += 1


class Sides(NamedTuple):
    """A colouring in two colours that cuts a breadth-first forest's edges as it was asked to.

    Attributes:
        parent, edge: The vertex and the edge by which each vertex was reached, or -1 for a root.
    """

    colours: Ints
    parent: Ints
    edge: Ints

    @classmethod
    def of(cls, problem: Problem, is_cut: Flags, root: int = 0) -> "Sides":
        """Search from a root, and then from any vertex that is left."""
        sides = cls(*np.full((3, problem.n), -1))
        roots = np.roll(np.arange(problem.n), -root)
        _two_colour(problem.adjacency, is_cut, roots, sides, np.empty(problem.n, np.int64))
        return sides

    def misfits(self, problem: Problem, is_cut: Flags) -> Ints:
        """Return the edges that are not cut as asked. Each closes a frustrated cycle."""
        tails, heads, _ = problem.edges
        return np.flatnonzero((self.colours[tails] != self.colours[heads]) != is_cut)

    def cycle(self, problem: Problem, closing: int) -> list[int]:
        """Return the edges of the cycle that an edge closes in the forest."""
        edges = {closing}
        for v in (problem.edges.tails[closing], problem.edges.heads[closing]):
            while self.parent[v] >= 0:
                edges ^= {int(self.edge[v])}
                v = self.parent[v]
        return sorted(edges)


class DepthFirst(NamedTuple):
    """A depth-first search with Hopcroft and Tarjan's low points, which reveals the blocks.

    A block is a biconnected component. Each vertex that was reached, other than a root, lies in one
    block together with its parent. That block hangs on the parent of its first vertex.

    Attributes:
        order: The vertices in the order in which they were reached. The rest go by vertex.
        number: The place in that order, from 1. It is 0 for a vertex that was not reached.
        parent: The vertex from which it was reached, or -1.
        first: The first vertex of the block that it shares with its parent, or -1.
        low: The least number that an edge from its subtree leads to.
        cursor: The next entry of the adjacency to look at.
    """

    order: Ints
    number: Ints
    parent: Ints
    first: Ints
    low: Ints
    cursor: Ints

    @classmethod
    def empty(cls, n: int) -> "DepthFirst":
        """Return a search that has reached none of n vertices."""
        order, number, low, cursor = np.zeros((4, n), np.int64)
        parent, first = np.full((2, n), -1)
        return cls(order, number, parent, first, low, cursor)

    @property
    def gates(self) -> Ints:
        """For each vertex, the nearest other one that every path to its root passes, or -1."""
        return np.where(self.first >= 0, self.parent[self.first], -1)


@kernel(inner=True)
def search_from(graph: Adjacency, is_open: Flags, root: int, tree: DepthFirst, count: int) -> int:
    """Extend a search that has reached `count` vertices by a new root, and return the new count.

    It enters only open vertices whose `number` is 0.
    """
    order, number, parent, first, low, cursor = tree
    begin = count
    parent[root] = first[root] = -1
    v = root
    while v >= 0:
        if not number[v]:
            order[count] = v
            count += 1
            number[v] = low[v] = count
            cursor[v] = graph.start[v]
        if cursor[v] < graph.start[v + 1]:
            u = graph.neighbour[cursor[v]]
            cursor[v] += 1
            if number[u]:
                low[v] = min(low[v], number[u])
            elif is_open[u]:
                parent[u] = v
                v = u
        else:
            if parent[v] >= 0:
                low[parent[v]] = min(low[parent[v]], low[v])
            v = parent[v]
    for at in range(begin + 1, count):
        v = order[at]
        first[v] = v if low[v] >= number[parent[v]] else first[parent[v]]
    return count


@kernel()
def _search_from_all(graph: Adjacency, is_open: Flags, roots: Ints, tree: DepthFirst) -> int:
    """Search from each root that is not reached yet, and return the number of vertices reached."""
    count = 0
    for root in roots:
        if not tree.number[root]:
            count = search_from(graph, is_open, root, tree, count)
    return count


def depth_first(problem: Problem, root: int | None = None) -> DepthFirst:
    """Search the connected component of one root, or else the whole graph."""
    roots = np.arange(problem.n) if root is None else np.array([root])
    tree = DepthFirst.empty(problem.n)
    count = _search_from_all(problem.adjacency, np.ones(problem.n, bool), roots, tree)
    return tree._replace(order=tree.order[:count])


def articulation_vertices(problem: Problem) -> list[int]:
    """Return the vertices that lie in two or more blocks, in ascending order."""
    tree = depth_first(problem)
    begins_block = tree.first == np.arange(problem.n)
    blocks = np.bincount(tree.parent[begins_block], minlength=problem.n) + (tree.parent >= 0)
    return np.flatnonzero(blocks > 1).tolist()
