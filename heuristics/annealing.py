"""Simulated annealing, which beats local search on graphs of hundreds of vertices and more."""

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.local_search import Colouring, climb, recolour
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.random import below, stream, uniform
from sdpbb.model.problem import Adjacency, Problem

# Temperatures are in units of `typical_field` over k. A random graph freezes near 1.
HOTTEST = 0.95
COLDEST = 0.15
CACHED = 20_000  # With more vertices than this, a sweep waits for memory and takes twice as long.
SECONDS_PER_SLICE = 0.03
CLIMB_SWEEPS = 20  # The set-up and the two climbs cost about as much as this many sweeps.


@kernel(fastmath=True)
def _sweep(graph: Adjacency, state: Colouring, temperatures: Floats, random: Array) -> None:
    """Offer every vertex a random colour, by Metropolis' rule, once at each temperature."""
    n, colours = state.contact.shape
    for temperature in temperatures:
        for v in range(n):
            old = state.colour[v]
            new = old + 1 + (below(random, colours - 1) if colours > 2 else 0)
            if new >= colours:
                new -= colours
            loss = (state.contact[v, new] - state.contact[v, old]) / temperature
            if loss <= 0 or (loss < 12 and uniform(random) < np.exp(-loss)):
                recolour(graph, state, v, new)


def typical_field(problem: Problem) -> float:
    """Return the median over the vertices of the root sum of their squared weights.

    A weight that all pairs share favours no colour, so each row is taken about its mean.
    """
    weights = problem.adjacency.weight.astype(float)
    squares = problem.vertex_sums(weights**2)
    sums = problem.vertex_sums(weights)
    fields = np.sqrt((squares - sums**2 / problem.n).clip(0))
    return float(np.median(fields[fields > 0])) if fields.any() else 1.0


def _sweep_work(problem: Problem) -> float:
    """Estimate the work of one sweep."""
    return (1.8e-8 * problem.n + 1.5e-9 * problem.m) * (2 if problem.n > CACHED else 1)


def annealing(problem: Problem, sweeps: int, rng: np.random.Generator) -> Work[Ints]:
    """Cool a random colouring in so many sweeps, and return the local optimum that it ends at."""
    state = Colouring.empty(problem)
    random = stream(rng)
    graph = problem.adjacency
    state.colour[:] = rng.integers(state.colours, size=problem.n)
    climb(graph, state)
    temperatures = np.linspace(HOTTEST, COLDEST, sweeps) * typical_field(problem) / state.colours
    each = _sweep_work(problem)
    slices = min(sweeps, int(sweeps * each / SECONDS_PER_SLICE) + 1)
    for chunk in np.array_split(temperatures, slices):
        _sweep(graph, state, chunk, random)
        yield len(chunk) * each
    climb(graph, state)
    yield CLIMB_SWEEPS * each
    return state.colour
