"""The short cycles of a graph that have no chord. On a lattice they are the plaquettes."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem

VISITS_PER_EDGE = 300  # A graph that needs more than this is too dense for its cycles to be of use.
MAX_VISITS = 40_000_000


class Cycles(NamedTuple):
    """Cycles of one length, a row each. Edge j of a row leads from its vertex j to the next."""

    vertices: IntMatrix
    edges: IntMatrix


class _Path(NamedTuple):
    """A path without chords.

    Attributes:
        vertex, cursor: Each vertex on it, and the next entry of the adjacency to try from there.
        touches: (n,): how many of the path's vertices but the first each vertex is beside.
        closing: (n,): the edge from each vertex to the first one, or -1.
    """

    vertex: Ints
    cursor: Ints
    touches: Ints
    closing: Ints


@kernel()
def _list_cycles(graph: Adjacency, path: _Path, visits: int, found: Cycles) -> int:
    """List each cycle once, from its least vertex, while room and visits last. Return the count."""
    start, neighbour, _, edge = graph
    vertex, cursor, touches, closing = path
    length = len(vertex)
    count = 0
    for first in range(len(touches)):
        for p in range(start[first], start[first + 1]):
            closing[neighbour[p]] = edge[p]
        vertex[0], cursor[0] = first, start[first]
        depth = 0
        while depth >= 0:
            v = vertex[depth]
            visits -= 1
            if visits < 0 or count == len(found.edges):
                return count
            if cursor[depth] == start[v + 1]:
                for p in range(start[v], start[v + 1] if depth else 0):
                    touches[neighbour[p]] -= 1
                depth -= 1
                continue
            u = neighbour[cursor[depth]]
            cursor[depth] += 1
            if u <= first or (depth and (touches[u] > 1 or u == vertex[depth - 1])):
                continue
            if depth + 2 == length:
                if closing[u] >= 0 and u > vertex[1]:
                    for at in range(length - 1):
                        found.vertices[count, at] = vertex[at]
                        found.edges[count, at] = edge[cursor[at] - 1]
                    found.vertices[count, length - 1] = u
                    found.edges[count, length - 1] = closing[u]
                    count += 1
            elif not depth or closing[u] < 0:
                depth += 1
                vertex[depth], cursor[depth] = u, start[u]
                visits -= start[u + 1] - start[u]
                for p in range(start[u], start[u + 1]):
                    touches[neighbour[p]] += 1
        for p in range(start[first], start[first + 1]):
            closing[neighbour[p]] = -1
    return count


def short_cycles(problem: Problem, length: int, most: int) -> Cycles:
    """Return up to `most` of the chordless cycles of a length. A dense graph may have others."""
    found = Cycles(*np.empty((2, most, length), np.int64))
    vertex, cursor = np.zeros((2, length), np.int64)
    path = _Path(vertex, cursor, np.zeros(problem.n, np.int64), np.full(problem.n, -1))
    visits = min(VISITS_PER_EDGE * problem.m, MAX_VISITS)
    count = _list_cycles(problem.adjacency, path, visits, found)
    return Cycles(found.vertices[:count], found.edges[:count])
