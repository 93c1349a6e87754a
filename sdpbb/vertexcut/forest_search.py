"""A depth-first search that keeps or removes one vertex at a time, under the forest bound."""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import Flags, FloatMatrix, Floats, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency
from sdpbb.vertexcut.cover import Cliques
from sdpbb.vertexcut.forests import Forests, grow, set_prices, threshold
from sdpbb.vertexcut.incumbent import CutIncumbent

FREE, KEPT, REMOVED = range(3)
# A visit returns one of these, if not the vertex to branch on.
PRUNED = -1
FOUND = -2
CHANGED = -3
PAUSED = -4
DEPTH, TRAIL, NODES, VISITS, ISLANDS, CLIQUES, UNDECIDED, TURN = range(8)
WEIGHT, EARLIER, BUDGET, RATIO = range(4)
LONG_AVERAGE = 2_000_000  # Once a node has taken so many visits, it pauses after each forest.
SAFETY = 1e-6  # This is added to the bound on the components. Rounding errors are far below it.
SAVED_NUMBERS = 2_000_000  # Nodes too deep to fit start their average afresh.
SECONDS_PER_VISIT = 6e-9
# These were found by measurement. A parent's mean counts for so many of a node's own forests.
INHERITED_FORESTS = 12
LEAST_FORESTS = 8
MOST_FORESTS = 64
PATIENCE = 3  # A node branches once the slack is this many times what the last doubling took off.
SHARPNESS = 2.4  # The prices' steepness is this times the square root of the forests averaged.
LEAST_APPEAL = 0.02


class _Search(NamedTuple):
    """The state of the search.

    Attributes:
        exact: The cost of each vertex, as an integer.
        costs: The same in units of their mean, and never quite 0.
        status: FREE, KEPT or REMOVED for each vertex.
        trail: The decided vertices, in order.
        frames: (n + 1, 3): for each depth the trail's length, the vertex that was branched on, and
            its other decision, or FREE once both have been taken.
        means: For each depth, the mean load of each vertex, and then the mean number of trees.
        appeal: The mean price of each vertex.
        average: Where the averaging at a node stands: the forests in its mean, the slack at the
            last review, the budget and the knapsack's threshold. `counts[TURN]` has the number
            of the next forest, or 0 between nodes.
        long_average: The visits after which a node pauses.
    """

    graph: Adjacency
    cliques: Cliques
    exact: Ints
    costs: Floats
    status: Ints
    trail: Ints
    frames: IntMatrix
    counts: Ints
    means: FloatMatrix
    appeal: Floats
    average: Floats
    long_average: int
    forests: Forests


@kernel(inner=True)
def _decide(state: _Search, v: int, decision: int) -> None:
    """Keep or remove v, and put it on the trail."""
    state.status[v] = decision
    state.trail[state.counts[TRAIL]] = v
    state.counts[TRAIL] += 1


@kernel(inner=True)
def _form_islands(state: _Search) -> bool:
    """Join the kept vertices into islands, and add each free vertex to a kept neighbour's.

    Returns False if a removed vertex touches only one island, since putting it back is no worse.
    """
    start, neighbour, _, _ = state.graph
    status = state.status
    forests = state.forests
    parent = forests.parent
    island = forests.island
    n = len(status)
    count = 0
    for v in range(n):
        parent[v] = v
        forests.base[v] = -1
        forests.price[v] = 0.0
    for v in range(n):
        if status[v] != KEPT:
            continue
        for p in range(start[v], start[v + 1]):
            u = neighbour[p]
            if status[u] == KEPT or (status[u] == FREE and forests.base[u] < 0):
                parent[find(parent, u)] = find(parent, v)
                forests.base[u] = 0
    for v in range(n):
        if status[v] != REMOVED and parent[v] == v:
            island[v] = count
            count += 1
    for v in range(n):
        island[v] = -1 if status[v] == REMOVED else island[find(parent, v)]
    state.counts[ISLANDS] = count
    for v in range(n):
        if status[v] == REMOVED:
            seen = -1
            has_two = False
            for p in range(start[v], start[v + 1]):
                has_two |= min(seen, island[neighbour[p]]) >= 0 and seen != island[neighbour[p]]
                seen = max(seen, island[neighbour[p]])
            if not has_two:
                return False
    return True


