"""Wheel inequalities. With y = 1 - x, a rim of odd length q has y(spokes) - y(rim) <= (q - 1) / 2.

Give the rim edge uv the length (1 + 2 y_uv - y_hu - y_hv) / 2, which the cycle inequalities keep
from being negative. A violated wheel is then an odd cycle shorter than 1/2 among the hub's
neighbours. Floyd and Warshall's method finds the shortest one through each of them at once.

A bicycle wheel has two hubs on an axle, and  y(spokes) - y(rim) - y(axle) <= q - 1.  It is found in
the same way, with both spokes of a rim vertex counting as one.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.algorithms.random import below
from sdpbb.base.arrays import Array, Floats, IntMatrix, Ints, Singles, Stream
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, maximum, spread, store, zeros
from sdpbb.model.problem import Adjacency
from sdpbb.relaxations.cuts.rows import VIOLATION, RowBuffer, add_term, close_row, has_room

WIDTH = 64  # A hub with more possible rim vertices gets a random run of so many.
HOP = 2e-6  # This is added to each length, so that a shortest walk has no needless loop.
FAR = 8.0  # This is the length of a missing edge.
LOST = 2**40  # No point violates a row with this right side.
EVEN, ODD, DIRECT = range(3)  # Planes of Rim.gains.


class Rim(NamedTuple):
    """The vertices that may lie on the rim of one hub.

    Attributes:
        place: (n,): each vertex's place among them. It is -1 between searches.
        vertex, spokes: (WIDTH,) and (2, WIDTH): each place's vertex, and its edges to the hubs.
        edge: (WIDTH, WIDTH): the edge between two places.
        gains: (3, WIDTH, WIDTH): minus the length of the shortest even walk between two places, of
            the shortest odd walk, and of their edge.
    """

    place: Ints
    vertex: Ints
    spokes: IntMatrix
    edge: IntMatrix
    gains: Annotated[Array, np.float32, 3]

    @classmethod
    def empty(cls, n: int) -> "Rim":
        shapes = WIDTH, (2, WIDTH), (WIDTH, WIDTH)
        vertex, spokes, edge = (np.zeros(shape, np.int64) for shape in shapes)
        return cls(np.full(n, -1), vertex, spokes, edge, np.zeros((3, WIDTH, WIDTH), np.float32))


@kernel(inner=True)
def _gather(graph: Adjacency, x: Floats, hub: int, axle: int, rim: Rim, random: Stream) -> int:
    """Give the possible rim vertices their places, and return their number."""
    first, degree = graph.start[hub], graph.start[hub + 1] - graph.start[hub]
    other = graph.neighbour[axle] if axle >= 0 else hub
    for p in range(graph.start[other], graph.start[other + 1]):
        rim.place[graph.neighbour[p]] = -2 - graph.edge[p]
    count = 0
    offset = below(random, degree)
    for turn in range(degree):
        p = first + (offset + turn) % degree
        v, e = graph.neighbour[p], graph.edge[p]
        # Only a plain wheel whose spokes are all fractional can be violated.
        if count < WIDTH and rim.place[v] < -1 and (axle >= 0 or VIOLATION < x[e] < 1 - VIOLATION):
            rim.vertex[count] = v
            rim.spokes[0, count] = e
            rim.spokes[1, count] = -2 - rim.place[v]
            count += 1
    for p in range(graph.start[other], graph.start[other + 1]):
        rim.place[graph.neighbour[p]] = -1
    for i in range(count):
        rim.place[rim.vertex[i]] = i
    return count


@kernel(inner=True)
def _measure(graph: Adjacency, x: Floats, has_axle: bool, rim: Rim, count: int) -> int:
    """Write the edges between the rim's vertices as walks, and return the arcs seen."""
    gains = rim.gains
    arcs = 0
    for i in range(count):
        for j in range(WIDTH):
            gains[EVEN, i, j] = 0.0 if i == j else -FAR
            gains[DIRECT, i, j] = -FAR
        v = rim.vertex[i]
        arcs += graph.start[v + 1] - graph.start[v]
        for p in range(graph.start[v], graph.start[v + 1]):
            j = rim.place[graph.neighbour[p]]
            if j >= 0:
                length = (x[rim.spokes[0, i]] + x[rim.spokes[0, j]]) / 2 - x[graph.edge[p]]
                length += (x[rim.spokes[1, i]] + x[rim.spokes[1, j]]) / 2 if has_axle else 0.5
                gains[DIRECT, i, j] = -HOP - max(length, 0.0)
                rim.edge[i, j] = graph.edge[p]
        for j in range(WIDTH):
            gains[ODD, i, j] = gains[DIRECT, i, j]
    for i in range(count):
        rim.place[rim.vertex[i]] = -1
    return arcs


@kernel(inner=True, fastmath=True)
def _shorten(gains: Singles, count: int, limit: float) -> None:
    """Extend the walks over every place in turn. Those longer than `limit` are not extended."""
    zero = zeros(16)
    for via in range(count):
        for i in range(count):
            for parity in range(2):
                gain = gains[parity, i, via]
                if gain < -limit:
                    continue
                shift = spread(gain, zero)
                for rest in range(2):
                    source = (rest * WIDTH + via) * WIDTH
                    target = ((rest ^ parity) * WIDTH + i) * WIDTH
                    for at in range(0, count, 16):
                        longer = axpy(1.0, load(gains, source + at, zero), shift)
                        store(gains, target + at, maximum(load(gains, target + at, zero), longer))


@kernel(inner=True)
def _write(rim: Rim, count: int, origin: int, has_axle: bool, buffer: RowBuffer) -> int:
    """Write the terms of the shortest odd rim through a place. Return its length, or 0 if lost."""
    i = origin
    for length in range(1, 2 * WIDTH):
        rest = rim.gains[EVEN if length % 2 else ODD, origin]
        j = 0
        for other in range(1, count):
            if rim.gains[DIRECT, i, other] + rest[other] > rim.gains[DIRECT, i, j] + rest[j]:
                j = other
        if not rim.gains[DIRECT, i, j] > -FAR:
            break
        add_term(buffer, rim.edge[i, j], 1)
        for hub in range(1 + has_axle):
            add_term(buffer, rim.spokes[hub, j], -1)
        if j == origin and length % 2:
            return length
        i = j
    return 0


@kernel()
def separate_wheels(
    graph: Adjacency,
    x: Floats,
    hubs: Ints,
    axles: Ints,
    most: int,
    most_arcs: int,
    rim: Rim,
    random: Stream,
    buffer: RowBuffer,
) -> int:
    """Write up to `most` violated wheels for each hub, and return the effort in arcs.

    An axle is the hub's entry of the adjacency that leads to a second hub, or -1 for none. No
    further hub is taken once the effort is above `most_arcs`.
    """
    arcs = 0
    for at in range(len(hubs)):
        if arcs > most_arcs:
            break
        axle = axles[at]
        limit = x[graph.edge[axle]] if axle >= 0 else 0.5
        count = _gather(graph, x, hubs[at], axle, rim, random)
        arcs += _measure(graph, x, axle >= 0, rim, count) + count**3 // 32
        _shorten(rim.gains, count, limit)
        found = 0
        for origin in range(count):
            is_violated = -rim.gains[ODD, origin, origin] < limit - VIOLATION
            if is_violated and found < most and has_room(buffer):
                length = _write(rim, count, origin, axle >= 0, buffer)
                if axle >= 0:
                    add_term(buffer, graph.edge[axle], 1)
                rhs = length // 2 if axle < 0 else 0
                found += close_row(buffer, rhs if length else LOST, x)
    return arcs
