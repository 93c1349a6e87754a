"""Annealing over k groups with no edge between them. A vertex in no group is removed.

A move puts a vertex into a group, or starts a group afresh with it. Its neighbours in other groups
are removed, and whatever that frees is put back.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.random import below, stream, uniform
from sdpbb.base.arrays import IntMatrix, Ints, Stream
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.vertexcut.incumbent import CutIncumbent

# These temperatures are in units of the mean cost.
HOTTEST = 0.7
COLDEST = 0.15
STAGES = 8
VISITS_PER_SLICE = 5_000_000
MOST_VISITS = 4 * VISITS_PER_SLICE  # On a dense graph, putting vertices back is cut short here.
SECONDS_PER_VISIT = 1.5e-9
LARGEST_DISSOLVED = 12


class _Groups(NamedTuple):
    """The state of the annealing.

    Attributes:
        group: The group of each vertex, or -1 if it is removed.
        size: The number of vertices in each group. The last entry counts the removed ones.
        log: (room, 2): each change of the present move, as a vertex and its former group.
        totals: The changes in the log, the cost, the empty groups, the least cost and the visits.
        best: The groups of the cheapest cut so far.
    """

    group: Ints
    size: Ints
    costs: Ints
    log: IntMatrix
    totals: Ints
    best: Ints


CHANGES, COST, EMPTY, LEAST, VISITS = range(5)


@kernel(inner=True)
def _move(state: _Groups, v: int, new: int) -> None:
    """Put v into a group, or remove it if `new` is -1, and log the change."""
    old = state.group[v]
    totals = state.totals
    state.log[totals[CHANGES], 0] = v
    state.log[totals[CHANGES], 1] = old
    totals[CHANGES] += 1
    totals[COST] += state.costs[v] * (int(new < 0) - int(old < 0))
    state.size[old] -= 1
    totals[EMPTY] += int(old >= 0 and state.size[old] == 0) - int(new >= 0 and state.size[new] == 0)
    state.size[new] += 1
    state.group[v] = new


@kernel(inner=True)
def _put_back(graph: Adjacency, state: _Groups, v: int) -> None:
    """Put a removed vertex back, unless it has neighbours in two groups.

    If it has none in any group, it joins the smallest.
    """
    found = -1
    for p in range(graph.start[v], graph.start[v + 1]):
        state.totals[VISITS] += 1
        other = state.group[graph.neighbour[p]]
        if other >= 0:
            if 0 <= found != other:
                return
            found = other
    if found < 0:
        found = 0
        for g in range(len(state.size) - 1):
            found = g if state.size[g] < state.size[found] else found
    _move(state, v, found)


@kernel(inner=True)
def _try(graph: Adjacency, state: _Groups, random: Stream) -> None:
    """Make one random move, and log every change that it causes."""
    group = state.group
    n = len(state.group)
    k = len(state.size) - 1
    v = below(random, n)
    rival = below(random, n)
    g = below(random, k)
    if uniform(random) < 0.5 and state.size[g] <= LARGEST_DISSOLVED:
        if graph.start[rival + 1] - graph.start[rival] < graph.start[v + 1] - graph.start[v]:
            v = rival
        if state.size[g]:
            for u in range(n):
                if group[u] == g:
                    _move(state, u, -1)
        state.totals[VISITS] += n // 4
    else:
        while group[v] >= 0 and state.size[k]:
            v = v + 1 if v + 1 < n else 0
            state.totals[VISITS] += 1
        degree = graph.start[v + 1] - graph.start[v]
        for _ in range(min(degree, 8)):
            other = group[graph.neighbour[graph.start[v] + below(random, degree)]]
            g = other if other >= 0 else g
    _move(state, v, g)
    for p in range(graph.start[v], graph.start[v + 1]):
        if 0 <= group[graph.neighbour[p]] != g:
            _move(state, graph.neighbour[p], -1)
    for change in range(state.totals[CHANGES]):
        if state.totals[VISITS] > MOST_VISITS:
            break
        u = state.log[change, 0]
        state.totals[VISITS] += 8 + graph.start[u + 1] - graph.start[u]
        for p in range(graph.start[u], graph.start[u + 1]):
            if group[graph.neighbour[p]] < 0:
                _put_back(graph, state, graph.neighbour[p])


@kernel()
def _anneal(
    graph: Adjacency, state: _Groups, heat: float, fine: float, visits: int, random: Stream
) -> None:
    """Make moves by Metropolis' rule at one temperature, for about so many visits.

    `fine` is the price of an empty group.
    """
    totals = state.totals
    totals[VISITS] = 0
    while totals[VISITS] < visits:
        totals[CHANGES] = 0
        cost, empty = totals[COST], totals[EMPTY]
        _try(graph, state, random)
        if totals[COST] - cost + fine * (totals[EMPTY] - empty) > -heat * np.log(uniform(random)):
            for change in range(totals[CHANGES] - 1, -1, -1):
                totals[CHANGES] = change
                _move(state, state.log[change, 0], state.log[change, 1])
        elif totals[EMPTY] == 0 and totals[COST] < totals[LEAST]:
            totals[LEAST] = totals[COST]
            totals[VISITS] += len(state.group) // 4
            for v in range(len(state.group)):
                state.best[v] = state.group[v]


def cool(best: CutIncumbent, visits: int, rng: np.random.Generator) -> Work[None]:
    """Cool once, over about so many visits, and offer each cheaper cut to the incumbent."""
    n = best.graph.n
    k = best.k
    random = stream(rng)
    unit = best.total / best.graph.n
    totals = np.array([0, 0, k - 1, -best.value, 0])
    size = np.zeros(k + 1, np.int64)
    size[0] = n
    group, found = np.zeros((2, n), np.int64)
    state = _Groups(group, size, best.costs, np.empty((3 * n + 3, 2), np.int64), totals, found)
    fine = best.total + 1.0
    slices = max(STAGES, visits // VISITS_PER_SLICE)
    for heat in np.geomspace(HOTTEST, COLDEST, slices) * rng.choice([1, 1, 3]):
        _anneal(best.graph.adjacency, state, heat * unit, fine, visits // slices, random)
        if totals[LEAST] < -best.value:
            best.offer(found < 0, "A")
        yield SECONDS_PER_VISIT * int(totals[VISITS])
