"""Simulated annealing, which beats local search on graphs of hundreds of vertices and more."""

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.local_search import Colouring, climb, recolour
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.random import below, stream, uniform
from sdpbb.model.problem import Adjacency, Problem

# In units of a vertex's root sum of squared weights, over k. A random graph freezes near 1.
HOTTEST, COLDEST = 0.95, 0.15
CACHED = 20_000  # Vertices. Past this, a sweep waits for memory.
SECONDS_PER_SLICE = 0.03


@kernel(fastmath=True)
def _sweep(graph: Adjacency, state: Colouring, temperatures: Floats, random: Array) -> None:
    """Offer every vertex a random colour, by Metropolis' rule, once at each temperature."""
    n, colours = state.contact.shape
    for temperature in temperatures:
        for v in range(n):
            old = state.colour[v]
            new = old + 1 + (below(random, colours - 1) if colours > 2 else 0)
            new -= colours * (new >= colours)
            loss = (state.contact[v, new] - state.contact[v, old]) / temperature
            if loss <= 0 or (loss < 12 and uniform(random) < np.exp(-loss)):
                recolour(graph, state, v, new)


def typical_field(problem: Problem) -> float:
    """A weight that all pairs share favours no colour, so each row is taken about its mean."""
    weights = problem.adjacency.weight.astype(float)
    squares, sums = problem.vertex_sums(weights**2), problem.vertex_sums(weights)
    fields = np.sqrt((squares - sums**2 / problem.n).clip(0))
    return float(np.median(fields[fields > 0])) if fields.any() else 1.0


def annealing(problem: Problem, sweeps: int, rng: np.random.Generator) -> Work[Ints]:
    """Cool a random colouring."""
    state, random, graph = Colouring.empty(problem), stream(rng), problem.adjacency
    state.colour[:] = rng.integers(state.colours, size=problem.n)
    climb(graph, state)
    temperatures = np.linspace(HOTTEST, COLDEST, sweeps) * typical_field(problem) / state.colours
    each = (1.8e-8 * problem.n + 1.5e-9 * problem.m) * (2 if problem.n > CACHED else 1)
    for chunk in np.array_split(
        temperatures, min(sweeps, int(sweeps * each / SECONDS_PER_SLICE) + 1)
    ):
        _sweep(graph, state, chunk, random)
        yield len(chunk) * each
    climb(graph, state)
    yield 20 * each
    return state.colour
