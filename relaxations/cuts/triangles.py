"""Triangle inequalities: if an edge is cut, so is one of the other two in each of its triangles."""

import numpy as np

from sdpbb.base.arrays import Floats, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.relaxations.cuts.rows import Rows


@kernel()
def _shortest_detours(
    graph: Adjacency, x: Floats, at: Ints, length: Floats, detour: IntMatrix
) -> None:
    """Lower each edge's `length` to that of the shortest path of two edges between its ends.

    Those two edges are written to its row of `detour`. `at` is (n,) scratch space, and must be -1.
    """
    for u in range(len(at)):
        for p in range(graph.start[u], graph.start[u + 1]):
            at[graph.neighbour[p]] = graph.edge[p]
        for p in range(graph.start[u], graph.start[u + 1]):
            v, e = graph.neighbour[p], graph.edge[p]
            if v < u or not x[e] > 0:
                continue
            for q in range(graph.start[v], graph.start[v + 1]):
                f = graph.edge[q]
                g = at[graph.neighbour[q]]
                if g >= 0 and x[f] + x[g] < length[e]:
                    length[e] = x[f] + x[g]
                    detour[e, 0] = f
                    detour[e, 1] = g
        for p in range(graph.start[u], graph.start[u + 1]):
            at[graph.neighbour[p]] = -1


def triangles(graph: Problem, x: Floats, margin: float, most: int) -> Rows:
    """Find each edge's most violated triangle inequality, and return the `most` worst of those."""
    length = x.copy()
    detour = np.zeros((graph.m, 2), np.int64)
    _shortest_detours(graph.adjacency, x, np.full(graph.n, -1), length, detour)
    edges = np.flatnonzero(x - length > margin)
    edges = edges[np.argsort((length - x)[edges], kind="stable")[:most]]
    terms = np.column_stack((edges, detour[edges])).ravel()
    signs = np.tile([1, -1, -1], len(edges))
    return Rows(3 * np.arange(len(edges) + 1), terms, signs, np.zeros_like(edges))
