"""The search for a partition whose cut edges cost no more than a budget.

The borders of j parts add up to twice their cost, so one of them has at most 2 / j of the budget.
The search lists all such parts, and for each goes on with the graph that it leaves. That is the
next level. A level decides one vertex at a time, and `border` bounds its nodes.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.engines.peeling.border import (
    FREE,
    GONE,
    INSIDE,
    LOGGED,
    OUTSIDE,
    STAMP,
    VISITS,
    Arcs,
    augment,
    flood,
    held,
    take_back,
)
from sdpbb.model.part_limits import PartLimits
from sdpbb.model.problem import Adjacency, Problem

PAUSED, FOUND, EXHAUSTED = range(3)  # Why `search` has returned.
DEAD, COMPLETE = -1, -2  # What a node is, if it has no vertex to branch on.
LEVEL_NOW, IS_DEAD = range(2)  # The entries of State.place.
VISITS_PER_NODE = 60  # A node costs as much as so many arcs, and two for each vertex.

LEVEL = np.dtype(
    [
        ("spent", "i8"),  # The cost of the borders of the parts before.
        ("weight", "i8"),  # The weight of the vertices that those have left.
        ("part", "i8"),  # The row of the limits that this level's part is to obey.
        ("least", "i8"),  # This and the next are its limits, narrowed by those of the later parts.
        ("most", "i8"),
        ("is_twin", "?"),  # Whether the part could change places with the only one after it.
        ("depth", "i8"),  # The number of vertices that are decided.
        ("border", "i8"),  # This and the next describe the part once it is complete.
        ("first", "i8"),
    ]
)
# A decision, and the state after it. Row 0 of a level is the state before any.
DECISION = np.dtype(
    [
        ("vertex", "i8"),
        ("other", "i8"),  # The side that the vertex has yet to try, or FREE.
        ("logged", "i8"),  # The length of the log before the decision.
        ("flow", "i8"),
        ("inside", "i8"),  # This and the next are the weights of the two sides.
        ("outside", "i8"),
        ("seed", "i8"),  # A vertex that is inside, or -1.
    ]
)


class State(NamedTuple):
    """The state of the search. The first four arrays have a row for each level.

    Attributes:
        side, room: The side of each vertex, and what the flow has left of each arc.
        colour: The level whose part has each vertex that is gone.
        pairs: A graph whose edges are positive for a pair apart, and negative for one together.
        limits: Those of the parts, with equal ones next to each other.
        is_taken: Whether a level before the present one has each of the parts.
        order: The vertices, in the order in which they are tried as the first of a part.
        contact: Scratch space with an entry for each level.
        place: The present level, and whether its node is dead.
    """

    levels: Annotated[Array, LEVEL, 1]
    decisions: Annotated[Array, DECISION, 2]
    side: IntMatrix
    room: IntMatrix
    colour: Ints
    arcs: Arcs
    pairs: Adjacency
    limits: PartLimits
    is_connected: bool
    is_taken: Ints
    order: Ints
    contact: Ints
    place: Ints

    @classmethod
    def of(cls, problem: Problem) -> "State":
        """Return the state for a problem that has limits on sizes, and no positive weight."""
        arcs = Arcs.of(problem)
        by_limits = np.lexsort(problem.size_limits)
        limits = PartLimits(*(column[by_limits] for column in problem.size_limits))
        k, n = len(by_limits), problem.n
        levels = np.zeros(k, LEVEL)
        levels[0]["weight"] = arcs.weight.sum()
        side = np.zeros((k, n), np.int64)
        room = np.tile(arcs.cost, (k, 1))
        graph = problem.connectivity_graph
        order = np.lexsort((graph.vertex_sums(graph.adjacency.weight), -arcs.weight))
        return cls(
            levels,
            np.zeros((k, n + 1), DECISION),
            side,
            room,
            np.zeros(n, np.int64),
            arcs,
            problem.pair_graph.adjacency,
            limits,
            problem.constraints.has_connectivity,
            np.zeros(k, np.int64),
            order,
            np.zeros(k, np.int64),
            np.zeros(2, np.int64),
        )

    def restart(self) -> None:
        """Prepare a search, either the first or one after the last was exhausted."""
        self.levels[0]["part"] = -1
        self.place[:] = 0, True


@kernel(inner=True)
def _longest(state: State, level: int, budget: int) -> int:
    """Return the greatest border that the part of a level may have. It is negative if none."""
    return int(2 * (budget - state.levels[level].spent) // (len(state.levels) - level))


@kernel(inner=True)
def _decide(state: State, level: int, v: int, own: int, other: int, budget: int) -> bool:
    """Put a vertex on one side, and say whether the pairs, the sizes and the flow allow that."""
    arcs, pairs, side, now = state.arcs, state.pairs, state.side[level], state.levels[level]
    before = state.decisions[level, now.depth]
    now.depth += 1
    after = state.decisions[level, now.depth]
    after.vertex, after.other, after.logged = v, other, arcs.counts[LOGGED]
    after.inside = before.inside + (arcs.weight[v] if own == INSIDE else 0)
    after.outside = before.outside + (arcs.weight[v] if own == OUTSIDE else 0)
    after.seed = v if own == INSIDE and before.seed < 0 else before.seed
    side[v] = own
    if after.inside > now.most or now.weight - after.outside < now.least:
        return False
    is_one_part = own == INSIDE or level == len(state.levels) - 2
    for p in range(pairs.start[v], pairs.start[v + 1]):
        there = side[pairs.neighbour[p]]
        if pairs.weight[p] > 0 and there == own and is_one_part:
            return False
        if pairs.weight[p] < 0 and there == INSIDE + OUTSIDE - own:
            return False
    slack = _longest(state, level, budget) - before.flow
    sent = augment(arcs, side, state.room[level], v, slack + 1) if after.seed >= 0 else 0
    after.flow = before.flow + sent
    return sent <= slack


@kernel(inner=True)
def _best_neighbour(arcs: Arcs, side: Ints, most: int) -> int:
    """Return a free neighbour of the inside, or -1. The best is heavy, with dear free edges."""
    best = -1
    top = -1.0
    for v in range(len(side)):
        if side[v] == FREE:
            cost = 0
            is_beside = False
            for arc in range(arcs.start[v], arcs.start[v + 1]):
                is_beside |= side[arcs.head[arc]] == INSIDE
                cost += arcs.cost[arc] if side[arcs.head[arc]] == FREE else 0
            score = cost * (1 + 2 * arcs.weight[v] / max(most, 1))
            if is_beside and score > top:
                top, best = score, v
    return best


@kernel(inner=True)
def _branching_vertex(state: State, level: int, budget: int) -> int:
    """Bound the present node. Return a vertex to decide next, or else DEAD or COMPLETE."""
    arcs, side, room, now = state.arcs, state.side[level], state.room[level], state.levels[level]
    node = state.decisions[level, now.depth]
    slack = _longest(state, level, budget) - node.flow
    arcs.counts[VISITS] += VISITS_PER_NODE + 2 * len(side) * (node.seed >= 0)
    if slack < 0:
        return DEAD
    if node.seed >= 0:
        if node.inside + held(arcs, side, room, INSIDE, slack) > now.most:
            return DEAD
        outside = node.outside + held(arcs, side, room, OUTSIDE, slack)
        if now.weight - outside < now.least:
            return DEAD
        if state.is_connected:
            arcs.counts[STAMP] += 1
            if flood(arcs, side, node.seed, 1 << FREE | 1 << INSIDE) < now.least:
                return DEAD
        v = _best_neighbour(arcs, side, now.most)
        if v >= 0 or state.is_connected:
            return v if v >= 0 else COMPLETE
    # Until a vertex is inside, only leaders and the first of the order have been decided.
    for v in state.order[max(now.depth - len(state.levels), 0) if node.seed < 0 else 0 :]:
        if side[v] == FREE:
            return int(v)
    return COMPLETE


@kernel(inner=True)
def _is_cheapest(state: State, level: int, budget: int) -> bool:
    """Measure a complete part, and say whether it obeys its limits and comes in its proper turn.

    It does not if it would have come before an earlier level's part: by its border at that level,
    and then by its first vertex. So each partition is met once.
    """
    arcs, pairs, side, now = state.arcs, state.pairs, state.side[level], state.levels[level]
    if state.decisions[level, now.depth].inside < now.least:
        return False
    contact = state.contact
    for before in range(level + 1):
        contact[before] = 0
    now.first = -1
    is_last = level == len(state.levels) - 2
    for v in range(len(side) - 1, -1, -1):
        if side[v] == INSIDE:
            now.first = v
            for arc in range(arcs.start[v], arcs.start[v + 1]):
                u = arcs.head[arc]
                if side[u] != INSIDE:
                    contact[state.colour[u] if side[u] == GONE else level] += arcs.cost[arc]
        for p in range(pairs.start[v], pairs.start[v + 1] if side[v] != GONE else 0):
            there = side[pairs.neighbour[p]]
            is_shared = (there == INSIDE) == (side[v] == INSIDE)
            if pairs.weight[p] < 0 and not is_shared:
                return False
            if pairs.weight[p] > 0 and is_shared and is_last and there != GONE:
                return False
    border = now.border = contact[level]
    for before in range(level - 1, -1, -1):
        border += contact[before]
        earlier = state.levels[before]
        if border < earlier.border or (border == earlier.border and now.first < earlier.first):
            return False
    return bool(now.border <= _longest(state, level, budget))


@kernel(inner=True)
def _peel(state: State, level: int) -> bool:
    """Set up the next level without the complete part, and say whether the others may fit."""
    arcs, limits, side, rest = state.arcs, state.limits, state.side[level], state.side[level + 1]
    now, after = state.levels[level], state.levels[level + 1]
    for v in range(len(side)):
        rest[v] = GONE if side[v] == INSIDE or side[v] == GONE else FREE
        if side[v] != GONE:
            state.colour[v] = level + (side[v] != INSIDE)
    after.spent = now.spent + now.border
    after.weight = now.weight - state.decisions[level, now.depth].inside
    after.part = -1
    if not state.is_connected:
        return True
    least, most = after.weight, 1
    for part in range(len(state.levels)):
        if not state.is_taken[part] and part != now.part:
            least, most = min(least, limits.least[part]), max(most, limits.most[part])
    fewest = greatest = 0
    arcs.counts[STAMP] += 1
    for v in range(len(side)):
        if rest[v] == FREE and arcs.seen[v] != arcs.counts[STAMP]:
            weight = flood(arcs, rest, v, 1 << FREE)
            needed, possible = max(-(-weight // most), 1), weight // max(least, 1)
            if needed > possible:
                return False
            fewest += needed
            greatest += possible
    return bool(fewest <= len(state.levels) - level - 1 <= greatest)


@kernel(inner=True)
def _next_part(state: State, level: int) -> bool:
    """Give a level the next limits that it has not tried, and say whether there were any."""
    now, is_taken = state.levels[level], state.is_taken
    least, most, _ = state.limits
    k = len(is_taken)
    tried = now.part
    if tried >= 0 and level == k - 2:
        return False  # The last two parts have the same border, so either one will do.
    for part in range(tried + 1, k):
        if is_taken[part] or (tried >= 0 and _are_alike(state.limits, tried, part)):
            continue
        now.part = part
        now.least = now.most = now.weight
        for other in range(k):
            if not is_taken[other] and other != part:
                now.least = max(now.least - most[other], 0)
                now.most -= least[other]
                now.is_twin = level == k - 2 and _are_alike(state.limits, part, other)
        now.least, now.most = max(now.least, least[part]), min(now.most, most[part])
        state.decisions[level, 0].seed = -1
        return True
    return False


@kernel(inner=True)
def _are_alike(limits: PartLimits, a: int, b: int) -> bool:
    """Say whether two parts can change places."""
    least, most, leader = limits
    return bool(least[a] == least[b] and most[a] == most[b] and leader[a] == leader[b])


@kernel(inner=True)
def _place_leaders(state: State, level: int, budget: int) -> bool:
    """Put a part's own leader inside and the others outside, and say whether that is allowed."""
    now, leader = state.levels[level], state.limits.leader
    for part in range(len(leader)):
        if leader[part] >= 0 and not state.is_taken[part]:
            own = INSIDE if part == now.part else OUTSIDE
            if not _decide(state, level, leader[part], own, FREE, budget):
                return False
    return bool(now.least <= now.most)


