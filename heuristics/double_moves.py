"""Local search that also moves both ends of an edge at once."""

from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.local_search import Colouring, climb, disturb, next_improvement
from sdpbb.model.problem import Adjacency

SECONDS_PER_TRIAL = 3e-9


@kernel(inner=True)
def _best_double(state: Colouring, u: int, v: int, weight: int) -> tuple[int, int, int]:
    """Return the greatest gain from moving two neighbours, and their new colours."""
    contact = state.contact
    was_u = state.colour[u]
    was_v = state.colour[v]
    best = 0
    best_u = was_u
    best_v = was_v
    for a in range(contact.shape[1]):
        for b in range(contact.shape[1]):
            gain = contact[u, was_u] - contact[u, a] + contact[v, was_v] - contact[v, b]
            gain += weight * (int(a == was_v) + int(b == was_u) - int(a == b) - int(was_u == was_v))
            if gain > best:
                best = gain
                best_u = a
                best_v = b
    return best, best_u, best_v


@kernel()
def climb_doubly(graph: Adjacency, state: Colouring, passes: int) -> int:
    """Climb until no single or double move gains, or for so many passes. Return the value."""
    value = climb(graph, state)
    for _ in range(passes):
        before = value
        for u in range(len(state.colour)):
            for p in range(graph.start[u], graph.start[u + 1]):
                v = graph.neighbour[p]
                if u < v:
                    gain, a, b = _best_double(state, u, v, graph.weight[p])
                    if gain > 0:
                        value += disturb(graph, state, u, a) + disturb(graph, state, v, b)
        w, colour = next_improvement(state)
        while w >= 0:
            value += disturb(graph, state, w, colour)
            w, colour = next_improvement(state)
        if value == before:
            break
    return value
