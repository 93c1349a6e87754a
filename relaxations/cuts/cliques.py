"""Clique inequalities: a clique has no more cut edges than a balanced partition gives it.

Give each vertex of the clique a sign b. Then the sum of b_u b_v x_uv is at most the number of edges
that a balanced partition of |sum b| vertices cuts. With mixed signs these are the 2-partition
inequalities of clustering, and for k = 2 the pentagonal ones.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.random import uniform
from sdpbb.base.arrays import Floats, Ints, Stream
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, add_term, close_row, has_room

NOISE = 0.3  # This is added to the greedy choice, so that other calls find other cliques.


class Growth(NamedTuple):
    """A clique as it grows. All arrays have n entries, and are zero between searches.

    Attributes:
        members: The vertices of the clique, in order.
        sign: Each member's sign.
        links, cut: The number of edges from each vertex to the clique, and their sum of b x.
        doubt: The sum of x (1 - x) on those edges.
    """

    members: Ints
    sign: Ints
    links: Ints
    cut: Floats
    doubt: Floats

    @classmethod
    def empty(cls, n: int) -> "Growth":
        return cls(*np.zeros((3, n), np.int64), *np.zeros((2, n)))


@kernel(inner=True)
def _rise(total: int, sign: int, k: int) -> int:
    """Return how much the right side rises when a sign is added to signs with this total."""
    fewer = min(abs(total), abs(total + sign))
    edges = fewer - fewer // k  # One more vertex joins the smallest part.
    return edges if total * sign >= 0 else -edges


@kernel()
def separate_cliques(
    graph: Adjacency,
    x: Floats,
    k: int,
    largest: int,
    is_mixed: bool,
    sources: Ints,
    most_arcs: int,
    clique: Growth,
    random: Stream,
    buffer: RowBuffer,
) -> int:
    """Grow a clique greedily from each source, and write its most violated prefix as a row.

    If the signs are mixed, it takes only vertices with a fractional edge to the clique, since the
    others tie in great numbers and lead nowhere. Returns the number of arcs seen, and takes no
    further source once that is above `most_arcs`.
    """
    members, sign, links, cut, doubt = clique
    arcs = 0
    for source in sources:
        if arcs > most_arcs or not has_room(buffer):
            break
        v, b = source, -1 if is_mixed else 1
        size = total = most = best_size = best_most = 0
        side = best_score = 0.0
        while v >= 0:
            most += _rise(total, b, k)
            side += b * cut[v]
            total += b
            members[size] = v
            sign[v] = b
            size += 1
            if (side - most) / size > best_score:
                best_size, best_most, best_score = size, most, (side - most) / size
            up, down = _rise(total, 1, k), _rise(total, -1, k)
            following = -1
            greatest = -np.inf
            for p in range(graph.start[v], graph.start[v + 1]):
                u, apart = graph.neighbour[p], x[graph.edge[p]]
                links[u] += 1
                cut[u] += sign[v] * apart
                doubt[u] += apart * (1 - apart)
                if links[u] == size and (not is_mixed or doubt[u] > 10 * VIOLATION):
                    is_down = is_mixed and -cut[u] - down > cut[u] - up
                    score = (-cut[u] - down if is_down else cut[u] - up) + NOISE * uniform(random)
                    if score > greatest:
                        following, greatest, b = u, score, -1 if is_down else 1
            v = following if size < largest else -1
        for at in range(size - 1, -1, -1):
            v = members[at]
            arcs += 2 * (graph.start[v + 1] - graph.start[v])
            for p in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbour[p]
                links[u] = 0
                cut[u] = doubt[u] = 0.0
                if at < best_size and sign[u]:
                    add_term(buffer, graph.edge[p], sign[u] * sign[v])
            sign[v] = 0
        close_row(buffer, best_most, x)
    return arcs
