"""A drawing of a planar graph, by the left-right test of de Fraysseix and Rosenstiehl.

The names follow Brandes' account of it (2009). A depth-first search directs the edges, a second one
decides on which side of the tree each back edge returns, and a third orders the edges round each
vertex. networkx has the same test, but takes many seconds on a large lattice and cannot be stopped.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem

NONE = -1
LEFT, RIGHT = 0, 1
LOW, HIGH = 0, 1


class _Directed(NamedTuple):
    """A depth-first forest, with tree edges directed away from the roots and back edges to them.

    Attributes:
        height, parent: By vertex: its depth, and the tree edge that leads to it.
        source, target: By edge, as are the rest.
        lowest, second: The two least heights that can be returned to from the edge or beyond it.
    """

    height: Ints
    parent: Ints
    source: Ints
    target: Ints
    lowest: Ints
    second: Ints


class _Outgoing(NamedTuple):
    """The edges that leave v are `edges[start[v]:start[v + 1]]`. `cursor[v]` is the next one."""

    start: Ints
    edges: Ints
    cursor: Ints


class _Sides(NamedTuple):
    """The state of the second search. All but `pairs` go by edge.

    Attributes:
        pairs: (edges, 2, 2): a stack. Each entry has two runs of back edges that must lie on
            different sides, each given by its LOW and its HIGH edge.
        bottom: The height of that stack when the edge was reached.
        lowest_edge: The back edge by which the edge returns lowest.
        reference, side: The edge lies on the side of its reference if `side` is 1, and opposite
            if it is -1. With no reference, 1 is the right.
    """

    pairs: Annotated[Array, np.int64, 3]
    bottom: Ints
    lowest_edge: Ints
    reference: Ints
    side: Ints


@kernel()
def _direct(graph: Adjacency, cursor: Ints, tree: _Directed) -> None:
    """Fill in the forest, whose arrays must be NONE at first."""
    height, parent, source, target, lowest, second = tree
    for root in range(len(height)):
        if height[root] != NONE:
            continue
        height[root] = 0
        v = root
        while cursor[v] < graph.start[v + 1] or v != root:
            if cursor[v] == graph.start[v + 1]:
                e = parent[v]
                v = source[e]
            else:
                e, u = graph.edge[cursor[v]], graph.neighbour[cursor[v]]
                cursor[v] += 1
                if source[e] != NONE:
                    continue
                source[e], target[e] = v, u
                lowest[e] = second[e] = height[v]
                if height[u] == NONE:
                    height[u], parent[u] = height[v] + 1, e
                    v = u
                    continue
                lowest[e] = height[u]
            above = parent[v]  # The edge e is done, and the one above it takes over its low points.
            if above != NONE:
                least = min(lowest[above], lowest[e])
                own = lowest[above] if lowest[above] > least else second[above]
                second[above] = min(own, lowest[e] if lowest[e] > least else second[e])
                lowest[above] = least


@kernel(inner=True)
def _conflicts(pairs: Ints, at: int, side: int, lowest: Ints, e: int) -> bool:
    """Say whether a run on the stack has a back edge that returns above the low point of e."""
    return pairs[at, side, HIGH] != NONE and lowest[pairs[at, side, HIGH]] > lowest[e]


@kernel(inner=True)
def _append(
    reference: Ints, low: int, high: int, pairs: Ints, at: int, side: int
) -> tuple[int, int]:
    """Return a run of back edges, with one from the stack joined to its low end."""
    if pairs[at, side, HIGH] == NONE:
        return low, high
    if high == NONE:
        return pairs[at, side, LOW], pairs[at, side, HIGH]
    reference[low] = pairs[at, side, HIGH]
    return pairs[at, side, LOW], high


@kernel(inner=True)
def _constrain(state: _Sides, size: int, lowest: Ints, e: int, above: int) -> int:
    """Set the back edges of e against those of its elder siblings that they would cross.

    Returns the new height of the stack, or NONE if that cannot be done.
    """
    pairs, bottom, lowest_edge, reference, _ = state
    left_low = left_high = right_low = right_high = NONE
    while size > bottom[e]:
        size -= 1
        used = LEFT if pairs[size, LEFT, HIGH] != NONE else RIGHT
        if pairs[size, 1 - used, HIGH] != NONE:
            return NONE
        if lowest[pairs[size, used, LOW]] > lowest[above]:
            right_low, right_high = _append(reference, right_low, right_high, pairs, size, used)
        else:
            reference[pairs[size, used, LOW]] = lowest_edge[above]
    while size:
        crossed = RIGHT if _conflicts(pairs, size - 1, RIGHT, lowest, e) else LEFT
        if not _conflicts(pairs, size - 1, crossed, lowest, e):
            break
        size -= 1
        if _conflicts(pairs, size, 1 - crossed, lowest, e):
            return NONE
        right_low, right_high = _append(reference, right_low, right_high, pairs, size, 1 - crossed)
        left_low, left_high = _append(reference, left_low, left_high, pairs, size, crossed)
    if left_high == NONE and right_high == NONE:
        return size
    pairs[size, LEFT, LOW], pairs[size, LEFT, HIGH] = left_low, left_high
    pairs[size, RIGHT, LOW], pairs[size, RIGHT, HIGH] = right_low, right_high
    return size + 1


@kernel(inner=True)
def _trim(state: _Sides, size: int, tree: _Directed, e: int) -> int:
    """Drop the back edges that end at the source of a tree edge. Return the stack's new height."""
    pairs, _, _, reference, side = state
    v = tree.source[e]
    while size:
        left, right = pairs[size - 1, LEFT, LOW], pairs[size - 1, RIGHT, LOW]
        is_left_open = left != NONE and tree.lowest[left] < tree.height[v]
        if is_left_open or (right != NONE and tree.lowest[right] < tree.height[v]):
            break
        size -= 1
        if left != NONE:
            side[left] = -1
    if not size:
        return size
    top = pairs[size - 1]
    for own in range(2):
        while top[own, HIGH] != NONE and tree.target[top[own, HIGH]] == v:
            top[own, HIGH] = reference[top[own, HIGH]]
        if top[own, HIGH] == NONE and top[own, LOW] != NONE:
            reference[top[own, LOW]] = top[1 - own, LOW]
            side[top[own, LOW]] = -1
            top[own, LOW] = NONE
    if tree.lowest[e] < tree.height[v]:  # The edge lies on the side of its highest return.
        left, right = top[LEFT, HIGH], top[RIGHT, HIGH]
        is_left = left != NONE and (right == NONE or tree.lowest[left] > tree.lowest[right])
        reference[e] = left if is_left else right
    return size