@kernel(inner=True)
def _gather_cliques(state: _Search) -> int:
    """List the cliques that lie between islands, and return the number of components.

    `load` gets each vertex's number of edges within those cliques.
    """
    forests = state.forests
    start, member = state.cliques
    count = 0
    own = forests.cliques
    island = forests.island
    parent = forests.parent
    left = state.counts[ISLANDS]
    for v in range(len(island)):
        parent[v] = v
        forests.load[v] = 0
    for c in range(len(start) - 1):
        first = own.start[count]
        end = own.start[count]
        is_between = False
        for at in range(start[c], start[c + 1]):
            if island[member[at]] >= 0:
                own.member[end] = member[at]
                is_between |= island[member[at]] != island[own.member[first]]
                end += 1
        if not is_between:
            continue
        for at in range(first, end):
            forests.load[own.member[at]] += end - first - 1
            a = find(parent, island[own.member[at]])
            b = find(parent, island[own.member[first]])
            if a != b:
                parent[a] = b
                left -= 1
        count += 1
        own.start[count] = end
    state.counts[CLIQUES] = count
    state.counts[VISITS] += len(member) // 2 + 4 * len(island)
    return left


@kernel(inner=True)
def _average(state: _Search, mean: Floats, k: int) -> float:
    """Add forests to the mean for as long as that promises to prune the node, or until a pause.

    Returns the slack, which is the bound on the components less k.
    """
    forests = state.forests
    counts = state.counts
    average = state.average
    n = len(state.status)
    free = counts[UNDECIDED]
    budget = average[BUDGET]
    while True:
        turn = counts[TURN]
        weight = average[WEIGHT] = average[WEIGHT] + 1
        edge = SHARPNESS * np.sqrt(weight)
        set_prices(forests, mean, state.costs, free, budget, average[RATIO], edge)
        trees = grow(forests, counts[ISLANDS], counts[CLIQUES], free)
        mean[n] += (trees - mean[n]) / weight
        for at in range(free):
            v = forests.free[at]
            mean[v] += (forests.load[v] - mean[v]) / weight
            state.appeal[v] += 2 / (turn + 1) * (forests.price[v] - state.appeal[v])
        average[RATIO], bought = threshold(mean, state.costs, forests.free, free, budget)
        visits = forests.cliques.start[counts[CLIQUES]] + 4 * free + 30
        counts[VISITS] += visits
        slack = mean[n] + bought - k + SAFETY
        is_review = turn & (turn - 1) == 0
        is_stalled = turn >= LEAST_FORESTS and slack > PATIENCE * (average[EARLIER] - slack)
        if slack < 0 or (is_review and is_stalled) or turn == MOST_FORESTS:
            counts[TURN] = 0
            return slack
        if is_review:
            average[EARLIER] = slack
        counts[TURN] += 1
        if turn * visits > state.long_average:
            return slack


@kernel(inner=True)
def _begin(state: _Search, mean: Floats, k: int, budget: int) -> int:
    """Set a node up for its first forest, and return PAUSED, unless it is PRUNED or FOUND."""
    status = state.status
    forests = state.forests
    average = state.average
    n = len(state.status)
    free = 0
    for v in range(n):
        if status[v] == REMOVED:
            budget -= state.exact[v]
            mean[n] += mean[v]
        if status[v] != FREE:
            mean[v] = 0
    if budget < 0 or not _form_islands(state):
        return PRUNED
    if _gather_cliques(state) >= k:
        return FOUND
    for v in range(n):
        if status[v] == FREE and (forests.load[v] == 0 or state.exact[v] > budget):
            _decide(state, v, KEPT)
        elif status[v] == FREE:
            forests.free[free] = v
            free += 1
    state.counts[UNDECIDED] = free
    if not free or state.counts[ISLANDS] + free < k:
        return PRUNED
    average[WEIGHT] = INHERITED_FORESTS if mean[n] < n else 0
    average[EARLIER] = np.inf
    average[BUDGET] = state.costs[n] * budget + state.costs[n + 1]
    average[RATIO], _ = threshold(mean, state.costs, forests.free, free, average[BUDGET])
    state.counts[TURN] = 1
    return PAUSED


