"""Annealing under rules. Breaking one has a price, which rises for as long as it stays broken.

So parts may fall into pieces on the way, and single moves can rejoin them elsewhere. If parts need
only be connected, the pieces are the parts, and two or three colours can draw any number of them.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, Floats, Ints
from sdpbb.base.work import Spells
from sdpbb.heuristics.annealing import typical_field
from sdpbb.heuristics.connected.fragments import (
    COUNT,
    VISITS,
    Pieces,
    count_beside,
    count_without,
    move,
)
from sdpbb.heuristics.local_search import Colouring, recolour
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.random import below, stream, uniform
from sdpbb.model.forests import mend
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.subproblem import Subproblem

# What can be broken: the count of pieces, the sizes and the pairs. Then two values.
PIECES, SIZES, PAIRS, VALUE, BEST = range(5)
SECONDS_A_VISIT, VISITS_A_SPELL = 7e-9, 4_000_000
SMALL = 2000  # Vertices. A larger colouring is copied only between sweeps.
# Temperatures are in units of a vertex's field over the colours, and prices in mean weights.
HOTTEST, COLDEST = 0.95, 0.13
CHEAPEST, DEAREST = 1.0, 6.0
RISE = 20.0  # The logarithm of how far a price can move in one run.
LATE = 0.1  # In this last part of a run, prices rise until the rules are obeyed.


class _Rules(NamedTuple):
    """`pairs` weighs 1 for apart and -1 for together. `parts` is 0 if none need be connected."""

    pairs: Adjacency
    mass: Ints
    least: int
    most: int
    parts: int
    is_pinned: Flags


class _Run(NamedTuple):
    """`tally` and `price` go by PIECES and the like. `load` is the mass of each colour."""

    tally: Ints
    price: Floats
    load: Ints
    best: Ints
    random: Array


@kernel(inner=True)
def _excess(rules: _Rules, load: int) -> int:
    return max(rules.least - load, 0) + max(load - rules.most, 0)


@kernel(inner=True)
def _record(state: Colouring, pieces: Pieces, rules: _Rules, run: _Run) -> None:
    tally = run.tally
    if tally[VALUE] > tally[BEST] and tally[PIECES] + tally[SIZES] + tally[PAIRS] == 0:
        tally[BEST] = tally[VALUE]
        for v in range(len(run.best)):
            run.best[v] = pieces.label[v] if rules.parts else state.colour[v]


@kernel(inner=True, fastmath=True)
def _try(
    graph: Adjacency,
    state: Colouring,
    pieces: Pieces,
    rules: _Rules,
    run: _Run,
    v: int,
    heat: float,
) -> bool:
    """Offer v another colour, by Metropolis' rule, and say whether it moved."""
    colour, colours, (tally, price, load, _, random) = state.colour, len(run.load), run
    old, degree = colour[v], graph.start[v + 1] - graph.start[v]
    new = old
    if rules.parts and colours > 3 and degree:
        new = colour[graph.neighbour[graph.start[v] + below(random, degree)]]
    if new == old:
        new = old + 1 + below(random, colours - 1)
        new -= colours * (new >= colours)
    mass, pairs = rules.mass[v], 0
    sizes = _excess(rules, load[old] - mass) + _excess(rules, load[new] + mass)
    sizes -= _excess(rules, load[old]) + _excess(rules, load[new])
    for p in range(rules.pairs.start[v], rules.pairs.start[v + 1]):
        other = colour[rules.pairs.neighbour[p]]
        pairs += rules.pairs.weight[p] * (int(other == new) - int(other == old))
    gain = state.contact[v, old] - state.contact[v, new]
    room = gain - price[SIZES] * sizes - price[PAIRS] * pairs + price[PIECES] * tally[PIECES]
    if room < -12 * heat:
        return False
    room -= heat * np.log(uniform(random))
    if room < 0:
        return False
    if rules.parts:
        surplus = pieces.counts[COUNT] - count_beside(graph, colour, pieces, v, new) - rules.parts
        allowed = int(min(room / price[PIECES], 1e9))
        pieces.counts[VISITS] += 2 * degree
        if surplus > allowed:
            return False
        surplus += count_without(graph, colour, pieces, v, allowed - surplus)
        if abs(surplus) > allowed:
            return False
        move(graph, colour, pieces, v, new)
        tally[PIECES] = abs(surplus)
    tally[VALUE] += recolour(graph, state, v, new)
    tally[SIZES] += sizes
    tally[PAIRS] += pairs
    load[old] -= mass
    load[new] += mass
    pieces.counts[VISITS] += degree
    return True


