"""The pairs of vertices that no light cut separates, by the method of Nagamochi and Ibaraki."""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.heap import Heap, pop, push
from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.presolve.merges import Merging


class _Order(NamedTuple):
    """A maximum adjacency order as it is built. The arrays go by vertex.

    Attributes:
        pull: (n, 2): the capacity by which the placed vertices draw a vertex to each side.
        anchor: (n, 2): the one of those that first raised the pull above the limit, or -1.
        side: The side of each placed vertex, and -1 for the others.
        parent: The sets of vertices that are merged.
    """

    pull: IntMatrix
    anchor: IntMatrix
    side: Ints
    parent: Ints
    heap: Heap


@kernel()
def _merge_inseparable(graph: Adjacency, limit: int, order: _Order) -> None:
    """Merge pairs of vertices that no cut of up to `limit` separates.

    A negative edge draws its ends to one side, and a positive one to opposite sides. The vertex
    with the greatest pull is placed next, on that side, and the edges that drew it the other way
    are ignored. In such an order, a vertex's pull at any moment is at most the least cut between it
    and the vertex that was placed last.
    """
    pull, anchor, side, parent, heap = order
    for root in range(len(side)):
        size = push(heap, 0, 0.0, root)
        while size > 0:
            _, v, size = pop(heap, size)
            if side[v] >= 0:
                continue
            side[v] = 1 if pull[v, 1] > pull[v, 0] else 0
            if anchor[v, side[v]] >= 0:
                parent[v] = find(parent, anchor[v, side[v]])
            for p in range(graph.start[v], graph.start[v + 1]):
                u, weight = graph.neighbour[p], graph.weight[p]
                if side[u] < 0:
                    to = side[v] ^ (weight > 0)
                    pull[u, to] += abs(weight)
                    if pull[u, to] > limit and anchor[u, to] < 0:
                        anchor[u, to] = v
                    size = push(heap, size, -1.0 * pull[u, to], u)
    for v in range(len(side)):
        parent[v] = find(parent, v)


def well_connected(graph: Problem, limit: int) -> Work[Merging]:
    """Return a merging that every partition obeys which frustrates no more weight than the limit.

    Positive edges are allowed only for k = 2. Another call on the groups may merge more.
    """
    n = graph.n
    pull, anchor = np.zeros((n, 2), np.int64), np.full((n, 2), -1)
    order = _Order(pull, anchor, np.full(n, -1), np.arange(n), Heap.empty(graph.m + 1))
    _merge_inseparable(graph.adjacency, limit, order)
    yield _pass_work(graph)
    number = np.cumsum(order.parent == np.arange(n)) - 1
    return Merging(number[order.parent], order.side != order.side[order.parent])


def _pass_work(graph: Problem) -> float:
    """Estimate the work of a pass, with the graph of its groups."""
    return 2e-4 + 3e-7 * graph.m + 5e-8 * graph.n
