"""Simulated annealing, which beats local search on graphs of hundreds of vertices and more."""

from collections.abc import Iterator

import numpy as np

from sdpbb.algorithms.random import below, stream, uniform
from sdpbb.base.arrays import Floats, Ints, Stream
from sdpbb.base.work import Work, slowness
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.local_search import Colouring, climb, palette_of, recolour
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Adjacency, Problem

# Temperatures are in units of `typical_field` over k. A random graph freezes near 1.
HOTTEST = 0.95
COLDEST = 0.15
SECONDS_PER_SLICE = 0.03
CLIMB_SWEEPS = 20  # The set-up and the two climbs cost about as much as this many sweeps.
FIRST_COOLING = 30  # The first run takes so many sweeps, and each later one this multiple.
GROWTH = 1.6


@kernel(fastmath=True)
def _sweep(graph: Adjacency, state: Colouring, temperatures: Floats, random: Stream) -> int:
    """Offer every vertex a random colour, by Metropolis' rule, once at each temperature.

    Returns the number of edges at the vertices that moved.
    """
    n, colours = state.contact.shape
    arcs = 0
    for temperature in temperatures:
        for v in range(n):
            old = state.colour[v]
            new = old + 1 + (below(random, colours - 1) if colours > 2 else 0)
            if new >= colours:
                new -= colours
            loss = (state.contact[v, new] - state.contact[v, old]) / temperature
            if loss <= 0 or (loss < 12 and uniform(random) < np.exp(-loss)):
                recolour(graph, state, v, new)
                arcs += graph.start[v + 1] - graph.start[v]
    return arcs


def typical_field(problem: Problem) -> float:
    """Return the median over the vertices of the root sum of their squared weights.

    A weight that all pairs share favours no colour, so each row is taken about its mean.
    """
    weights = problem.adjacency.weight.astype(float)
    squares = problem.vertex_sums(weights**2)
    sums = problem.vertex_sums(weights)
    fields = np.sqrt((squares - sums**2 / problem.n).clip(0))
    return float(np.median(fields[fields > 0])) if fields.any() else 1.0


def _sweeps_work(problem: Problem, sweeps: int, arcs: int) -> float:
    """Estimate the work of some sweeps, whose moves have updated so many edges."""
    return (1.5e-8 * sweeps * problem.n + 1.5e-9 * arcs) * slowness(problem.n) ** 0.5


def cooling_work(problem: Problem) -> float:
    """Estimate the work of a typical sweep."""
    return _sweeps_work(problem, 1, problem.m // 2)


def annealing(problem: Problem, palette: int, sweeps: int, rng: np.random.Generator) -> Work[Ints]:
    """Cool a random colouring from a palette in so many sweeps, and return a local optimum."""
    state = Colouring.empty(problem, palette)
    random = stream(rng)
    graph = problem.adjacency
    state.colour[:] = rng.integers(state.colours, size=problem.n)
    climb(graph, state)
    temperatures = np.linspace(HOTTEST, COLDEST, sweeps) * typical_field(problem) / state.colours
    each = 2 * cooling_work(problem)
    slices = min(sweeps, int(sweeps * each / SECONDS_PER_SLICE) + 1)
    for chunk in np.array_split(temperatures, slices):
        yield _sweeps_work(problem, len(chunk), _sweep(graph, state, chunk, random))
    climb(graph, state)
    yield CLIMB_SWEEPS * each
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
        cooled = yield from annealing(self.problem, palette, sweeps_of_run(number), self.rng)
        self.incumbent.offer(cooled, "A")
        self.team.latest = cooled if number % 2 else self.incumbent.colours