@kernel(fastmath=True)
def _sweep(
    graph: Adjacency, state: Colouring, pieces: Pieces, rules: _Rules, run: _Run, schedule: Floats
) -> int:
    """Sweep once for each row of the schedule, or until the spell ends; return the rows done.

    A row has the temperature, the least and greatest price, and the factor that moves a price.
    """
    n, done = len(state.colour), 0
    while done < len(schedule) and pieces.counts[VISITS] < VISITS_A_SPELL:
        for kind in range(VALUE):
            factor = schedule[done, 3] if run.tally[kind] else 1 / schedule[done, 3]
            run.price[kind] = min(
                max(run.price[kind] * factor, schedule[done, 1]), schedule[done, 2]
            )
        for v in range(n + 1):
            is_due = v == n
            if v < n and not rules.is_pinned[v]:
                is_due = _try(graph, state, pieces, rules, run, v, schedule[done, 0]) and n < SMALL
            if is_due:
                _record(state, pieces, rules, run)
        pieces.counts[VISITS] += 3 * n
        done += 1
    return done


class Annealer:
    def __init__(self, problem: Problem, root: Subproblem, rng: np.random.Generator) -> None:
        self.problem, self.root, self.rng, rules = problem, root, rng, problem.rules
        self.graph = problem.network
        signs = np.repeat([1, -1], [len(rules.apart), len(rules.together)])
        tails, heads = np.vstack((rules.apart, rules.together)).T
        self._pairs = Problem.from_entries(problem.n, problem.k, tails, heads, signs)
        self._field = typical_field(self.graph)

    def cool(
        self, start: Ints, colours: int, sweeps: int, warmth: float, is_strict: bool = False
    ) -> Spells[Ints | None]:
        """Return the best partition that obeys the rules, if one is met. `warmth` is 0 to 1.

        If it `is_strict`, the prices are forbidding from the start.
        """
        problem, graph = self.problem, self.graph
        rules, colour = self._rules(), self._aligned(start)
        state = Colouring.of(graph, colour, colours)
        pieces = Pieces.of(graph, colour)
        load = np.bincount(colour, rules.mass, colours).astype(np.int64)
        tails, heads, signs = self._pairs.edges
        tally = [
            abs(pieces.counts[COUNT] - rules.parts) if rules.parts else 0,
            (np.maximum(rules.least - load, 0) + np.maximum(load - rules.most, 0)).sum(),
            np.abs(signs) @ ((colour[tails] == colour[heads]) == (signs > 0)),
            problem.value(colour),
            problem.floor,
        ]
        run = _Run(np.array(tally), np.zeros(3), load, colour.copy(), stream(self.rng))
        schedule = self._schedule(colours, sweeps, warmth)
        if is_strict:
            schedule[:, 1] = schedule[:, 2] = schedule[-1, 2]
        while len(schedule):
            pieces.counts[VISITS] = 0
            schedule = schedule[_sweep(graph.adjacency, state, pieces, rules, run, schedule) :]
            yield 2e-4 + SECONDS_A_VISIT * int(pieces.counts[VISITS])
        if problem.is_only_connected and pieces.counts[COUNT] != problem.k:
            mended = mend(graph, colour)
            if problem.value(mended) > run.tally[BEST]:
                return mended
        is_found = run.tally[BEST] > problem.floor
        return np.unique(run.best, return_inverse=True)[1] if is_found else None

    def _rules(self) -> _Rules:
        problem, rules, n = self.problem, self.problem.rules, self.problem.n
        parts, pairs = problem.k * (rules.links is not None), self._pairs.adjacency
        if rules.mass is None or problem.is_only_connected:
            return _Rules(pairs, np.zeros(n, np.int64), 0, 0, parts, np.zeros(n, bool))
        is_pinned = self.root.group < self.root.anchors
        return _Rules(pairs, rules.mass, rules.least, rules.most, parts, is_pinned)

    def _aligned(self, start: Ints) -> Ints:
        """Rename colours so that the anchors mostly have their own, and then give them those."""
        group, anchors = self.root.group, self.root.anchors
        if self.problem.rules.mass is None or self.problem.is_only_connected:
            return start.copy()
        name = np.arange(self.problem.k)
        for anchor, leader in enumerate(self.root.leaders[:anchors].tolist()):
            if (own := name[start[leader]]) > anchor:
                name[name == anchor], name[start[leader]] = own, anchor
        return np.where(group < anchors, group, name[start[self.root.leaders[group]]])

    def _schedule(self, colours: int, sweeps: int, warmth: float) -> Floats:
        unit, time = self.graph.unit, np.linspace(0, 1, sweeps)
        scale = max(self._field / colours, unit / 2)
        heat = scale * COLDEST * (HOTTEST / COLDEST) ** (warmth * (1 - time))
        late = (time - 1 + LATE).clip(0) / LATE
        greatest = DEAREST * unit * (1 + 10 * self._field / unit) ** late
        factor = 1 + np.minimum(RISE * (1 + 10 * late) / sweeps, 1)
        return np.column_stack((heat, np.full(sweeps, CHEAPEST * unit), greatest, factor))
