"""Local search for many parts, whose time and memory do not depend on their number.

A vertex either joins a neighbour's set or opens its own, and then whole sets move as the
vertices of a smaller graph. Sets that no positive edge joins can share a colour at no loss. So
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


class _Sets(NamedTuple):
    """Sets that are numbered below 2n. Number n + v is kept for vertex v to open.

    Attributes:
        contact: (2n,): scratch space for the weight from one vertex to each set, and zero
            between vertices.
    """

    home: Ints
    contact: Ints


@kernel()
def _sweep(graph: Adjacency, order: Ints, state: _Sets) -> int:
    """Move each vertex to the set that it has the least weight to. Return how many moved."""
    home, contact = state
    moves = 0
    for v in order:
        first, last = graph.start[v], graph.start[v + 1]
        for p in range(first, last):
            contact[home[graph.neighbour[p]]] += graph.weight[p]
        best = home[v]
        if contact[len(home) + v] < contact[best]:
            best = len(home) + v
        for p in range(first, last):
            if contact[home[graph.neighbour[p]]] < contact[best]:
                best = home[graph.neighbour[p]]
        for p in range(first, last):
            contact[home[graph.neighbour[p]]] = 0
        moves += best != home[v]
        home[v] = best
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
    home, _ = components(problem, start[tails] == start[heads])
    group = np.arange(problem.n)
    while True:
        state = _Sets(home, np.zeros(2 * graph.n, np.int64))
        for _ in range(MAX_SWEEPS):
            moves = _sweep(graph.adjacency, rng.permutation(graph.n), state)
            yield _sweep_work(graph)
            if moves <= LEAST_MOVES * graph.n:
                break
        tails, heads, _ = graph.edges
        home, _ = components(graph, home[tails] == home[heads])
        if home.max() + 1 == graph.n:
            break
        yield merging_work(graph)
        group, graph = home[group], graph.contracted(home)
        home = np.arange(graph.n)
    colours, taken_by = np.full((2, graph.n), -1)
    order = np.argsort(-np.diff(graph.adjacency.start), kind="stable")
    _colour_greedily(graph.adjacency, order, taken_by, colours)
    return colours[group]
