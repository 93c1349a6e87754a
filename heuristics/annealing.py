"""Simulated annealing, of 32 colourings at once in the int16 lanes of a vector.

It beats local search on graphs of hundreds of vertices and more. The weights are rounded for the
sweeps, but each colouring is valued from the exact ones.
"""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.algorithms.random import below, stream
from sdpbb.base.arrays import Array, Ints, Shorts, Stream, aligned
from sdpbb.base.work import Work, slowness
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.shorts import (
    LANES,
    add,
    add_saturated,
    filled,
    high_product,
    where_equal,
    where_greater,
)
from sdpbb.compiler.simd import load, store
from sdpbb.heuristics.local_search import Colouring, climb, palette_of
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Adjacency, Edges, Problem

# Temperatures are in units of `typical_field` over k. A random graph freezes near 1.
HOTTEST = 0.8
COLDEST = 0.12
QUENCH = 12  # So many sweeps more go from the coldest temperature to 0.
# The weights are scaled so that the hottest temperature is at most the first of these, and are
# clipped to the second. No vertex but a hub then has a sum of weights that overflows.
HEAT, HEAVIEST = 1000, 12_000
HUBS = 0.1  # This share of the vertices may be hubs.
TABLE = 2**13  # Each vertex reads its random numbers from a random place in tables of this length.
NOISE_UNIT = 2**11
MOST_COLOURS = 2**14  # The sum of two colours must fit in a lane.
SECONDS_PER_SLICE = 0.03
SET_UP_SWEEPS = 50  # Rounding the weights, and valuing the colourings, cost about so many sweeps.
FIRST_COOLING = 30  # The first run takes so many sweeps, and each later one this multiple.
GROWTH = 1.6


class Lanes(NamedTuple):
    """The state of the annealings.

    Attributes:
        colours: (n, LANES).
        palette: The number of colours.
        weights: The rounded weight of each arc.
        noise: Exponential variates, in units of 1 / NOISE_UNIT.
        turns: Random numbers from 1 to `palette` - 1.
    """

    colours: Annotated[Array, np.int16, 2]
    palette: int
    weights: Shorts
    noise: Shorts
    turns: Shorts


class Population(NamedTuple):
    """LANES colourings as the columns of a matrix, and their exact values."""

    colours: Annotated[Array, np.int16, 2]
    values: Ints

    def colouring(self, lane: int) -> Ints:
        """Return the colouring of one lane."""
        return self.colours[:, lane].astype(np.int64)

    @property
    def best(self) -> Ints:
        """The colouring with the greatest value."""
        return self.colouring(int(self.values.argmax()))