@kernel(inner=True)
def _visit(state: _Search, mean: Floats, k: int, budget: int) -> int:
    """Bound a node and fix what the bound allows.

    Returns the vertex to branch on, or PRUNED or FOUND. A node that needs another visit is CHANGED
    or PAUSED. One that has paused keeps its budget, which is safe as budgets only fall.
    """
    status = state.status
    forests = state.forests
    if not state.counts[TURN]:
        outcome = _begin(state, mean, k, budget)
        if outcome != PAUSED:
            return outcome
    slack = _average(state, mean, k)
    if state.counts[TURN]:
        return PAUSED
    if not slack >= 0:
        return PRUNED
    free = state.counts[UNDECIDED]
    ratio = state.average[RATIO]
    best = PRUNED
    before = state.counts[TRAIL]
    highest = -1.0
    for at in range(free):
        v = forests.free[at]
        margin = mean[v] - ratio * state.costs[v]
        reach = 0.0
        if abs(margin) > slack:
            _decide(state, v, REMOVED if margin > 0 else KEPT)
        for p in range(state.graph.start[v], state.graph.start[v + 1]):
            u = state.graph.neighbour[p]
            if status[u] != REMOVED and forests.island[u] != forests.island[v]:
                reach += 1
        score = (state.appeal[v] + LEAST_APPEAL) * reach * state.costs[v]
        if score > highest:
            best = v
            highest = score
    return CHANGED if state.counts[TRAIL] > before else best


@kernel()
def _search(state: _Search, k: int, budget: int, visits: int) -> bool:
    """Search for about so many visits, or until no node is left, and say whether a cut was found.

    If so, the cut is the vertices whose `status` is REMOVED.
    """
    counts = state.counts
    frames = state.frames
    means = state.means
    n = len(state.status)
    counts[VISITS] = 0
    while counts[DEPTH] >= 0 and counts[VISITS] < visits:
        depth = counts[DEPTH]
        last = len(means) - 1
        v = _visit(state, means[min(depth, last)], k, budget)
        counts[VISITS] += n
        if v == PAUSED:
            break
        if v == FOUND:
            return True
        if v == CHANGED:
            continue
        counts[NODES] += 1
        if v >= 0:
            decision = REMOVED if state.appeal[v] > 0.5 else KEPT
            frames[depth, 0] = counts[TRAIL]
            frames[depth, 1] = v
            frames[depth, 2] = KEPT + REMOVED - decision
        else:
            depth -= 1
            while depth >= 0 and frames[depth, 2] == FREE:
                depth -= 1
            if depth < 0:
                counts[DEPTH] = -1
                break
            while counts[TRAIL] > frames[depth, 0]:
                counts[TRAIL] -= 1
                state.status[state.trail[counts[TRAIL]]] = FREE
            v = frames[depth, 1]
            decision = frames[depth, 2]
            frames[depth, 2] = FREE
        if depth < last:
            for u in range(n + 1):
                means[depth + 1, u] = means[depth, u]
        else:  # There is no room for this depth's mean, so it starts afresh.
            for u in range(n):
                means[last, u] = 0
            means[last, n] = n
        _decide(state, v, decision)
        counts[DEPTH] = depth + 1
    return False


class ForestSearch:
    """A search for a cut within a budget, which may fall from one slice to the next.

    The vertices in `removed` and in `kept` are decided from the start.
    """

    def __init__(self, best: CutIncumbent, cliques: Cliques, removed: Flags, kept: Flags) -> None:
        n = best.graph.n
        scale = best.graph.n / max(best.total, 1)
        least = 1e-12
        # After the vertices come the scale, and room in the budget for what was added to them.
        costs = np.append(best.costs * scale + least, (scale, 2 * n * least))
        means = np.zeros((min(n + 2, SAVED_NUMBERS // n + 2), n + 1))
        means[0, n] = n
        self.best = best
        self._state = _Search(
            graph=best.graph.adjacency,
            cliques=cliques,
            exact=best.costs,
            costs=costs,
            status=np.select([removed, kept], [REMOVED, KEPT], FREE),
            trail=np.zeros(n, np.int64),
            frames=np.zeros((n + 1, 3), np.int64),
            counts=np.zeros(8, np.int64),
            means=means,
            appeal=np.zeros(n),
            average=np.zeros(4),
            long_average=LONG_AVERAGE,
            forests=Forests.empty(n, cliques),
        )

    @property
    def nodes(self) -> int:
        """The number of nodes visited."""
        return int(self._state.counts[NODES])

    @property
    def is_done(self) -> bool:
        """Whether no node is left, so that no other cut is within the budget."""
        return bool(self._state.counts[DEPTH] < 0)

    def run(self, budget: int, seconds: float) -> float:
        """Search for about so many seconds of work, offer any cut, and return the work done."""
        state = self._state
        if _search(state, self.best.k, budget, int(seconds / SECONDS_PER_VISIT)):
            self.best.offer(state.status == REMOVED, "T")
        return SECONDS_PER_VISIT * int(state.counts[VISITS])