@kernel()
def _choose_sides(tree: _Directed, out: _Outgoing, state: _Sides) -> bool:
    """Give each edge a side relative to its reference, and return whether the graph is planar."""
    pairs, bottom, lowest_edge, _, _ = state
    size = 0
    for root in range(len(tree.height)):
        v = root
        while not tree.height[root] and (out.cursor[v] < out.start[v + 1] or v != root):
            if out.cursor[v] == out.start[v + 1]:
                e = tree.parent[v]
                size = _trim(state, size, tree, e)
                v = tree.source[e]
            else:
                e = out.edges[out.cursor[v]]
                out.cursor[v] += 1
                bottom[e] = size
                if tree.parent[tree.target[e]] == e:
                    v = tree.target[e]
                    continue
                pairs[size, LEFT, LOW] = pairs[size, LEFT, HIGH] = NONE
                pairs[size, RIGHT, LOW] = pairs[size, RIGHT, HIGH] = lowest_edge[e] = e
                size += 1
            if tree.lowest[e] < tree.height[v]:
                if e == out.edges[out.start[v]]:
                    lowest_edge[tree.parent[v]] = lowest_edge[e]
                else:
                    size = _constrain(state, size, tree.lowest, e, tree.parent[v])
                    if size == NONE:
                        return False
    return True


@kernel(inner=True)
def _insert(ring: Ints, after: int, end: int) -> None:
    """Put an end into a vertex's ring, after another. `ring` has the next end and the previous."""
    following = ring[0, after]
    ring[0, after] = ring[1, following] = end
    ring[0, end], ring[1, end] = following, after


@kernel()
def _arrange(
    tree: _Directed, out: _Outgoing, side: Ints, marks: IntMatrix, ring: IntMatrix
) -> None:
    """Link the ends at each vertex into a ring. At first, each end must be a ring of its own.

    `marks` is scratch space for the two ends at each vertex beside which back edges arrive.
    """
    for v in range(len(tree.height)):
        for at in range(out.start[v], out.start[v + 1]):
            if at > out.start[v]:
                _insert(ring, 2 * out.edges[at - 1], 2 * out.edges[at])
            elif tree.parent[v] != NONE:
                _insert(ring, 2 * tree.parent[v] + 1, 2 * out.edges[at])
    for root in range(len(tree.height)):
        v = root
        while not tree.height[root] and (out.cursor[v] < out.start[v + 1] or v != root):
            if out.cursor[v] == out.start[v + 1]:
                v = tree.source[tree.parent[v]]
                continue
            e = out.edges[out.cursor[v]]
            out.cursor[v] += 1
            u = tree.target[e]
            if tree.parent[u] == e:
                marks[LEFT, v] = marks[RIGHT, v] = 2 * e
                v = u
            elif side[e] > 0:
                _insert(ring, marks[RIGHT, u], 2 * e + 1)
            else:
                _insert(ring, ring[1, marks[LEFT, u]], 2 * e + 1)
                marks[LEFT, u] = 2 * e + 1


def _outgoing(tree: _Directed, keys: Ints) -> _Outgoing:
    """Sort the edges that leave each vertex by their keys."""
    counts = np.bincount(tree.source, minlength=len(tree.height))
    start = np.append(0, np.cumsum(counts))
    return _Outgoing(start, np.lexsort((keys, tree.source)), start[:-1].copy())


def rotation(problem: Problem) -> Ints | None:
    """Return the next end round the same vertex for each end, or None if the graph is not planar.

    The ends of edge e are 2e and 2e + 1, in either order.
    """
    n, m = problem.n, problem.m
    tree = _Directed(*np.full((2, n), NONE), *np.full((4, m), NONE))
    _direct(problem.adjacency, problem.adjacency.start[:-1].copy(), tree)
    nesting = 2 * tree.lowest + (tree.second < tree.height[tree.source]) + 1
    bottom, lowest_edge, reference = np.full((3, m), NONE)
    side = np.ones(m, np.int64)
    state = _Sides(np.empty((m, 2, 2), np.int64), bottom, lowest_edge, reference, side)
    if not _choose_sides(tree, _outgoing(tree, nesting), state):
        return None
    while len(relative := np.flatnonzero(reference != NONE)):
        side[relative] *= side[reference[relative]]
        reference[relative] = reference[reference[relative]]
    ring = np.tile(np.arange(2 * m), (2, 1))
    _arrange(tree, _outgoing(tree, side * nesting), side, np.empty((2, n), np.int64), ring)
    return ring[0]
