"""Redrawing two neighbouring parts along a random spanning tree of their union.

Removing any edge of the tree leaves two connected parts, so one step can move a border far and
still meet tight limits on sizes. DeFord, Duchin and Solomon sample districts by such steps.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.random import below, stream
from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import Ints, Stream
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.loads import Loads, excess, numbered
from sdpbb.model.problem import Adjacency, Edges, Problem

PRICE = 4.0  # A mean vertex beyond a part's limits costs so many mean weights.


class _Tree(NamedTuple):
    """A spanning tree of two parts.

    Attributes:
        edges, sets: The edges inside the two parts, and the disjoint sets that pick the tree's.
        is_chosen: Whether each edge of the graph is in the tree.
        order, parent, depth: The vertices from the root down, and where each one hangs.
        weight, border: The weight of each vertex's subtree, and that of its edges to the rest.
    """

    edges: Ints
    is_chosen: Ints
    sets: Ints
    order: Ints
    parent: Ints
    depth: Ints
    weight: Ints
    border: Ints


@kernel(inner=True)
def _grow(graph: Adjacency, edges: Edges, tree: _Tree, count: int, random: Stream) -> int:
    """Span the first so many of `tree.edges` in random order. Return the number of vertices."""
    for v in range(len(tree.sets)):
        tree.sets[v] = v
        tree.border[v] = 0
    for at in range(count):
        other = at + below(random, count - at)
        e, tree.edges[other] = tree.edges[other], tree.edges[at]
        tree.edges[at] = e
        u, v = find(tree.sets, edges.tails[e]), find(tree.sets, edges.heads[e])
        tree.sets[u] = v
        tree.is_chosen[e] = u != v
    root = tree.order[0] = edges.tails[tree.edges[0]]
    tree.depth[root] = done = 0
    reached = 1
    while done < reached:
        v = tree.order[done]
        done += 1
        for p in range(graph.start[v], graph.start[v + 1]):
            if tree.is_chosen[graph.edge[p]]:
                tree.is_chosen[graph.edge[p]] = 0
                u = tree.order[reached] = graph.neighbour[p]
                tree.parent[u] = v
                tree.depth[u] = tree.depth[v] + 1
                reached += 1
    return reached


@kernel(inner=True)
def _measure(edges: Edges, weights: Ints, tree: _Tree, count: int, reached: int) -> None:
    """Fill in the weight and the border of every subtree."""
    for e in tree.edges[:count]:
        u, v = edges.tails[e], edges.heads[e]
        tree.border[u] += edges.weights[e]
        tree.border[v] += edges.weights[e]
        while u != v:
            if tree.depth[u] < tree.depth[v]:
                u, v = v, u
            u = tree.parent[u]
        tree.border[u] -= 2 * edges.weights[e]
    for v in tree.order[:reached]:
        tree.weight[v] = weights[v]
    for at in range(reached - 1, 0, -1):
        v = tree.order[at]
        tree.weight[tree.parent[v]] += tree.weight[v]
        tree.border[tree.parent[v]] += tree.border[v]


@kernel(inner=True)
def _neighbour(edges: Edges, colour: Ints, a: int, tree: _Tree, random: Stream) -> tuple[int, int]:
    """Choose a part beside part a, and list the edges of both. Return that part, and how many."""
    count = 0
    for e in range(len(edges.weights)):
        tree.edges[count] = e
        count += (colour[edges.tails[e]] == a) != (colour[edges.heads[e]] == a)
    if not count:
        return a, 0
    e = tree.edges[below(random, count)]
    b = colour[edges.tails[e]] + colour[edges.heads[e]] - a
    count = 0
    for e in range(len(edges.weights)):
        here, there = colour[edges.tails[e]], colour[edges.heads[e]]
        tree.edges[count] = e
        count += here in (a, b) and there in (a, b)
    return b, count


@kernel(fastmath=True)
def _redraw(
    graph: Adjacency,
    edges: Edges,
    colour: Ints,
    loads: Loads,
    tree: _Tree,
    price: float,
    random: Stream,
) -> None:
    """Give two neighbouring parts the best border that a random tree has, in place.

    A mean vertex by which a part misses its limits has the `price`.
    """
    a = below(random, len(loads.load))
    b, count = _neighbour(edges, colour, a, tree, random)
    if not count:
        return
    reached = _grow(graph, edges, tree, count, random)
    _measure(edges, loads.weight, tree, count, reached)
    both = loads.load[a] + loads.load[b]
    top = 0.0
    chosen = lower = -1
    for v in tree.order[1:reached]:
        for own in (a, b):
            weight = tree.weight[v]
            one, other = excess(loads, own, weight), excess(loads, a + b - own, both - weight)
            # The squares make two parts share a surplus, so that it can spread to others.
            missed = one + other + (one * one + other * other) / reached
            if chosen < 0 or tree.border[v] - price * missed > top:
                top, chosen, lower = tree.border[v] - price * missed, v, own
    colour[tree.order[0]] = upper = a + b - lower
    for v in tree.order[1:reached]:
        colour[v] = lower if v == chosen else colour[tree.parent[v]]
    loads.load[lower], loads.load[upper] = tree.weight[chosen], both - tree.weight[chosen]


def _redrawing_work(graph: Problem) -> float:
    """Estimate the work of one redrawing."""
    share = 1 / graph.k
    return 1e-5 + graph.m * (5e-9 + share * (1e-7 + 5e-9 * (share * graph.n) ** 0.5))


def redrawn(problem: Problem, start: Ints, times: int, rng: np.random.Generator) -> Work[Ints]:
    """Return k connected parts, made from others by redrawing two of them so many times."""
    graph = problem.connectivity_graph
    colour = numbered(problem, start, problem.size_limits.leader)
    loads = Loads.of(problem, colour)
    tree = _Tree(*np.zeros((2, graph.m + 1), np.int64), *np.zeros((6, graph.n), np.int64))
    random = stream(rng)
    for _ in range(times):
        _redraw(graph.adjacency, graph.edges, colour, loads, tree, PRICE * graph.unit, random)
        yield _redrawing_work(graph)
    return colour
