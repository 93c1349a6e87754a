"""Wheel inequalities. With y = 1 - x, a rim of odd length q has y(spokes) - y(rim) <= (q - 1) / 2.

Give the rim edge uv the length (1 + 2 y_uv - y_hu - y_hv) / 2, which the cycle inequalities keep
from being negative. A violated wheel is then an odd cycle shorter than 1/2 among the hub's
neighbours.
"""

from sdpbb.arrays import Floats, Ints
from sdpbb.kernels.heap import pop
from sdpbb.kernels.jit import kernel, plain
from sdpbb.problem import Adjacency
from sdpbb.relaxations.cuts.cycles import HOP, NONE
from sdpbb.relaxations.cuts.paths import Paths, reach
from sdpbb.relaxations.cuts.rows import VIOLATION, Draft, add_term, close_row, has_room


@kernel()
def separate_wheels(
    graph: Adjacency, x: Floats, hubs: Ints, spoke: Ints, paths: Paths, draft: Draft
) -> int:
    """Write a violated wheel for each hub that has one, and return the arcs seen.

    `spoke` has n entries, and is -1 between calls.
    """
    arcs = 0
    for hub in hubs:
        first, last = graph.start[hub], graph.start[hub + 1]
        for p in range(first, last):
            # Only a wheel whose spokes are all fractional can be violated.
            if VIOLATION < x[graph.edge[p]] < 1 - VIOLATION:
                spoke[graph.neighbour[p]] = graph.edge[p]
        for p in range(first, last):
            origin = graph.neighbour[p]
            if spoke[origin] < 0 or not has_room(draft):
                continue
            paths.visit[-1] += 1
            size, state = reach(paths, plain(0), 2 * origin, 0.0, NONE, NONE), NONE
            while size > 0 and state != 2 * origin + 1:
                distance, state, size = pop(paths.heap, size)
                v = state >> 1
                for q in range(
                    graph.start[v], graph.start[v + 1] if distance == paths.distance[state] else 0
                ):
                    u, e, arcs = graph.neighbour[q], graph.edge[q], arcs + 1
                    if spoke[u] >= 0:
                        length = (1 - 2 * x[e] + x[spoke[u]] + x[spoke[v]]) / 2
                        further = distance + HOP + (length if length > 0 else 0.0)
                        if further < 0.5 - VIOLATION:
                            size = reach(paths, size, 2 * u + 1 - (state & 1), further, state, e)
            if state == 2 * origin + 1:
                rim = 0
                while paths.previous[state] >= 0:
                    add_term(draft, paths.edge[state], plain(1))
                    add_term(draft, spoke[state >> 1], NONE)
                    state, rim = paths.previous[state], rim + 1
                if close_row(draft, rim // 2, x):
                    break
            spoke[origin] = -1
        for p in range(first, last):
            spoke[graph.neighbour[p]] = -1
    return arcs
