"""Maximum flows by shortest augmenting paths, for cuts that are small."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints
from sdpbb.kernels.jit import kernel

DRY = 1e-9  # An arc with less room than this is full.
UNSEEN = -1


class Network(NamedTuple):
    """A flow network, in which arc 2a is the a-th that was given and 2a + 1 is its reverse.

    Attributes:
        start, arcs: The arcs that leave node v are `arcs[start[v]:start[v + 1]]`.
        head: The node that each arc leads to.
        room: What each arc can still carry. The caller sets it, and `push` uses it up. If it is
            replaced by an array of integers, flows are exact.
        via: After `push`, the arc that reached each node on the source's side, or UNSEEN.
        queue: Scratch space for the breadth-first search.
    """

    start: Ints
    arcs: Ints
    head: Ints
    room: Array
    via: Ints
    queue: Ints

    @classmethod
    def of(cls, nodes: int, tails: Ints, heads: Ints) -> "Network":
        """Return the network with these arcs, none of which has any room yet."""
        origin = np.column_stack((tails, heads)).ravel()
        head = np.column_stack((heads, tails)).ravel()
        start = np.append(0, np.cumsum(np.bincount(origin, minlength=nodes)))
        via, queue = np.zeros((2, nodes), np.int64)
        return cls(start, np.argsort(origin, kind="stable"), head, np.zeros(len(head)), via, queue)

    @classmethod
    def of_vertices(cls, n: int, tails: Ints, heads: Ints) -> "Network":
        """Return the network of a graph in which the vertices carry the capacities.

        Each vertex is split in two, and arc 2v runs from its entrance v to its exit n + v.
        """
        vertices = np.arange(n)
        origins = np.concatenate((vertices, n + tails, n + heads))
        return cls.of(2 * n, origins, np.concatenate((n + vertices, heads, tails)))

    def vertex_cut(self, costs: Array, source: int, sink: int, limit: float) -> Ints | None:
        """Return the cheapest vertices that separate two others, or None from a cost of `limit`."""
        n = len(costs)
        self.room[0::2] = limit
        self.room[1::2] = 0
        self.room[: 2 * n : 2] = costs
        if push(self, n + source, sink, limit) >= limit:
            return None
        is_seen = self.via != UNSEEN
        return np.flatnonzero(is_seen[:n] & ~is_seen[n:])


@kernel()
def push(network: Network, source: int, sink: int, limit: float) -> float:
    """Send flow until the sink is cut off or `limit` is reached, and return how much."""
    start, arcs, head, room, via, queue = network
    flow = limit - limit  # This is 0, in the type of the capacities.
    while flow < limit:
        for v in range(len(via)):
            via[v] = UNSEEN
        queue[0] = source
        via[source] = len(arcs)
        done = 0
        count = 1
        while done < count and via[sink] == UNSEEN:
            for p in range(start[queue[done]], start[queue[done] + 1]):
                if room[arcs[p]] > DRY and via[head[arcs[p]]] == UNSEEN:
                    via[head[arcs[p]]] = arcs[p]
                    queue[count] = head[arcs[p]]
                    count += 1
            done += 1
        if via[sink] == UNSEEN:
            return flow
        amount = limit - flow
        v = sink
        while v != source:
            amount = min(amount, room[via[v]])
            v = head[via[v] ^ 1]
        if amount == limit - flow:
            break
        flow += amount
        v = sink
        while v != source:
            room[via[v]] -= amount
            room[via[v] ^ 1] += amount
            v = head[via[v] ^ 1]
    return limit
