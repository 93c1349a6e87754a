"""Maximum flows by Dinic's method: each phase fills all the shortest augmenting paths."""

from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints
from sdpbb.compiler.jit import kernel

DRY = 1e-9  # An arc with less room than this is full.
UNSEEN = -1


class Network(NamedTuple):
    """A flow network, in which arc 2a is the a-th that was given and 2a + 1 is its reverse.

    Attributes:
        start, arcs: The arcs that leave node v are `arcs[start[v]:start[v + 1]]`.
        head: The node that each arc leads to.
        room: What each arc can still carry. The caller sets it, and `push` uses it up.
        level: Once the sink is cut off, it is UNSEEN for just the nodes on the sink's side.
        queue, cursor: Scratch space for the searches.
    """

    start: Ints
    arcs: Ints
    head: Ints
    room: Floats
    level: Ints
    queue: Ints
    cursor: Ints

    @classmethod
    def of(cls, nodes: int, tails: Ints, heads: Ints) -> "Network":
        """Return the network with these arcs, none of which has any room yet."""
        origin = np.column_stack((tails, heads)).ravel()
        head = np.column_stack((heads, tails)).ravel()
        start = np.append(0, np.cumsum(np.bincount(origin, minlength=nodes)))
        scratch = np.zeros((3, nodes), np.int64)
        return cls(start, np.argsort(origin, kind="stable"), head, np.zeros(len(head)), *scratch)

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
        # An edge must never come near to being full, or the vertices would be only part of the cut.
        self.room[0::2] = 2 * limit + 1
        self.room[1::2] = 0
        self.room[: 2 * n : 2] = costs
        send: Callable[..., float] = push if self.room.dtype.kind == "f" else exact_push
        if send(self, n + source, sink, self.room.dtype.type(limit)) >= limit:
            return None
        is_seen = self.level != UNSEEN
        return np.flatnonzero(is_seen[:n] & ~is_seen[n:])


# A network whose `room` has been replaced by integers, so that its flows are exact.
ExactNetwork: TypeAlias = Annotated[Network, ("room", Ints)]


@kernel()
def push(network: Network, source: int, sink: int, limit: float) -> float:
    """Send flow until the sink is cut off or `limit` is reached, and return how much."""
    return _push(network, source, sink, limit)


@kernel()
def exact_push(network: ExactNetwork, source: int, sink: int, limit: int) -> int:
    """Do what `push` does, in integers."""
    return int(_push(network, source, sink, limit))


@kernel()
def exact_phase(network: ExactNetwork, source: int, sink: int, limit: int) -> int:
    """Do one broad phase in integers, and return its flow."""
    return int(_phase(network, source, sink, limit, True))


@kernel(inner=True)
def _phase(network: Network, source: int, sink: int, limit: float, is_broad: bool) -> float:
    """Send up to `limit` along the shortest paths, and return how much: 0 if there is no path.

    A broad phase takes the shortest paths to every arc into the sink, however far that is. It pays
    where there are very many such arcs.
    """
    start, arcs, head, room, level, queue, cursor = network
    for v in range(len(level)):
        level[v] = UNSEEN
        cursor[v] = start[v]
    queue[0] = source
    level[source] = done = 0
    count = 1
    while done < count and (is_broad or level[sink] == UNSEEN):
        v = queue[done]
        done += 1
        for p in range(start[v], start[v + 1] if v != sink else 0):
            if room[arcs[p]] > DRY and level[head[arcs[p]]] == UNSEEN:
                level[head[arcs[p]]] = level[v] + 1
                queue[count] = head[arcs[p]]
                count += 1
    flow = limit - limit  # This is 0, in the type of the capacities.
    path = queue  # From here on it holds the arcs from the source to v.
    v = source
    depth = 0
    while level[sink] != UNSEEN:
        if v == sink:
            amount = limit - flow
            for at in range(depth):
                amount = min(amount, room[path[at]])
            for at in range(depth - 1, -1, -1):
                room[path[at]] -= amount
                room[path[at] ^ 1] += amount
                if not room[path[at]] > DRY:
                    v, depth = head[path[at] ^ 1], at
            if amount == limit - flow:
                return limit
            flow += amount
        elif cursor[v] < start[v + 1] and (is_broad or depth < level[sink]):
            arc = arcs[cursor[v]]
            if room[arc] > DRY and (level[head[arc]] == depth + 1 or head[arc] == sink):
                path[depth] = arc
                v, depth = head[arc], depth + 1
            else:
                cursor[v] += 1
        elif depth:
            depth -= 1
            v = head[path[depth] ^ 1]
            cursor[v] += 1
        else:
            break
    return flow


@kernel(inner=True)
def _push(network: Network, source: int, sink: int, limit: float) -> float:
    """Do phases until one finds no path or `limit` is reached, and return the flow."""
    flow = limit - limit
    while True:
        more = _phase(network, source, sink, limit - flow, False)
        if more == limit - flow:
            return limit
        if more == 0:
            return flow
        flow += more
