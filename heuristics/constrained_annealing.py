"""Annealing under side constraints, in which a violation has a price that rises while it lasts.

So a part may fall into fragments on the way, and single moves can rejoin those elsewhere. If parts
need only be connected, the fragments themselves are the parts, and two or three colours can draw
any number of them.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.annealing import typical_field
from sdpbb.heuristics.connected.fragments import (
    COUNT,
    VISITS,
    Fragments,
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

# The entries of _Run.tally: three kinds of violation, the present value and the best feasible one.
FRAGMENTS, SIZES, PAIRS, VALUE, BEST = range(5)
SECONDS_PER_VISIT = 7e-9
VISITS_PER_SLICE = 4_000_000
SMALL = 2000  # A colouring with more vertices is recorded only between sweeps.
# Temperatures are in units of a vertex's field over the colours, and prices in mean weights.
HOTTEST = 0.95
COLDEST = 0.13
CHEAPEST = 1.0
DEAREST = 6.0
RISE = 20.0  # This is the logarithm of the factor by which a price can move in one run.
LATE = 0.1  # In this last share of a run, prices rise until the constraints are obeyed.


class _Constraints(NamedTuple):
    """The side constraints, in the form that the kernels read.

    Attributes:
        pairs: A graph whose edges weigh 1 for a pair apart, and -1 for a pair together.
        parts: The number of connected parts that is wanted, or 0 if parts need not be connected.
        is_pinned: Whether each vertex keeps its colour.
    """

    pairs: Adjacency
    vertex_weight: Ints
    min_size: int
    max_size: int
    parts: int
    is_pinned: Flags


class _Run(NamedTuple):
    """The state of one cooling.

    Attributes:
        tally: The amount of each kind of violation, and then the present and the best value.
        price: The price of a unit of each kind of violation.
        load: The weight of the vertices of each colour.
        best: The best partition so far that obeys the constraints.
    """

    tally: Ints
    price: Floats
    load: Ints
    best: Ints
    random: Array


@kernel(inner=True)
def _excess(constraints: _Constraints, load: int) -> int:
    """Return by how much a part of this weight misses the limits on its size."""
    return max(constraints.min_size - load, 0) + max(load - constraints.max_size, 0)


@kernel(inner=True)
def _record(state: Colouring, fragments: Fragments, constraints: _Constraints, run: _Run) -> None:
    """Copy the present partition to `run.best`, if it obeys the constraints and is the best."""
    tally = run.tally
    if tally[VALUE] > tally[BEST] and tally[FRAGMENTS] + tally[SIZES] + tally[PAIRS] == 0:
        tally[BEST] = tally[VALUE]
        for v in range(len(run.best)):
            run.best[v] = fragments.label[v] if constraints.parts else state.colour[v]


@kernel(inner=True, fastmath=True)
def _try(
    graph: Adjacency,
    state: Colouring,
    fragments: Fragments,
    constraints: _Constraints,
    run: _Run,
    v: int,
    heat: float,
) -> bool:
    """Offer v another colour, by Metropolis' rule, and say whether it moved."""
    tally, price, load, _, random = run
    colour = state.colour
    colours = len(load)
    old = colour[v]
    degree = graph.start[v + 1] - graph.start[v]
    new = old
    if constraints.parts and colours > 3 and degree:
        new = colour[graph.neighbour[graph.start[v] + below(random, degree)]]
    if new == old:
        new = old + 1 + below(random, colours - 1)
        if new >= colours:
            new -= colours
    weight = constraints.vertex_weight[v]
    pairs = 0
    sizes = _excess(constraints, load[old] - weight) + _excess(constraints, load[new] + weight)
    sizes -= _excess(constraints, load[old]) + _excess(constraints, load[new])
    for p in range(constraints.pairs.start[v], constraints.pairs.start[v + 1]):
        other = colour[constraints.pairs.neighbour[p]]
        pairs += constraints.pairs.weight[p] * (int(other == new) - int(other == old))
    gain = state.contact[v, old] - state.contact[v, new]
    room = gain - price[SIZES] * sizes - price[PAIRS] * pairs + price[FRAGMENTS] * tally[FRAGMENTS]
    if room < -12 * heat:
        return False
    room -= heat * np.log(uniform(random))
    if room < 0:
        return False
    if constraints.parts:
        surplus = (
            fragments.counts[COUNT]
            - count_beside(graph, colour, fragments, v, new)
            - constraints.parts
        )
        allowed = int(min(room / price[FRAGMENTS], 1e9))
        fragments.counts[VISITS] += 2 * degree
        if surplus > allowed:
            return False
        surplus += count_without(graph, colour, fragments, v, allowed - surplus)
        if abs(surplus) > allowed:
            return False
        move(graph, colour, fragments, v, new)
        tally[FRAGMENTS] = abs(surplus)
    tally[VALUE] += recolour(graph, state, v, new)
    tally[SIZES] += sizes
    tally[PAIRS] += pairs
    load[old] -= weight
    load[new] += weight
    fragments.counts[VISITS] += degree
    return True


