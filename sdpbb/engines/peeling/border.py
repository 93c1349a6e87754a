"""Lower bounds on the border of a part, of which some vertices are in and some are out.

A flow from the inside to the outside must all cross the border. What it leaves of the edges is then
packed into trees, which tell how much weight can still change sides. Delling, Fleischman, Goldberg,
Razenshteyn and Werneck bound bisections in this way.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Problem

FREE, INSIDE, OUTSIDE, GONE = range(4)
LOGGED, STAMP, VISITS = range(3)  # The entries of Arcs.counts.
LOG_PER_ARC = 64
LONGEST_LOG = 2**22
MARGIN = 1 + 1e-9  # This covers the rounding in the weight that the trees can lose.


class Arcs(NamedTuple):
    """A graph in which each edge is two arcs, with the scratch space of the searches on it.

    Attributes:
        start, head: The arcs `start[v]` to `start[v + 1]` leave v.
        reverse, cost: Each arc's opposite, and the cost of cutting its edge.
        weight: What each vertex adds to the size of its part.
        log: Rows of an arc and the flow that was sent along it, so that it can be taken back.
        seen, parent, queue: A search's stamp, the arc that reached each vertex, and their order.
        below, loose: The weight of each vertex's subtree, and how much of it can be cut off.
        rate: The most weight that a unit of cost can cut off each vertex's subtree.
        counts: The length of the log, the last stamp, and the number of arcs visited.
    """

    start: Ints
    head: Ints
    reverse: Ints
    cost: Ints
    weight: Ints
    log: IntMatrix
    seen: Ints
    parent: Ints
    queue: Ints
    below: Ints
    loose: Ints
    rate: Floats
    counts: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Arcs":
        """Return the arcs of a problem that has limits on sizes, and no positive weight."""
        start, head, weight, edge = problem.connectivity_graph.adjacency
        pairs = np.argsort(edge, kind="stable").reshape(-1, 2)
        reverse = np.empty(len(head), np.int64)
        reverse[pairs] = pairs[:, ::-1]
        log = np.empty((min(LOG_PER_ARC * len(head), LONGEST_LOG) + problem.n, 2), np.int64)
        seen, parent, queue, below, loose = np.zeros((5, problem.n), np.int64)
        given = start, head, reverse, -weight, problem.constraints.vertex_weight
        scratch = seen, parent, queue, below, loose, np.zeros(problem.n), np.zeros(3, np.int64)
        return cls(*given, log, *scratch)


@kernel(inner=True, inline=True)
def _outward(arcs: Arcs, arc: int, own: int) -> int:
    """Return the arc that carries the flow when a search from one side follows this one."""
    return arc if own == INSIDE else int(arcs.reverse[arc])


@kernel(inner=True)
def augment(arcs: Arcs, side: Ints, room: Ints, v: int, wanted: int) -> int:
    """Send more flow between v and the other side, and return how much. It stops at `wanted`.

    It also stops if the log is full, which only weakens the bound.
    """
    start, head, reverse, _, _, log, seen, parent, queue, _, _, _, counts = arcs
    own = side[v]
    sent = 0
    while sent < wanted and counts[LOGGED] + len(side) <= len(log):
        counts[STAMP] += 1
        stamp = counts[STAMP]
        queue[0] = v
        done = 0
        count = 1
        end = -1
        while done < count and end < 0:
            u = queue[done]
            done += 1
            for arc in range(start[u], start[u + 1]):
                w = head[arc]
                if seen[w] != stamp and room[_outward(arcs, arc, own)] > 0:
                    if side[w] == FREE:
                        seen[w] = stamp
                        parent[w] = arc
                        queue[count] = w
                        count += 1
                    elif side[w] == INSIDE + OUTSIDE - own:
                        parent[w] = arc
                        end = w
                        break
            counts[VISITS] += start[u + 1] - start[u]
        if end < 0:
            break
        amount = wanted - sent
        u = end
        while u != v:
            amount = min(amount, room[_outward(arcs, parent[u], own)])
            u = head[reverse[parent[u]]]
        u = end
        while u != v:
            arc = _outward(arcs, parent[u], own)
            room[arc] -= amount
            room[reverse[arc]] += amount
            log[counts[LOGGED], 0] = arc
            log[counts[LOGGED], 1] = amount
            counts[LOGGED] += 1
            u = head[reverse[parent[u]]]
        sent += amount
    return sent


@kernel(inner=True)
def take_back(arcs: Arcs, room: Ints, length: int) -> None:
    """Take back the flow that was sent since the log had this length."""
    for row in range(length, arcs.counts[LOGGED]):
        arc, amount = arcs.log[row, 0], arcs.log[row, 1]
        room[arc] += amount
        room[arcs.reverse[arc]] -= amount
    arcs.counts[LOGGED] = length


@kernel(inner=True)
def held(arcs: Arcs, side: Ints, room: Ints, own: int, slack: int) -> int:
    """Return free weight that must join one side, if the border is at most the flow plus `slack`.

    Trees grow from that side along the arcs that have room. To lose a subtree costs at least the
    room on the arc above it.
    """
    start, head, reverse, _, weight, _, seen, parent, queue, below, loose, rate, counts = arcs
    counts[STAMP] += 1
    stamp = counts[STAMP]
    count = 0
    for u in range(len(side)):
        if side[u] == own:
            for arc in range(start[u], start[u + 1]):
                w = head[arc]
                spare = room[_outward(arcs, arc, own)]
                if side[w] == FREE and spare > 0:
                    if seen[w] != stamp:
                        seen[w] = stamp
                        parent[w] = 0  # A root's entry is the room on all its arcs from the side.
                        queue[count] = w
                        count += 1
                    parent[w] += spare
            counts[VISITS] += start[u + 1] - start[u]
    roots = count
    done = 0
    while done < count:
        u = queue[done]
        done += 1
        below[u] = weight[u]
        rate[u] = 0.0
        loose[u] = 0
        for arc in range(start[u], start[u + 1]):
            w = head[arc]
            if side[w] == FREE and seen[w] != stamp and room[_outward(arcs, arc, own)] > 0:
                seen[w] = stamp
                parent[w] = arc
                queue[count] = w
                count += 1
        counts[VISITS] += start[u + 1] - start[u]
    total = 0
    for at in range(count - 1, -1, -1):
        u = queue[at]
        spare = parent[u] if at < roots else room[_outward(arcs, parent[u], own)]
        if spare <= slack:
            loose[u] = below[u]
            rate[u] = max(rate[u], below[u] / spare)
        if at >= roots:
            above = head[reverse[parent[u]]]
            below[above] += below[u]
            loose[above] += loose[u]
            rate[above] = max(rate[above], rate[u])
        else:
            total += below[u]
    return total - _most_lost(arcs, roots, slack)


@kernel(inner=True)
def _most_lost(arcs: Arcs, roots: int, slack: int) -> int:
    """Return a bound on the weight that so much cost can cut off the trees, as in a knapsack."""
    queue, loose, rate = arcs.queue, arcs.loose, arcs.rate
    left = slack * MARGIN
    lost = 0
    for first in range(roots):
        for at in range(first + 1, roots):
            if rate[queue[at]] > rate[queue[first]]:
                queue[at], queue[first] = queue[first], queue[at]
        root = queue[first]
        if left * rate[root] <= loose[root]:
            return lost + int(left * rate[root])
        lost += loose[root]
        left -= loose[root] / rate[root]
    return lost


@kernel(inner=True)
def flood(arcs: Arcs, side: Ints, root: int, kinds: int) -> int:
    """Stamp what a vertex reaches through the sides in the bit set `kinds`. Return its weight."""
    start, head, _, _, weight, _, seen, _, queue, _, _, _, counts = arcs
    stamp = seen[root] = counts[STAMP]
    queue[0] = root
    done = total = 0
    count = 1
    while done < count:
        u = queue[done]
        done += 1
        total += weight[u]
        for arc in range(start[u], start[u + 1]):
            w = head[arc]
            if seen[w] != stamp and kinds >> side[w] & 1:
                seen[w] = stamp
                queue[count] = w
                count += 1
        counts[VISITS] += start[u + 1] - start[u]
    return total