@kernel()
def _sweep(graph: Adjacency, lanes: Lanes, temperatures: Shorts, random: Stream) -> None:
    """Offer every vertex a random colour, by Metropolis' rule, once at each temperature."""
    zero = filled(0)
    palette = lanes.palette
    for temperature in temperatures:
        heat = filled(temperature * (2**16 // NOISE_UNIT))
        for v in range(len(lanes.colours)):
            place = below(random, TABLE * TABLE)
            old = load(lanes.colours, v * LANES, zero)
            new = add(old, load(lanes.turns, place & (TABLE - 1), zero))
            new = where_greater(filled(palette), new, new, add(new, filled(-palette)))
            loss = zero
            p, last = np.uint64(graph.start[v]), np.uint64(graph.start[v + 1])
            while p != last:
                other = load(lanes.colours, graph.neighbour[p] * LANES, zero)
                freed = where_equal(other, old, filled(-lanes.weights[p]), zero)
                loss = add_saturated(loss, where_equal(other, new, filled(lanes.weights[p]), freed))
                p += np.uint64(1)
            allowed = high_product(load(lanes.noise, place // TABLE, zero), heat)
            store(lanes.colours, v * LANES, where_greater(loss, allowed, old, new))


@kernel()
def _add_values(edges: Edges, population: Population) -> None:
    """Add the weight of the edges that each colouring cuts to its value."""
    for e in range(len(edges.weights)):
        here, there = population.colours[edges.tails[e]], population.colours[edges.heads[e]]
        weight = edges.weights[e]
        for lane in range(len(population.values)):
            population.values[lane] += weight * (here[lane] != there[lane])


@cache
def _noise() -> Shorts:
    """Return the quantiles of the exponential distribution, shuffled."""
    shares = (np.random.default_rng(0).permutation(TABLE + LANES) + 0.5) / (TABLE + LANES)
    return np.rint(-NOISE_UNIT * np.log(shares)).astype(np.int16)


def typical_field(problem: Problem) -> float:
    """Return the median over the vertices of the root sum of their squared weights.

    A weight that all pairs share favours no colour, so each row is taken about its mean.
    """
    weights = problem.adjacency.weight.astype(float)
    squares = problem.vertex_sums(weights**2)
    sums = problem.vertex_sums(weights)
    fields = np.sqrt((squares - sums**2 / problem.n).clip(0))
    return float(np.median(fields[fields > 0])) if fields.any() else 1.0


def cooling_work(problem: Problem) -> float:
    """Estimate the work of a sweep."""
    return (3e-9 * problem.n + 1.8e-9 * problem.m) * slowness(problem.n) ** 0.5


def _rounded(problem: Problem, hottest: float) -> tuple[Shorts, float]:
    """Return the weights of the arcs as int16, and the factor by which they were scaled."""
    heaviest = hottest * HEAVIEST / HEAT
    weights = problem.adjacency.weight.astype(float).clip(-heaviest, heaviest)
    sums = np.sort(problem.vertex_sums(np.abs(weights)))
    factor = min(HEAT / hottest, 2**15 / (sums[int((1 - HUBS) * problem.n)] or hottest))
    return np.rint(factor * weights).astype(np.int16), factor


def annealing(
    problem: Problem, palette: int, sweeps: int, rng: np.random.Generator
) -> Work[Population]:
    """Cool random colourings from a palette in so many sweeps."""
    palette = min(palette, MOST_COLOURS)
    field = typical_field(problem) / palette
    weights, factor = _rounded(problem, HOTTEST * field)
    cooling = np.append(np.linspace(HOTTEST, COLDEST, sweeps), np.linspace(COLDEST, 0, QUENCH))
    temperatures = (factor * field * cooling).astype(np.int16)
    colours = aligned(problem.n * LANES, np.int16).reshape(-1, LANES)
    colours[:] = rng.integers(palette, size=colours.shape, dtype=np.int16)
    turns = rng.integers(1, palette, size=TABLE + LANES, dtype=np.int16)
    lanes = Lanes(colours, palette, weights, _noise(), turns)
    random = stream(rng)
    each = cooling_work(problem)
    yield 1.5e-4 + SET_UP_SWEEPS * each
    some = int(SECONDS_PER_SLICE / each) + 1
    for first in range(0, len(temperatures), some):
        chunk = temperatures[first : first + some]
        _sweep(problem.adjacency, lanes, chunk, random)
        yield len(chunk) * each
    population = Population(colours, np.zeros(LANES, np.int64))
    _add_values(problem.edges, population)
    return population


def annealed(problem: Problem, palette: int, sweeps: int, rng: np.random.Generator) -> Work[Ints]:
    """Return a local optimum of the exact weights, from the best lane of an annealing."""
    state = Colouring.empty(problem, palette)
    state.colour[:] = (yield from annealing(problem, state.colours, sweeps, rng)).best
    climb(problem.adjacency, state)
    return state.colour


def sweeps_of_run(number: int) -> int:
    """Return the length of a run's cooling. The other heuristics of the run go by it too."""
    return int(FIRST_COOLING * GROWTH**number)


class Annealing(Heuristic):
    """Ever longer coolings. The heuristics after it walk on from every second one."""

    name = "annealing"
    has_runs = True

    def run(self, number: int) -> Iterator[float]:
        palette = palette_of(self.problem, self.incumbent.colours)
        cooled = yield from annealed(self.problem, palette, sweeps_of_run(number), self.rng)
        self.incumbent.offer(cooled, "A")
        self.team.latest = cooled if number % 2 else self.incumbent.colours
