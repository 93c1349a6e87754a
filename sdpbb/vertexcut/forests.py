"""The bound from spanning forests of cliques.

Join the vertices into t trees by cliques, and let vertex v lie in d_v of those. Its load is d_v -
1. Removing a set X then leaves at most  t + (the load of X)  components, and the same holds for any
average of such forests. If no X within the budget makes that k, no such cut exists. Each new forest
avoids the vertices that the average tempts X to take.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.vertexcut.cover import Cliques

BUCKETS = 128  # Cliques are sorted only this finely.


class Forests(NamedTuple):
    """What is left of a graph at a node. Vertices that are certain to be joined form an island.

    Attributes:
        island: The island of each vertex, numbered from 0.
        cliques: The cliques that touch several islands, without their removed vertices.
        free: The undecided vertices.
        base: Each vertex's load within its island, which is 0 or -1.
        price: How far each vertex is in X, from 0 to 1.
        load: Each vertex's load in the last forest.
        parent, cheapest, chosen: Scratch space for each island.
        first, following: The linked list of cliques in each bucket.
    """

    island: Ints
    cliques: Cliques
    free: Ints
    base: Ints
    price: Floats
    load: Floats
    parent: Ints
    cheapest: Ints
    chosen: Ints
    first: Ints
    following: Ints

    @classmethod
    def empty(cls, n: int, cliques: Cliques) -> "Forests":
        """Return the arrays for a graph with n vertices and these cliques."""
        return cls(
            island=np.zeros(n, np.int64),
            cliques=Cliques(np.zeros_like(cliques.start), np.zeros_like(cliques.member)),
            free=np.zeros(n, np.int64),
            base=np.zeros(n, np.int64),
            price=np.zeros(n),
            load=np.zeros(n),
            parent=np.zeros(n, np.int64),
            cheapest=np.full(n, -1),
            chosen=np.zeros(n, np.int64),
            first=np.full(BUCKETS, -1),
            following=np.zeros_like(cliques.start),
        )


@kernel(inner=True)
def _choose(state: Forests, c: int) -> tuple[int, float]:
    """Write the cheapest vertex of each tree in clique c to `chosen`.

    Returns their number and their total price.
    """
    start, member = state.cliques
    cheapest = state.cheapest
    count = 0
    total = 0.0
    for at in range(start[c], start[c + 1]):
        v = member[at]
        tree = find(state.parent, state.island[v])
        if cheapest[tree] < 0:
            cheapest[tree] = v
            state.chosen[count] = tree
            count += 1
        elif state.price[v] < state.price[cheapest[tree]]:
            cheapest[tree] = v
    for at in range(count):
        tree = state.chosen[at]
        state.chosen[at] = cheapest[tree]
        cheapest[tree] = -1
        total += state.price[state.chosen[at]]
    return count, total


@kernel(inner=True, fastmath=True)
def grow(state: Forests, islands: int, cliques: int, free: int) -> int:
    """Build a forest greedily, taking the cliques with the least price for each join first.

    It sets `load`, and returns the number of trees.
    """
    start, member = state.cliques
    first = state.first
    following = state.following
    dearest = 1e-9
    for island in range(islands):
        state.parent[island] = island
    for at in range(free):
        v = state.free[at]
        state.load[v] = state.base[v]
        dearest = max(dearest, state.price[v])
    scale = BUCKETS / min(1.0, 2.02 * dearest)
    trees = islands
    for bucket in range(BUCKETS):
        first[bucket] = -1
    for c in range(cliques):
        total = 0.0
        for at in range(start[c], start[c + 1]):
            total += state.price[member[at]]
        bucket = int(scale * total / (start[c + 1] - start[c] - 1))
        if bucket < BUCKETS:
            following[c] = first[bucket]
            first[bucket] = c
    for bucket in range(BUCKETS):
        while first[bucket] >= 0 and trees > 1:
            c = first[bucket]
            first[bucket] = following[c]
            count, total = _choose(state, c)
            later = int(scale * total / (count - 1)) if count > 1 else BUCKETS
            if later <= bucket:
                root = find(state.parent, state.island[state.chosen[0]])
                for at in range(count):
                    state.load[state.chosen[at]] += 1
                    state.parent[find(state.parent, state.island[state.chosen[at]])] = root
                trees -= count - 1
            elif later < BUCKETS:
                following[c] = first[later]
                first[later] = c
    return trees


@kernel(inner=True)
def threshold(
    mean: Floats, costs: Floats, free: Ints, count: int, budget: float
) -> tuple[float, float]:
    """Solve the fractional knapsack that buys the most mean load within the budget.

    Returns the ratio of load to cost at which the budget runs out, and the load that is bought.
    `free` is left sorted by that ratio. It nearly is already, so insertion is quick.
    """
    gap = 1
    while count > 1000 and 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for at in range(gap, count):
            v = free[at]
            to = at
            while to >= gap and mean[free[to - gap]] * costs[v] < mean[v] * costs[free[to - gap]]:
                free[to] = free[to - gap]
                to -= gap
            free[to] = v
        gap //= 3
    ratio = 0.0
    left = budget
    for at in range(count):
        left -= costs[free[at]]
        if left < 0:
            ratio = max(mean[free[at]] / costs[free[at]], 0.0)
            break
    bought = ratio * budget
    for at in range(count):
        bought += max(mean[free[at]] - ratio * costs[free[at]], 0.0)
    return ratio, bought


@kernel(inner=True, fastmath=True)
def set_prices(
    state: Forests, mean: Floats, costs: Floats, free: int, budget: float, ratio: float, edge: float
) -> None:
    """Set each free vertex's price to a smooth version of the knapsack's choice.

    The price is a logistic function of the vertex's load above the threshold, with the steepness
    `edge`. The threshold starts at `ratio`, and moves until the prices about use up the budget.
    """
    for _ in range(3):
        spent = 0.0
        slope = 1e-12
        for at in range(free):
            v = state.free[at]
            z = edge * (mean[v] - ratio * costs[v])
            odds = 1 + abs(z) * (1 + abs(z) * (0.5 + abs(z) / 6))  # This is nearly exp(|z|).
            state.price[v] = price = (odds if z > 0 else 1.0) / (1 + odds)
            spent += costs[v] * price
            slope += costs[v] * costs[v] * price * (1 - price)
        ratio += np.log(spent / budget) * spent / (edge * slope + spent / (ratio + 1))
