"""Cycle inequalities in bulk: from triangles, and from the cycles that a forest's edges close.

Neither search is exact, but each finds many cuts in about the time that it takes to read the graph.
A cut *wears* its edges, and later cuts avoid worn edges. So the cuts spread over the graph, and
their gains add up.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.heap import pop
from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.cycles import NONE
from sdpbb.relaxations.cuts.paths import Paths, reach
from sdpbb.relaxations.cuts.rows import HEIGHT, RowBuffer, add_term, close_row, has_room

MARGIN = 0.01  # Row action is too coarse for cuts that are violated by less.
WEAR = 0.3  # A cut wears each of its edges by this. No long cycle takes an edge that is worn by 1.


class Trees(NamedTuple):
    """A forest of shortest paths, whose edges are those of `Paths`. All arrays go by vertex.

    Attributes:
        root: The root of the last tree that reached each vertex, or -1.
        side: For k = 2, the parity of the cut edges on the path to the root. Otherwise it is 0.
        depth: The number of edges on that path.
    """

    root: Ints
    side: Ints
    depth: Ints


class Worn(NamedTuple):
    """A point x, with the `wear` of each edge and the length that each `hop` adds to a path."""

    x: Floats
    wear: Floats
    hop: Floats


@kernel(inner=True)
def _close_and_wear(buffer: RowBuffer, rhs: int, point: Worn) -> None:
    """Keep the open row if it is violated, and then wear its edges."""
    rows = buffer.rows
    height = buffer.counts[HEIGHT]
    if close_row(buffer, rhs, point.x):
        for at in range(rows.start[height], rows.start[height + 1]):
            point.wear[rows.edge[at]] += WEAR


@kernel(inner=True)
def _write_triangle(e: int, f: int, g: int, k: int, point: Worn, buffer: RowBuffer) -> None:
    """Write the most violated inequality on the triangle of three edges."""
    x = point.x
    total = x[e] + x[f] + x[g]
    top = e if x[e] > x[f] else f
    top = top if x[top] > x[g] else g
    is_odd = k == 2 and total - 2 > 2 * x[top] - total
    for edge in (e, f, g):
        add_term(buffer, edge, 1 if is_odd or edge == top else -1)
    _close_and_wear(buffer, 2 if is_odd else 0, point)


@kernel()
def separate_triangles(
    graph: Adjacency, point: Worn, k: int, sources: Ints, budget: int, to: Ints, buffer: RowBuffer
) -> tuple[int, int]:
    """Write the best triangle on each edge from a source to a vertex of no greater degree.

    `to` is (n,) scratch space, and must be -1. It stops once `budget` arcs are seen, and returns
    the number of sources tried, and that of arcs seen.
    """
    start, neighbour, _, edge = graph
    x, wear, _ = point
    arcs = 0
    for tried in range(len(sources)):
        if arcs >= budget or not has_room(buffer):
            return tried, arcs
        u = sources[tried]
        degree = start[u + 1] - start[u]
        for p in range(start[u], start[u + 1]):
            to[neighbour[p]] = edge[p]
        arcs += 4 * degree
        for p in range(start[u], start[u + 1]):
            v, e = neighbour[p], edge[p]
            # For k > 2, a violated triangle has two edges that are not fully cut.
            if start[v + 1] - start[v] > degree or (k > 2 and x[e] > 1 - MARGIN):
                continue
            arcs += start[v + 1] - start[v]
            best = 0.0
            second = third = NONE
            for q in range(np.uint64(start[v]), np.uint64(start[v + 1])):
                f, g = edge[q], to[np.uint64(neighbour[q])]
                if g >= 0:
                    a, b, c = x[np.uint64(e)], x[np.uint64(f)], x[np.uint64(g)]
                    violation = 2 * max(a, b, c) - (a + b + c)
                    if k == 2:
                        violation = max(violation, a + b + c - 2)
                    if violation > max(best, MARGIN):
                        score = violation / (1 + wear[e] + wear[f] + wear[g])
                        if score > best:
                            best, second, third = score, f, g
            if second >= 0 and has_room(buffer):
                _write_triangle(e, second, third, k, point, buffer)
        for p in range(start[u], start[u + 1]):
            to[neighbour[p]] = -1
    return len(sources), arcs


@kernel(inner=True)
def _try_cycle(
    u: int, v: int, e: int, k: int, point: Worn, paths: Paths, trees: Trees, buffer: RowBuffer
) -> int:
    """Write the cycle that the edge e closes between u and v, if it is violated and not worn out.

    Returns the number of edges seen.
    """
    x, wear, _ = point
    _, side, depth = trees
    crossings = 1 if side[u] == side[v] else 0
    violation = x[e] if crossings else 1 - x[e]
    worn = wear[e]
    here, there = u, v
    seen = 0
    while violation > MARGIN and worn < 1 and here != there:
        if depth[here] < depth[there]:
            here, there = there, here
        f = paths.edge[here]
        violation -= min(x[f], 1 - x[f]) if k == 2 else x[f]
        worn = max(worn, wear[f])
        here = paths.previous[here]
        seen += 1
    if violation > MARGIN and worn < 1 and has_room(buffer):
        add_term(buffer, e, 2 * crossings - 1)
        while u != v:
            if depth[u] < depth[v]:
                u, v = v, u
            across = side[u] ^ side[paths.previous[u]]
            add_term(buffer, paths.edge[u], 2 * across - 1)
            crossings += across
            u = paths.previous[u]
        _close_and_wear(buffer, crossings - 1, point)
    return seen


@kernel()
def separate_forest(
    graph: Adjacency,
    point: Worn,
    k: int,
    sources: Ints,
    horizon: int,
    budget: int,
    paths: Paths,
    trees: Trees,
    buffer: RowBuffer,
) -> tuple[int, int]:
    """Grow a tree of `horizon` vertices from each source that has none, and try every cycle in it.

    An edge's length is how far it is from being uncut, or for k = 2 from being decided. So settled
    edges are as good as contracted. It stops once `budget` arcs are seen, and returns the number of
    sources tried, and that of arcs seen.
    """
    x, wear, hop = point
    root, side, depth = trees
    arcs = 0
    for tried in range(len(sources)):
        if arcs >= budget or not has_room(buffer):
            return tried, arcs
        source = sources[tried]
        if root[source] >= 0:
            continue
        paths.visit[-1] += 1
        size = reach(paths, 0, source, 0.0, NONE, NONE)
        left = horizon
        while size > 0 and left > 0 and arcs < 2 * budget:
            distance, v, size = pop(paths.heap, size)
            if distance > paths.distance[v]:
                continue
            left -= 1
            root[v] = source
            side[v] = depth[v] = 0
            if v != source:
                side[v] = side[paths.previous[v]] ^ (k == 2 and x[paths.edge[v]] > 0.5)
                depth[v] = depth[paths.previous[v]] + 1
            arcs += graph.start[v + 1] - graph.start[v] + 16
            for p in range(graph.start[v], graph.start[v + 1]):
                u, e = graph.neighbour[p], graph.edge[p]
                if root[u] != source:
                    length = min(x[e], 1 - x[e]) if k == 2 else x[e]
                    if length < 1 - MARGIN:
                        further = distance + length + hop[e] * (1 + wear[e])
                        size = reach(paths, size, u, further, v, e)
                elif e != paths.edge[v]:
                    arcs += _try_cycle(u, v, e, k, point, paths, trees, buffer)
    return len(sources), arcs
