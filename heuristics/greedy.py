"""Greedy partitions that obey the constraints, in time and memory that do not grow with k.

They serve where annealing has no room for its table, and when a limit comes before anything else.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work, slowness
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.connected.subtrees import subtrees
from sdpbb.heuristics.loads import Loads
from sdpbb.model.feasibility import violation
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.traversal import sweep

UNPLACED = -1
NEXT_PART, SPARE = range(2)
BARRED = 2**62  # This stands for the weight from a vertex to a part that it must stay out of.
MAX_SWEEPS = 8
TRIES = 4  # A vertex that has a part to go to looks at only so many parts that it has no edge to.


class _Placing(NamedTuple):
    """A partial colouring in which colour p stands for part p.

    Attributes:
        is_apart: Whether the ends of each edge must be apart.
        contact: Scratch space for the weight from one vertex to each part, and 0 between vertices.
        counts: The part at which the next look round begins, and the weight of the unplaced
            vertices less what the parts still lack.
    """

    colour: Ints
    loads: Loads
    is_apart: Flags
    contact: Ints
    counts: Ints


@kernel(inner=True)
def _surplus(loads: Loads, part: int, weight: int) -> int:
    """Return how much of a vertex's weight a part does not need to reach its lower limit."""
    return max(weight - max(loads.least[part] - loads.load[part], 0), 0)


@kernel(inner=True)
def _is_better(state: _Placing, v: int, part: int, best: int) -> bool:
    """Say whether v fits into a part, leaves enough for the others, and loses less there."""
    loads = state.loads
    weight = loads.weight[v]
    if state.contact[part] >= BARRED or loads.load[part] + weight > loads.most[part]:
        return False
    if state.colour[v] == UNPLACED and _surplus(loads, part, weight) > state.counts[SPARE]:
        return False
    return best == UNPLACED or state.contact[part] < state.contact[best]


@kernel()
def _place(graph: Adjacency, order: Ints, state: _Placing) -> int:
    """Move each vertex to the best part that it may take. Return how many moved.

    It returns -1 as soon as an unplaced vertex finds none.
    """
    colour, loads, is_apart, contact, counts = state
    parts = len(contact)
    # A few large parts are filled one after another, and many small ones are begun in turn.
    are_few = parts * parts <= len(colour)
    moves = 0
    for v in order:
        old = best = colour[v]
        weight = loads.weight[v]
        if old != UNPLACED and loads.load[old] - weight < loads.least[old]:
            continue
        first, last = graph.start[v], graph.start[v + 1]
        for p in range(first, last):
            part = colour[graph.neighbour[p]]
            if part != UNPLACED and contact[part] < BARRED:
                contact[part] = (
                    BARRED if is_apart[graph.edge[p]] else contact[part] + graph.weight[p]
                )
        for p in range(first, last):
            part = colour[graph.neighbour[p]]
            if part != UNPLACED and _is_better(state, v, part, best):
                best = part
        for tried in range(parts):
            if best != UNPLACED and (contact[best] <= 0 or tried >= TRIES):
                break
            if _is_better(state, v, counts[NEXT_PART], best):
                best = counts[NEXT_PART]
                if are_few and contact[best] <= 0:
                    break
            counts[NEXT_PART] = (counts[NEXT_PART] + 1) % parts
        for p in range(first, last):
            contact[max(colour[graph.neighbour[p]], 0)] = 0
        if best == UNPLACED:
            return -1
        if old == UNPLACED:
            counts[SPARE] -= _surplus(loads, best, weight)
        else:
            loads.load[old] -= weight
        loads.load[best] += weight
        colour[v] = best
        moves += best != old
    return moves


def _placing_work(problem: Problem) -> float:
    """Estimate the work of one call of `_place`."""
    return 1e-4 + (5e-8 * problem.n + 2e-8 * problem.m) * slowness(problem.n)


def _placed(problem: Problem, order: Ints, sweeps: int) -> Work[Ints | None]:
    """Place the vertices in an order, and then move them for up to so many more sweeps."""
    colour = np.full(problem.n, UNPLACED)
    loads = Loads.free(problem.n, problem.k)
    if problem.constraints.has_sizes:
        leader = problem.size_limits.leader
        led = np.flatnonzero(leader >= 0)
        colour[leader[led]] = led
        loads = Loads.of(problem, colour.clip(0))
        loads.load[0] -= loads.weight[colour == UNPLACED].sum()
        order = order[colour[order] == UNPLACED]
    spare = loads.weight[order].sum() - np.maximum(loads.least - loads.load, 0).sum()
    state = _Placing(
        colour, loads, problem.is_apart, np.zeros_like(loads.load), np.array([0, spare])
    )
    for _ in range(1 + sweeps):
        moves = _place(problem.adjacency, order, state)
        yield _placing_work(problem)
        if moves <= 0:
            break
    return None if moves < 0 else np.unique(colour, return_inverse=True)[1]


def greedy(
    problem: Problem, rng: np.random.Generator | None = None, sweeps: int = MAX_SWEEPS
) -> Work[Ints | None]:
    """Return a partition that obeys the constraints, if one is found. `rng` varies it.

    The vertices that must be apart from the most others go first, and the rest in breadth-first
    order. If that fails, the heaviest go first.
    """
    constraints = problem.constraints
    if constraints.has_connectivity:
        colours = subtrees(problem)
        return None if violation(problem, colours) else colours
    order = sweep(problem)
    if rng is not None:
        order = np.roll(order, rng.integers(problem.n))
    pairs = np.bincount(constraints.apart.ravel(), minlength=problem.n)
    for rank in (pairs, constraints.vertex_weight)[: 1 + constraints.has_sizes]:
        found = yield from _placed(problem, order[np.argsort(-rank[order], kind="stable")], sweeps)
        if found is not None and not violation(problem, found):
            return found
    return None
