"""Wheel inequalities. With y = 1 - x, a rim of odd length q has y(spokes) - y(rim) <= (q - 1) / 2.

Give the rim edge uv the length (1 + 2 y_uv - y_hu - y_hv) / 2, which the cycle inequalities keep
from being negative. A violated wheel is then an odd cycle shorter than 1/2 among the hub's
neighbours.

A bicycle wheel has two hubs on an axle, and  y(spokes) - y(rim) - y(axle) <= q - 1.  It is found in
the same way, with both spokes of a rim vertex counting as one.
"""

from sdpbb.base.arrays import Floats, Ints
from sdpbb.kernels.heap import pop
from sdpbb.kernels.jit import kernel, runtime_int
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.cycles import HOP, NONE
from sdpbb.relaxations.cuts.paths import Paths, reach
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, add_term, close_row, has_room


@kernel(inner=True)
def _mark_spokes(graph: Adjacency, x: Floats, hub: int, axle: int, spoke: Ints) -> None:
    """Write each possible rim vertex's spoke to `spoke[0]`, and any second spoke to `spoke[1]`."""
    for p in range(graph.start[hub], graph.start[hub + 1]):
        # Only a plain wheel whose spokes are all fractional can be violated.
        if axle >= 0 or VIOLATION < x[graph.edge[p]] < 1 - VIOLATION:
            spoke[int(axle >= 0), graph.neighbour[p]] = graph.edge[p]
    if axle >= 0:
        other = graph.neighbour[axle]
        for p in range(graph.start[other], graph.start[other + 1]):
            if spoke[1, graph.neighbour[p]] >= 0:
                spoke[0, graph.neighbour[p]] = graph.edge[p]


@kernel()
def separate_wheels(
    graph: Adjacency,
    x: Floats,
    hubs: Ints,
    axles: Ints,
    spoke: Ints,
    paths: Paths,
    buffer: RowBuffer,
) -> int:
    """Write a violated wheel for each hub that has one, and return the arcs seen.

    An axle is the hub's entry of the adjacency that leads to a second hub, or -1 for none.
    `spoke` is (2, n), and -1 between calls.
    """
    arcs = 0
    for at in range(len(hubs)):
        first = graph.start[hubs[at]]
        last = graph.start[hubs[at] + 1]
        axle = axles[at]
        _mark_spokes(graph, x, hubs[at], axle, spoke)
        limit = x[graph.edge[axle]] if axle >= 0 else 0.5
        for p in range(first, last):
            origin = graph.neighbour[p]
            if spoke[0, origin] < 0 or not has_room(buffer):
                continue
            paths.visit[-1] += 1
            size = reach(paths, runtime_int(0), 2 * origin, 0.0, NONE, NONE)
            state = NONE
            while size > 0 and state != 2 * origin + 1:
                distance, state, size = pop(paths.heap, size)
                if distance != paths.distance[state]:
                    continue
                v = state >> 1
                for q in range(graph.start[v], graph.start[v + 1]):
                    u, e = graph.neighbour[q], graph.edge[q]
                    arcs += 1
                    if spoke[0, u] >= 0:
                        length = (x[spoke[0, u]] + x[spoke[0, v]]) / 2 - x[e]
                        length += (x[spoke[1, u]] + x[spoke[1, v]]) / 2 if axle >= 0 else 0.5
                        further = distance + HOP + (length if length > 0 else 0.0)
                        if further < limit - VIOLATION:
                            size = reach(paths, size, 2 * u + 1 - (state & 1), further, state, e)
            if state == 2 * origin + 1:
                rim = 0
                while paths.previous[state] >= 0:
                    add_term(buffer, paths.edge[state], runtime_int(1))
                    add_term(buffer, spoke[0, state >> 1], NONE)
                    if axle >= 0:
                        add_term(buffer, spoke[1, state >> 1], NONE)
                    state = paths.previous[state]
                    rim += 1
                if axle >= 0:
                    add_term(buffer, graph.edge[axle], runtime_int(1))
                if close_row(buffer, rim // 2 if axle < 0 else 0, x):
                    break
            spoke[0, origin] = -1
        for p in range(first, last):
            spoke[0, graph.neighbour[p]] = spoke[1, graph.neighbour[p]] = -1
    return arcs
