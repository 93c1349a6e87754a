"""Russian-doll search, for graphs so small that setting up a portfolio would take longer.

It minimises the weight inside the parts for the last vertex alone, then for the last two, and so
on. Each of these optima is a lower bound in the searches that follow. It runs once on the whole
problem, before presolve, and is over within a single slice.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Problem

MAX_VERTICES = 24
BUDGET = 1_500_000  # The search gives up after reading so many entries of `contact`, in about 2 ms.


class _Dolls(NamedTuple):
    """The state of the search. Each array is indexed by vertex, in the order of the search.

    Attributes:
        contact: (n, k): the weight to the placed vertices of each colour.
        least: The least weight inside the parts of the graph from this vertex on.
        inside, used: The weight inside the parts, and the colours used, before this vertex.
        colour, best: The colouring that is being tried, and the best one so far.
    """

    contact: IntMatrix
    least: Ints
    inside: Ints
    used: Ints
    colour: Ints
    best: Ints


@kernel()
def _search(W: IntMatrix, state: _Dolls, budget: int) -> bool:
    """Write an optimal colouring for the (n, n) weights W to `state.best`, within the budget.

    A partial colouring is bounded by its own inside weight, the least contact of each vertex that
    is left, and the optimum on those vertices alone. Returns False if the budget runs out first.
    """
    contact, least, inside, used, colour, best = state
    n, k = contact.shape
    for first in range(n - 1, -1, -1):
        least[first] = 2**62
        v = first
        colour[first] = -1
        inside[first] = 0
        used[first] = 0
        while v >= first:
            old = colour[v]
            colour[v] = new = old + 1 if old + 1 < min(used[v] + 1, k) else -1
            bound = least[v + 1]
            for u in range(v + 1, n):
                contact[u, old] -= W[v, u] if old >= 0 else 0
                contact[u, new] += W[v, u] if new >= 0 else 0
                lowest = contact[u, 0]
                for c in range(1, k):
                    lowest = min(lowest, contact[u, c])
                bound += lowest
            budget -= (n - v) * (k + 2)
            if budget < 0:
                return False
            if new < 0:
                v -= 1
            elif inside[v] + contact[v, new] + bound < least[first]:
                if v == n - 1:
                    least[first] = inside[v] + contact[v, new]
                    for u in range(n):
                        best[u] = colour[u]
                else:
                    inside[v + 1] = inside[v] + contact[v, new]
                    used[v + 1] = max(used[v], new + 1)
                    v += 1  # Its colour is -1: the search last left it by trying every colour.
    return True


def russian_doll(problem: Problem) -> Ints | None:
    """Return an optimal colouring of a problem without constraints, or None if that takes long."""
    n = problem.n
    if n > MAX_VERTICES:
        return None
    tails, heads, weights = problem.edges
    W = np.zeros((n, n), np.int64)
    W[tails, heads] = W[heads, tails] = weights
    order = np.argsort(-np.abs(W).sum(axis=1), kind="stable")
    least, inside, used, colour, best = np.zeros((5, n + 1), np.int64)
    state = _Dolls(np.zeros((n, problem.k), np.int64), least, inside, used, colour, best)
    is_done = _search(np.ascontiguousarray(W[order][:, order]), state, BUDGET)
    return best[np.argsort(order)] if is_done else None
