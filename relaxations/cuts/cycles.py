"""Cycle inequalities: no cycle has exactly one cut edge, nor for k = 2 any odd number.

For such a set F in a cycle C, x(F) - x(C - F) <= |F| - 1. A violated one is a path shorter than 1
from (v, 0) to (v, 1) in two copies of the graph, where an edge has length x within a copy and
1 - x across. The search runs half-way, until it has met some vertex in both copies.
"""

from sdpbb.algorithms.heap import pop
from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.paths import Paths, reach
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, add_term, close_row, has_room

HOP = 2e-5  # This is added to each length, so that the shortest of equal cycles is found.
NONE = -1


@kernel(inner=True)
def _write_cycle(
    paths: Paths, here: int, there: int, edge: int, across: int, x: Floats, buffer: RowBuffer
) -> None:
    """Write the cycle that `edge` closes between the paths to two states."""
    add_term(buffer, edge, 2 * across - 1)
    crossings = across
    while here != there:
        if paths.distance[here] < paths.distance[there]:
            here, there = there, here
        across = (here ^ paths.previous[here]) & 1
        add_term(buffer, paths.edge[here], 2 * across - 1)
        here = paths.previous[here]
        crossings += across
    close_row(buffer, crossings - 1, x)


@kernel()
def separate_cycles(
    graph: Adjacency,
    x: Floats,
    k: int,
    sources: Ints,
    horizon: int,
    budget: int,
    paths: Paths,
    buffer: RowBuffer,
) -> tuple[int, int]:
    """Look for the most violated cycle through each source, among its `horizon` nearest states.

    Stops once `budget` arcs are seen. Returns the number of sources tried, and that of arcs seen.
    """
    arcs = 0
    for tried in range(len(sources)):
        if arcs >= budget or not has_room(buffer):
            return tried, arcs
        paths.visit[-1] += 1
        size = reach(paths, 0, 2 * sources[tried], 0.0, NONE, NONE)
        shortest = 1 - VIOLATION
        left = horizon
        here = there = closing = crossing = NONE
        while size > 0 and left > 0:
            distance, state, size = pop(paths.heap, size)
            if 2 * distance >= shortest:
                break
            if distance > paths.distance[state]:
                continue
            v = state >> 1
            side = state & 1
            left -= 1
            arcs += graph.start[v + 1] - graph.start[v]
            for p in range(graph.start[v], graph.start[v + 1]):
                e = graph.edge[p]
                for across in range(2 if k == 2 or side == 0 else 1):
                    further = distance + HOP + (1 - x[e] if across else x[e])
                    target = 2 * graph.neighbour[p] + (side ^ across)
                    if paths.visit[target ^ 1] == paths.visit[-1]:
                        length = further + paths.distance[target ^ 1]
                        if length < shortest:
                            shortest = length
                            here = state
                            there = target ^ 1
                            closing = e
                            crossing = across
                    if 2 * further < shortest:
                        size = reach(paths, size, target, further, state, e)
        if closing >= 0:
            _write_cycle(paths, here, there, closing, crossing, x, buffer)
    return len(sources), arcs
