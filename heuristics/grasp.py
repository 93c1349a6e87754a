"""GRASP: a randomised greedy colouring, and then single and double moves."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import FloatMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.double_moves import SECONDS_PER_TRIAL, climb_doubly
from sdpbb.heuristics.local_search import Colouring
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Adjacency, Problem

WIDEST_LIST = 0.5  # A vertex may take any colour up to this share of the way from best to worst.
PASSES = 10
FIRST_ITERATIONS = 20  # Each run has so many more than the last, up to the most.
MOST_ITERATIONS = 200


@kernel()
def _build(
    graph: Adjacency, state: Colouring, order: Ints, width: float, luck: FloatMatrix
) -> None:
    """Colour the vertices in order, each with its luckiest colour among the nearly best ones.

    `luck` is (n, colours) random numbers, and `state.contact` must be zero.
    """
    for v in order:
        row = state.contact[v]
        best = worst = row[0]
        for weight in row:
            best = min(best, weight)
            worst = max(worst, weight)
        luckiest = -1.0
        for colour in range(len(row)):
            if row[colour] - best <= width * (worst - best) and luck[v, colour] > luckiest:
                state.colour[v] = colour
                luckiest = luck[v, colour]
        for p in range(graph.start[v], graph.start[v + 1]):
            state.contact[graph.neighbour[p], state.colour[v]] += graph.weight[p]


def _iteration_work(problem: Problem, colours: int) -> float:
    """Estimate the work of one iteration, which is mostly that of its double moves."""
    return 5e-5 + 3 * SECONDS_PER_TRIAL * problem.m * colours**2


def grasp(problem: Problem, rng: np.random.Generator) -> Work[Ints]:
    """Return the colouring from one iteration of GRASP."""
    state = Colouring.empty(problem)
    graph = problem.adjacency
    luck = rng.random(state.contact.shape)
    _build(graph, state, rng.permutation(problem.n), WIDEST_LIST * rng.random(), luck)
    climb_doubly(graph, state, PASSES)
    yield _iteration_work(problem, state.colours)
    return state.colour


class Grasp(Heuristic):
    """Independent iterations of GRASP."""

    name = "grasp"
    has_runs = True

    def start(self) -> Iterator[float]:
        return self.run(0)

    def run(self, number: int) -> Iterator[float]:
        for _ in range(min(FIRST_ITERATIONS * (number + 1), MOST_ITERATIONS)):
            self.incumbent.offer((yield from grasp(self.problem, self.rng)), "D")
