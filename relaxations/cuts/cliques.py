"""Clique inequalities: a clique has no more cut edges than a balanced partition gives it."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints
from sdpbb.kernels.jit import kernel, runtime_int
from sdpbb.kernels.random import uniform
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.rows import RowBuffer, add_term, close_row, has_room

NOISE = 0.3  # This is added to the greedy choice, so that other calls find other cliques.


class Growth(NamedTuple):
    """A clique as it grows. All arrays have n entries, and are zero between searches.

    Attributes:
        members: The vertices of the clique, in order.
        rank: Each vertex's place in that list, from 1.
        links, cut: The number of edges from each vertex to the clique, and their sum of x.
    """

    members: Ints
    rank: Ints
    links: Ints
    cut: Floats

    @classmethod
    def empty(cls, n: int) -> "Growth":
        return cls(np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n))


@kernel()
def separate_cliques(
    graph: Adjacency,
    x: Floats,
    k: int,
    largest: int,
    sources: Ints,
    clique: Growth,
    random: Array,
    buffer: RowBuffer,
) -> int:
    """Grow a clique greedily from each source, and write its most violated prefix as a row.

    Returns the number of arcs seen.
    """
    members, rank, links, cut = clique
    arcs = 0
    for source in sources:
        if not has_room(buffer):
            break
        v = source
        size = 0
        most = 0
        excess = 0.0
        best_size = 0
        best_most = 0
        best_score = 0.0
        while v >= 0:
            most += size - size // k  # The new vertex joins the smallest part.
            excess += cut[v] - (size - size // k)
            members[size] = v
            size += 1
            rank[v] = size
            if size > k and excess / size > best_score:
                best_size = size
                best_most = most
                best_score = excess / size
            following = -1
            greatest = -1.0
            for p in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[p]
                links[u] += 1
                cut[u] += x[graph.edge[p]]
                if links[u] == size:
                    score = cut[u] + NOISE * uniform(random)
                    if score > greatest:
                        following = u
                        greatest = score
            v = following if size < largest else -1
        for at in range(size - 1, -1, -1):
            v = members[at]
            arcs += 2 * (graph.start[v + 1] - graph.start[v])
            for p in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[p]
                links[u] = 0
                cut[u] = 0.0
                if at < best_size and rank[u]:
                    add_term(buffer, graph.edge[p], runtime_int(1))
            rank[v] = 0
        close_row(buffer, best_most, x)
    return arcs
