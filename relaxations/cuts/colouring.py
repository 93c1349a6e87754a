"""Colouring cuts, which say that the groups joined by uncut edges must be k-colourable.

Take an uncolourable subgraph of the groups. Choose a cut edge for each of its edges, and in each
group a tree that joins the ends of those. Then one of the chosen edges is not cut, or one edge of
the trees is:  x(chosen) - x(trees) <= |chosen| - 1.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.heap import pop
from sdpbb.algorithms.random import below
from sdpbb.base.arrays import Floats, IntMatrix, Ints, Stream
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.cycles import NONE
from sdpbb.relaxations.cuts.paths import Paths, reach
from sdpbb.relaxations.cuts.rows import HEIGHT, RowBuffer, add_term, close_row, has_room

# An edge's length is its slack plus about this much, over its reduced cost in units of the weights.
NUDGE = 1e-3
SOFTENING = 0.03


class Groups(NamedTuple):
    """The groups of vertices that uncut edges join, and the trees that are grown inside them.

    Attributes:
        label: The group of each vertex.
        members, start: Group g is `members[start[g]:start[g + 1]]`.
        in_tree, has_tree: A vertex is in a tree, or a group has one, if its entry equals the last
            entry of `in_tree`. Raising that entry clears all the trees.
    """

    label: Ints
    members: Ints
    start: Ints
    in_tree: Ints
    has_tree: Ints

    @classmethod
    def of(cls, label: Ints, members: Ints) -> "Groups":
        start = np.append(0, np.cumsum(np.bincount(label)))
        return cls(label, members, start, np.zeros(len(label) + 1, np.int64), np.zeros_like(start))


class Prices(NamedTuple):
    """The point x, and what earlier cuts have left of each edge's reduced cost."""

    x: Floats
    spare: Floats


@kernel(inner=True)
def _connect(
    graph: Adjacency,
    prices: Prices,
    groups: Groups,
    a: int,
    b: int,
    paths: Paths,
    buffer: RowBuffer,
) -> int:
    """Add the shortest path from group a's tree to group b's, and return the arcs seen.

    It crosses between them once. A group without a tree yet may be met anywhere.
    """
    label = groups.label
    mark = groups.in_tree[-1]
    arcs = 0
    size = 0
    paths.visit[-1] += 1
    for at in range(groups.start[a], groups.start[a + 1]):
        if groups.has_tree[a] != mark or groups.in_tree[groups.members[at]] == mark:
            size = reach(paths, size, groups.members[at], 0.0, NONE, NONE)
    while True:
        distance, v, size = pop(paths.heap, size)
        if label[v] == b and (groups.has_tree[b] != mark or groups.in_tree[v] == mark):
            break
        if distance != paths.distance[v]:
            continue
        for p in range(graph.start[v], graph.start[v + 1]):
            u, e = graph.neighbour[p], graph.edge[p]
            arcs += 1
            if label[u] == label[v] or label[u] == b:
                slack = prices.x[e] if label[u] == label[v] else 1 - prices.x[e]
                further = distance + slack + NUDGE / (SOFTENING + prices.spare[e])
                size = reach(paths, size, u, further, v, e)
    groups.has_tree[a] = groups.has_tree[b] = groups.in_tree[v] = mark
    while paths.previous[v] >= 0:
        u = paths.previous[v]
        add_term(buffer, paths.edge[v], 1 if label[u] != label[v] else -1)
        v = u
        groups.in_tree[u] = mark
    return arcs


@kernel()
def write_cuts(
    graph: Adjacency,
    prices: Prices,
    groups: Groups,
    pairs: IntMatrix,
    most: int,
    paths: Paths,
    random: Stream,
    buffer: RowBuffer,
) -> int:
    """Write up to `most` cuts for the obstruction whose edges are `pairs`. Return the arcs seen.

    Each cut subtracts its least reduced cost from all its edges in `prices.spare`, as a dual ascent
    would. So the next cut avoids the edge by which the LP would escape this one.
    """
    arcs = 0
    rows = buffer.rows
    for _ in range(most):
        if not has_room(buffer):
            break
        groups.in_tree[-1] += 1
        for at in range(len(pairs)):
            other = at + below(random, len(pairs) - at)
            side = below(random, 2)
            a = pairs[other, side]
            b = pairs[other, 1 - side]
            pairs[other, 0], pairs[other, 1] = pairs[at, 0], pairs[at, 1]
            pairs[at, 0] = a
            pairs[at, 1] = b
            arcs += _connect(graph, prices, groups, a, b, paths, buffer)
        height = buffer.counts[HEIGHT]
        if not close_row(buffer, len(pairs) - 1, prices.x):
            break
        least = np.inf
        for at in range(rows.start[height], rows.start[height + 1]):
            if prices.spare[rows.edge[at]] < least:
                least = prices.spare[rows.edge[at]]
        for at in range(rows.start[height], rows.start[height + 1]):
            prices.spare[rows.edge[at]] -= least
    return arcs