@kernel(fastmath=True)
def _sweep(
    graph: Adjacency,
    state: Colouring,
    fragments: Fragments,
    constraints: _Constraints,
    run: _Run,
    schedule: Floats,
) -> int:
    """Sweep once for each row of the schedule, or until the slice ends. Return the rows done.

    A row has the temperature, the least and the greatest price, and the factor that moves a price.
    """
    n = len(state.colour)
    done = 0
    while done < len(schedule) and fragments.counts[VISITS] < VISITS_PER_SLICE:
        for kind in range(VALUE):
            factor = schedule[done, 3] if run.tally[kind] else 1 / schedule[done, 3]
            run.price[kind] = min(
                max(run.price[kind] * factor, schedule[done, 1]), schedule[done, 2]
            )
        for v in range(n + 1):
            is_due = v == n
            if v < n and not constraints.is_pinned[v]:
                is_due = (
                    _try(graph, state, fragments, constraints, run, v, schedule[done, 0])
                    and n < SMALL
                )
            if is_due:
                _record(state, fragments, constraints, run)
        fragments.counts[VISITS] += 3 * n
        done += 1
    return done


def _sweeps_work(fragments: Fragments) -> float:
    """Estimate the work of the last call of `_sweep`."""
    return 2e-4 + SECONDS_PER_VISIT * int(fragments.counts[VISITS])


class Annealer:
    """The annealing of one problem with side constraints. The root's anchors keep their parts."""

    def __init__(self, problem: Problem, root: Subproblem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.root = root
        self.rng = rng
        constraints = problem.constraints
        self.graph = problem.connectivity_graph
        signs = np.repeat([1, -1], [len(constraints.apart), len(constraints.together)])
        tails, heads = np.vstack((constraints.apart, constraints.together)).T
        self._pairs = Problem.from_entries(problem.n, problem.k, tails, heads, signs)
        self._field = typical_field(self.graph)

    def cool(
        self, start: Ints, colours: int, sweeps: int, warmth: float, is_strict: bool = False
    ) -> Work[Ints | None]:
        """Anneal from a start with so many colours, and return the best feasible partition, if any.

        `warmth` sets the first temperature, from 0 for the coldest to 1 for the hottest. If the run
        `is_strict`, the prices forbid violations from the start.
        """
        problem, graph = self.problem, self.graph
        constraints = self._constraints()
        colour = self._aligned(start)
        state = Colouring.of(graph, colour, colours)
        fragments = Fragments.of(graph, colour)
        load = np.bincount(colour, constraints.vertex_weight, colours).astype(np.int64)
        tails, heads, signs = self._pairs.edges
        tally = [
            abs(fragments.counts[COUNT] - constraints.parts) if constraints.parts else 0,
            (
                np.maximum(constraints.min_size - load, 0)
                + np.maximum(load - constraints.max_size, 0)
            ).sum(),
            np.abs(signs) @ ((colour[tails] == colour[heads]) == (signs > 0)),
            problem.value(colour),
            problem.infeasible_value,
        ]
        run = _Run(np.array(tally), np.zeros(3), load, colour.copy(), stream(self.rng))
        schedule = self._schedule(colours, sweeps, warmth)
        if is_strict:
            schedule[:, 1] = schedule[:, 2] = schedule[-1, 2]
        while len(schedule):
            fragments.counts[VISITS] = 0
            schedule = schedule[
                _sweep(graph.adjacency, state, fragments, constraints, run, schedule) :
            ]
            yield _sweeps_work(fragments)
        if problem.is_only_connected and fragments.counts[COUNT] != problem.k:
            mended = mend(graph, colour)
            if problem.value(mended) > run.tally[BEST]:
                return mended
        is_found = run.tally[BEST] > problem.infeasible_value
        return np.unique(run.best, return_inverse=True)[1] if is_found else None

    def _constraints(self) -> _Constraints:
        problem = self.problem
        constraints = self.problem.constraints
        n = self.problem.n
        parts = problem.k if constraints.has_connectivity else 0
        pairs = self._pairs.adjacency
        if not constraints.has_sizes or problem.is_only_connected:
            return _Constraints(pairs, np.zeros(n, np.int64), 0, 0, parts, np.zeros(n, bool))
        is_pinned = self.root.group < self.root.anchors
        return _Constraints(
            pairs,
            constraints.vertex_weight,
            constraints.min_size,
            constraints.max_size,
            parts,
            is_pinned,
        )

    def _aligned(self, start: Ints) -> Ints:
        """Return a start in which every anchor has its own colour, by renaming where possible."""
        group, anchors = self.root.group, self.root.anchors
        if not self.problem.constraints.has_sizes or self.problem.is_only_connected:
            return start.copy()
        name = np.arange(self.problem.k)
        for anchor, leader in enumerate(self.root.leaders[:anchors].tolist()):
            if (own := name[start[leader]]) > anchor:
                name[name == anchor] = own
                name[start[leader]] = anchor
        return np.where(group < anchors, group, name[start[self.root.leaders[group]]])

    def _schedule(self, colours: int, sweeps: int, warmth: float) -> Floats:
        """Return the rows that `_sweep` reads, one for each sweep."""
        unit = self.graph.unit
        time = np.linspace(0, 1, sweeps)
        scale = max(self._field / colours, unit / 2)
        heat = scale * COLDEST * (HOTTEST / COLDEST) ** (warmth * (1 - time))
        late = (time - 1 + LATE).clip(0) / LATE
        greatest = DEAREST * unit * (1 + 10 * self._field / unit) ** late
        factor = 1 + np.minimum(RISE * (1 + 10 * late) / sweeps, 1)
        return np.column_stack((heat, np.full(sweeps, CHEAPEST * unit), greatest, factor))