@kernel()
def search(state: State, budget: int, visits: int) -> int:
    """Go on with the search for about so many visits of arcs, and return why it has stopped.

    After FOUND, `state.colour` has a partition. The budget may fall between calls, but not rise.
    """
    arcs, place = state.arcs, state.place
    arcs.counts[VISITS] = 0
    while arcs.counts[VISITS] < visits:
        level = place[LEVEL_NOW]
        now = state.levels[level]
        if not place[IS_DEAD]:
            v = _branching_vertex(state, level, budget)
            place[IS_DEAD] = 1
            if v >= 0:
                other = FREE if now.is_twin and now.depth == 0 else OUTSIDE
                place[IS_DEAD] = not _decide(state, level, v, INSIDE, other, budget)
            elif v == COMPLETE and _is_cheapest(state, level, budget) and _peel(state, level):
                if level == len(state.levels) - 2:
                    return FOUND
                state.is_taken[now.part] = 1
                place[LEVEL_NOW] += 1
        elif now.depth:
            last = state.decisions[level, now.depth]
            take_back(arcs, state.room[level], last.logged)
            state.side[level, last.vertex] = FREE
            now.depth -= 1
            if last.other != FREE:
                is_alive = _decide(state, level, last.vertex, last.other, FREE, budget)
                place[IS_DEAD] = not is_alive
        elif _next_part(state, level):
            place[IS_DEAD] = not _place_leaders(state, level, budget)
        elif level:
            place[LEVEL_NOW] -= 1
            state.is_taken[state.levels[level - 1].part] = 0
        else:
            return EXHAUSTED
    return PAUSED
