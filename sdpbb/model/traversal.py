"""Breadth-first search over some of a graph's edges."""

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.kernels.jit import kernel
from sdpbb.model.problem import Adjacency, Problem


@kernel()
def _search(graph: Adjacency, is_open: Flags, roots: Ints, label: Ints, order: Ints) -> int:
    """Label each root's component from 0 and list its vertices; return how many were listed."""
    count = done = components = 0
    for root in roots:
        if label[root] < 0:
            label[root], order[count] = components, root
            count += 1
            while done < count:
                v = order[done]
                done += 1
                for p in range(graph.start[v], graph.start[v + 1]):
                    u = graph.neighbour[p]
                    if label[u] < 0 and is_open[graph.edge[p]]:
                        label[u], order[count] = components, u
                        count += 1
            components += 1
    return count


def components(problem: Problem, is_open: Flags | None = None) -> tuple[Ints, Ints]:
    """Return each vertex's component under the open edges, and the vertices by component."""
    is_open = np.ones(problem.m, bool) if is_open is None else is_open
    label, order = np.full(problem.n, -1), np.empty(problem.n, np.int64)
    _search(problem.adjacency, is_open, np.arange(problem.n), label, order)
    return label, order


def sweep(problem: Problem) -> Ints:
    """Return the vertices in breadth-first order, from a far end of each component."""
    label, order = components(problem)
    label[:] = -1
    _search(problem.adjacency, np.ones(problem.m, bool), order[::-1].copy(), label, order)
    return order
