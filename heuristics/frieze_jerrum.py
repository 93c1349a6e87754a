"""Frieze and Jerrum's rounding: each vertex joins the nearest of k random directions."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import FloatMatrix, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.local_search import Colouring, climb
from sdpbb.heuristics.protocol import ROUNDING_SWEEPS, Heuristic
from sdpbb.heuristics.vns import sweep_work
from sdpbb.model.problem import Problem
from sdpbb.relaxations.sdp.point import Factor

TRIALS = 4  # One factor is rounded this many times.
FOLLOWED_VERTICES = 300  # In a larger graph, local search alone does not finish a rounding.


@kernel(fastmath=True)
def nearest(vectors: SingleMatrix, group: Ints, directions: FloatMatrix, colour: Ints) -> None:
    """Give each vertex the colour of the direction that is nearest to its group's vector."""
    for v in range(len(colour)):
        best = -np.inf
        for c in range(len(directions)):
            along = 0.0
            for t in range(vectors.shape[1]):
                along += vectors[group[v], t] * directions[c, t]
            if along > best:
                best = along
                colour[v] = c


def frieze_jerrum(
    problem: Problem, vectors: Singles, group: Ints, trials: int, rng: np.random.Generator
) -> Ints:
    """Return the best of some roundings of `vectors[group]`, each followed by local search."""
    state = Colouring.empty(problem)
    best = state.colour.copy()
    best_value = 0
    for directions in rng.standard_normal((trials, state.colours, vectors.shape[1])):
        nearest(vectors, group, directions, state.colour)
        value = climb(problem.adjacency, state)
        if value > best_value:
            best = state.colour.copy()
            best_value = value
    return best


def _rounding_work(problem: Problem, trials: int) -> float:
    """Estimate the work of `frieze_jerrum`, which is mostly that of its climbs."""
    return 1e-4 + 3 * trials * sweep_work(problem, problem.k)


class FriezeJerrum(Heuristic):
    """The rounding of a node's factor, and local search from the best of some trials."""

    name = "frieze-jerrum"
    takes = "any"

    def round_factor(self, point: Factor) -> Iterator[float]:
        problem = self.problem
        colours = frieze_jerrum(problem, point.vectors, point.subproblem.group, TRIALS, self.rng)
        yield _rounding_work(problem, TRIALS)
        colours = yield from self.team.improve(colours, "R", ROUNDING_SWEEPS)
        if problem.n > FOLLOWED_VERTICES:
            yield from self.team.follow_up(colours, "R")
