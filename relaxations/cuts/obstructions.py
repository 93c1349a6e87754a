"""The search for small subgraphs that cannot be coloured with k colours."""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.random import below
from sdpbb.base.arrays import IntMatrix, Ints, Stream
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency

MAX_VERTICES = 96
ATTEMPTS = 16  # One attempt to colour may spend the effort that is left, divided by this.
COLOURABLE, UNCOLOURABLE, UNKNOWN = range(3)
# Rows of Subgraph.work.
MEMBER, DEGREE, COLOUR, SATURATION, STACK, USED, SAVED_DEGREE = range(7)


class Subgraph(NamedTuple):
    """A few vertices of a graph, numbered from 0, and the state of an attempt to colour them.

    Attributes:
        neighbours: (MAX_VERTICES, MAX_VERTICES): row i begins with vertex i's neighbours.
        blocked: (MAX_VERTICES, k): how many of a vertex's neighbours have each colour.
        work: (7, MAX_VERTICES + 1). MEMBER is each vertex's number in the graph.
        local: For each vertex of the graph, its number here plus 1. For the others, minus the
            number of their neighbours here. It is zero between searches.
        effort: (1,): what is left of the search's budget, in units of about 2 ns.
    """

    neighbours: IntMatrix
    blocked: IntMatrix
    work: IntMatrix
    local: Ints
    effort: Ints

    @classmethod
    def empty(cls, n: int, k: int) -> "Subgraph":
        size = MAX_VERTICES
        shapes = (size, size), (size, k), (7, size + 1), n, 1
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))


@kernel(inner=True)
def _paint(sub: Subgraph, v: int, colour: int, change: int) -> None:
    """Give v a colour if `change` is 1, or take that colour away again if it is -1."""
    for at in range(sub.work[DEGREE, v]):
        u = sub.neighbours[v, at]
        before = sub.blocked[u, colour]
        sub.blocked[u, colour] = before + change
        # The saturation changes when the count rises from 0 or falls to 0.
        sub.work[SATURATION, u] += change if 2 * before + change == 1 else 0


@kernel(inner=True)
def _attempt(sub: Subgraph, size: int) -> int:
    """Try to colour the subgraph, and return COLOURABLE, UNCOLOURABLE or UNKNOWN.

    It backtracks, with the most constrained vertex first. Vertices without edges keep the colour
    -1.
    """
    work = sub.work
    k = sub.blocked.shape[1]
    for v in range(size):
        work[COLOUR, v] = -1
        work[SATURATION, v] = 0
        for colour in range(k):
            sub.blocked[v, colour] = 0
    depth = 0
    v = -1
    work[USED, 0] = 0
    floor = sub.effort[0] - sub.effort[0] // ATTEMPTS
    while sub.effort[0] > floor:
        sub.effort[0] -= size + 20
        if v < 0:
            tightest = 0
            for u in range(size):
                score = work[SATURATION, u] * 128 + work[DEGREE, u] if work[COLOUR, u] < 0 else 0
                if score > tightest:
                    v = u
                    tightest = score
            if v < 0:
                return COLOURABLE
        # Of the colours that no vertex has yet, one stands for all.
        colour = work[COLOUR, v] + 1
        allowed = min(work[USED, depth] + 1, k)
        while colour < allowed and sub.blocked[v, colour]:
            colour += 1
        if colour < allowed:
            _paint(sub, v, colour, 1)
            work[COLOUR, v] = colour
            work[STACK, depth] = v
            work[USED, depth + 1] = max(work[USED, depth], colour + 1)
            depth += 1
            v = -1
        elif depth == 0:
            return UNCOLOURABLE
        else:
            work[COLOUR, v] = -1
            depth -= 1
            v = work[STACK, depth]
            _paint(sub, v, work[COLOUR, v], -1)
    return UNKNOWN


@kernel(inner=True)
def _hide(sub: Subgraph, v: int, u: int) -> None:
    """Move u just past the end of v's list, where raising the degree brings it back."""
    last = sub.work[DEGREE, v] - 1
    at = 0
    while sub.neighbours[v, at] != u:
        at += 1
    sub.neighbours[v, at] = sub.neighbours[v, last]
    sub.neighbours[v, last] = u
    sub.work[DEGREE, v] = last


