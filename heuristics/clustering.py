"""Local search for many parts, whose time and memory do not depend on their number.

A vertex either joins a neighbour's cluster or opens its own, and then whole clusters move as the
vertices of a smaller graph. Clusters that no positive edge joins can share a colour at no loss. So
the result has few colours, and the other heuristics need tables for only a few more.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.traversal import components
from sdpbb.presolve.merges import merging_work

MAX_SWEEPS = 12
LEAST_MOVES = 0.001  # The sweeps of a level end once no more than this share of the vertices moves.


class _Clusters(NamedTuple):
    """Clusters that are numbered below 2n. Number n + v is kept for vertex v to open.

    Attributes:
        contact: (2n,): scratch space for the weight from one vertex to each cluster, and zero
            between vertices.
    """

    cluster: Ints
    contact: Ints


@kernel()
def _sweep(graph: Adjacency, order: Ints, state: _Clusters) -> int:
    """Move each vertex to the cluster that it has the least weight to. Return how many moved."""
    cluster, contact = state
    moves = 0
    for v in order:
        first, last = graph.start[v], graph.start[v + 1]
        for p in range(first, last):
            contact[cluster[graph.neighbour[p]]] += graph.weight[p]
        best = cluster[v]
        if contact[len(cluster) + v] < contact[best]:
            best = len(cluster) + v
        for p in range(first, last):
            if contact[cluster[graph.neighbour[p]]] < contact[best]:
                best = cluster[graph.neighbour[p]]
        for p in range(first, last):
            contact[cluster[graph.neighbour[p]]] = 0
        moves += best != cluster[v]
        cluster[v] = best
    return moves


@kernel()
def _colour_greedily(graph: Adjacency, order: Ints, taken_by: Ints, colours: Ints) -> None:
    """Give each vertex in turn the first colour that no positive edge bars.

    `colours` and `taken_by`, which is scratch space, have n entries of -1 at first.
    """
    for v in order:
        for p in range(graph.start[v], graph.start[v + 1]):
            if graph.weight[p] > 0 and colours[graph.neighbour[p]] >= 0:
                taken_by[colours[graph.neighbour[p]]] = v
        colours[v] = 0
        while taken_by[colours[v]] == v:
            colours[v] += 1


def _sweep_work(problem: Problem) -> float:
    """Estimate the work of a sweep."""
    return 1e-5 + 3e-8 * problem.n + 7e-9 * problem.m


def clustering(problem: Problem, start: Ints, rng: np.random.Generator) -> Work[Ints]:
    """Return a colouring in few colours that is no worse than `start`. It may have more than k."""
    tails, heads, _ = problem.edges
    graph = problem
    cluster, _ = components(problem, start[tails] == start[heads])
    group = np.arange(problem.n)
    while True:
        state = _Clusters(cluster, np.zeros(2 * graph.n, np.int64))
        for _ in range(MAX_SWEEPS):
            moves = _sweep(graph.adjacency, rng.permutation(graph.n), state)
            yield _sweep_work(graph)
            if moves <= LEAST_MOVES * graph.n:
                break
        tails, heads, _ = graph.edges
        cluster, _ = components(graph, cluster[tails] == cluster[heads])
        if cluster.max() + 1 == graph.n:
            break
        yield merging_work(graph)
        group, graph = cluster[group], graph.contracted(cluster)
        cluster = np.arange(graph.n)
    colours, taken_by = np.full((2, graph.n), -1)
    order = np.argsort(-np.diff(graph.adjacency.start), kind="stable")
    _colour_greedily(graph.adjacency, order, taken_by, colours)
    return colours[group]
