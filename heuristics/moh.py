"""Ma and Hao's multiple operator heuristic, with the settings of Rodrigues de Sousa et al."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.double_moves import SECONDS_PER_TRIAL, climb_doubly
from sdpbb.heuristics.local_search import Colouring, recolour
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Adjacency, Problem

TENURE = 10
TABU_MOVES = 500
PASSES = 10
# After so many rounds without a gain, this share of the vertices gets a random colour.
PATIENCE = 10
SHAKEN = 0.5
TRIALS_PER_SLICE = 2e7
FIRST_ROUNDS = 20  # Each run has so many more rounds than the last, up to the most.
MOST_ROUNDS = 200


@kernel()
def _tabu(graph: Adjacency, state: Colouring, moves: int, tenures: Ints, until: IntMatrix) -> None:
    """Make the best move that undoes no recent one, again and again, until the start is beaten.

    `until` is (n, colours), and gets the step up to which a vertex may not return to a colour.
    """
    n, colours = state.contact.shape
    gained = 0
    for step in range(moves):
        best = -(2**62)
        mover = -1
        new = 0
        for v in range(n):
            for colour in range(colours):
                gain = state.contact[v, state.colour[v]] - state.contact[v, colour]
                is_allowed = until[v, colour] <= step or gained + gain > 0
                if colour != state.colour[v] and gain > best and is_allowed:
                    best = gain
                    mover = v
                    new = colour
        if mover < 0 or gained > 0:
            break
        until[mover, state.colour[mover]] = step + tenures[step]
        gained += recolour(graph, state, mover, new)


def _round_work(problem: Problem, state: Colouring, moves: int) -> float:
    """Estimate the work of one descent and one tabu search of so many moves."""
    trials = 2 * problem.m * state.colours**2 + moves * state.contact.size / 2
    return 5e-5 + SECONDS_PER_TRIAL * trials


def moh(
    problem: Problem, rounds: int, rng: np.random.Generator, offer: Callable[[Ints], None]
) -> Work[None]:
    """Alternate descent and tabu search from a random start, and offer each better colouring."""
    state = Colouring.empty(problem)
    graph = problem.adjacency
    state.colour[:] = rng.integers(state.colours, size=problem.n)
    best_value = problem.infeasible_value
    idle = 0
    moves = int(min(TABU_MOVES, TRIALS_PER_SLICE / state.contact.size + 1))
    for _ in range(rounds):
        value = climb_doubly(graph, state, PASSES)
        idle += 1
        if value > best_value:
            offer(state.colour)
            best_value = value
            idle = 0
        if idle > PATIENCE:
            is_shaken = rng.random(problem.n) < SHAKEN
            idle = 0
            state.colour[is_shaken] = rng.integers(state.colours, size=is_shaken.sum())
        else:
            tenures = rng.integers(3, 2 * TENURE - 2, size=moves)
            _tabu(graph, state, moves, tenures, np.zeros_like(state.contact))
        yield _round_work(problem, state, moves)


class Moh(Heuristic):
    """Ever longer searches, each from a random start."""

    name = "moh"
    has_runs = True

    def start(self) -> Iterator[float]:
        return self.run(0)

    def run(self, number: int) -> Iterator[float]:
        rounds = min(FIRST_ROUNDS * (number + 1), MOST_ROUNDS)
        return moh(self.problem, rounds, self.rng, partial(self.incumbent.offer, source="M"))