@kernel(inner=True)
def _drop(sub: Subgraph, size: int, v: int, count: int) -> bool:
    """Remove the last `count` edges at v if the rest stays uncolourable, and say whether it does.

    Vertices that are left with under k edges go too, since they never hinder a colouring.
    """
    degree = sub.work[DEGREE]
    before = sub.work[SAVED_DEGREE]
    k = sub.blocked.shape[1]
    for u in range(size):
        before[u] = degree[u]
    while v >= 0:
        for _ in range(count):
            degree[v] -= 1
            _hide(sub, sub.neighbours[v, degree[v]], v)
        v = -1
        for u in range(size):
            if 0 < degree[u] < k:
                v = u
                count = degree[u]
    if _attempt(sub, size) == UNCOLOURABLE:
        return True
    for u in range(size):
        degree[u] = before[u]
    return False


@kernel(inner=True)
def _grow(graph: Adjacency, seed: int, limit: int, sub: Subgraph, random: Stream) -> int:
    """Grow the subgraph from a seed, always by the vertex with the most neighbours in it.

    Returns its size once it is uncolourable, or 0 if that does not happen within `limit` vertices.
    """
    work = sub.work
    local = sub.local
    k = sub.blocked.shape[1]
    v = seed
    size = 0
    verdict = COLOURABLE
    while v >= 0 and size < limit and verdict == COLOURABLE:
        work[MEMBER, size] = v
        work[DEGREE, size] = 0
        local[v] = size + 1
        for p in range(graph.start[v], graph.start[v + 1]):
            u = local[graph.neighbour[p]] - 1
            if u < 0:
                local[graph.neighbour[p]] -= 1
            else:
                sub.neighbours[size, work[DEGREE, size]] = u
                sub.neighbours[u, work[DEGREE, u]] = size
                work[DEGREE, size] += 1
                work[DEGREE, u] += 1
        size += 1
        if work[DEGREE, size - 1] >= k and _drop(sub, size, 0, 0):
            verdict = UNCOLOURABLE
        v = -1
        greatest = 0
        for at in range(size):
            for p in range(graph.start[work[MEMBER, at]], graph.start[work[MEMBER, at] + 1]):
                u = graph.neighbour[p]
                sub.effort[0] -= 2
                if -64 * local[u] > greatest - 64 and local[u] < 0:
                    score = -64 * local[u] + below(random, 64)
                    if score > greatest:
                        v = u
                        greatest = score
    for at in range(size):
        local[work[MEMBER, at]] = 0
        for p in range(graph.start[work[MEMBER, at]], graph.start[work[MEMBER, at] + 1]):
            local[graph.neighbour[p]] = 0
    return size if verdict == UNCOLOURABLE else 0


@kernel()
def find_obstruction(
    graph: Adjacency, seed: int, limit: int, sub: Subgraph, random: Stream, pairs: IntMatrix
) -> int:
    """Look near `seed` for an uncolourable subgraph of at most `limit` vertices, and thin it out.

    Writes its edges to the rows of `pairs`, and returns their number, which is 0 if none is found.
    It spends `sub.effort`. An attempt to colour that runs out of it proves nothing.
    """
    size = _grow(graph, seed, limit, sub, random)
    degree = sub.work[DEGREE]
    count = 0
    k = sub.blocked.shape[1]
    first = below(random, size + 1)
    for turn in range(size):
        v = (first + turn) % size
        if degree[v]:
            _drop(sub, size, v, degree[v])
    for v in range(size):
        for u in range(v):
            if degree[v] <= k or degree[u] <= k:
                continue
            for at in range(degree[v]):
                if sub.neighbours[v, at] == u:
                    last = degree[v] - 1
                    sub.neighbours[v, at] = sub.neighbours[v, last]
                    sub.neighbours[v, last] = u
                    _drop(sub, size, v, 1)
                    break
    for v in range(size):
        for at in range(degree[v]):
            if sub.neighbours[v, at] < v:
                pairs[count, 0] = sub.work[MEMBER, v]
                pairs[count, 1] = sub.work[MEMBER, sub.neighbours[v, at]]
                count += 1
    return count
