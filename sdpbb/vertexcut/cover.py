"""Maximal cliques that cover every edge."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Edges, Problem

VISITS_PER_SLICE = 10_000_000
ROOM = 8  # There is room for so many members for each edge. After that, cliques are single edges.


class Cliques(NamedTuple):
    """A list of cliques, in which clique c is `member[start[c]:start[c + 1]]`."""

    start: Ints
    member: Ints

    def lists(self) -> list[list[int]]:
        """Return the vertices of each clique."""
        return [part.tolist() for part in np.split(self.member, self.start[1:])[:-1]]


class _Growth(NamedTuple):
    """The state of a clique as it grows.

    Attributes:
        contacts: For each vertex, the number of members that it is adjacent to.
        fresh: For each vertex, how many of those edges no clique covers yet.
        is_covered: Whether each edge lies in a clique.
    """

    contacts: Ints
    fresh: Ints
    is_covered: Flags


@kernel(inner=True)
def _count(graph: Adjacency, state: _Growth, v: int) -> int:
    """Count a new member v in the `contacts` and `fresh` of its neighbours. Return its degree."""
    for p in range(graph.start[v], graph.start[v + 1]):
        state.contacts[graph.neighbour[p]] += 1
        state.fresh[graph.neighbour[p]] += not state.is_covered[graph.edge[p]]
    return graph.start[v + 1] - graph.start[v]


@kernel()
def _cover(
    graph: Adjacency, edges: Edges, state: _Growth, cliques: Cliques, e: int, count: int
) -> tuple[int, int]:
    """Grow a clique from each uncovered edge from e on. Return the next edge and the count."""
    start, member = cliques
    m = len(edges.tails)
    visits = 0
    while e < m and visits < VISITS_PER_SLICE:
        if not state.is_covered[e]:
            first = start[count]
            u = edges.tails[e]
            member[first] = u
            end = first + 1
            v = edges.heads[e]
            visits += _count(graph, state, u)
            while v >= 0:
                member[end] = v
                end += 1
                v = -1
                best = -1
                visits += _count(graph, state, member[end - 1])
                for p in range(graph.start[u], graph.start[u + 1]):
                    w = graph.neighbour[p]
                    score = (state.fresh[w] << 24) + graph.start[w + 1] - graph.start[w]
                    has_room = end + 2 * (m - e) < len(member)
                    if state.contacts[w] == end - first and score > best and has_room:
                        v = w
                        best = score
            for at in range(first, end):
                state.contacts[member[at]] = -1
            for at in range(first, end):
                for p in range(graph.start[member[at]], graph.start[member[at] + 1]):
                    state.is_covered[graph.edge[p]] |= state.contacts[graph.neighbour[p]] < 0
            for at in range(first, end):
                for p in range(graph.start[member[at]], graph.start[member[at] + 1]):
                    state.contacts[graph.neighbour[p]] = state.fresh[graph.neighbour[p]] = 0
            count += 1
            start[count] = end
        e += 1
    return e, count


def edge_cover(graph: Problem) -> Work[Cliques]:
    """Return greedy cliques that together contain every edge."""
    n = graph.n
    m = graph.m
    e = 0
    count = 0
    cliques = Cliques(np.zeros(m + 1, np.int64), np.empty(ROOM * m + n, np.int64))
    state = _Growth(np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(m, bool))
    while e < m:
        e, count = _cover(graph.adjacency, graph.edges, state, cliques, e, count)
        yield 0.0
    return Cliques(cliques.start[: count + 1], cliques.member[: cliques.start[count]])
