"""Variable neighbourhood search: shake some vertices, climb, and shake more after a failure."""

from collections.abc import Iterator

import numpy as np

from sdpbb.algorithms.random import below, stream
from sdpbb.base.arrays import IntMatrix, Ints, Stream
from sdpbb.base.work import Work, slowness
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.clustering import clustering
from sdpbb.heuristics.local_search import (
    MANY_PARTS,
    Colouring,
    climb,
    disturb,
    next_improvement,
    palette_of,
    recolour,
    revisit,
)
from sdpbb.heuristics.protocol import FIRST_SWEEPS, Heuristic
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.relaxations import RelaxedSolution, is_partition
from sdpbb.relaxations.sdp.point import Factor

WIDEST_SHAKE = 12  # This is the value of Rodrigues de Sousa, Anjos and Le Digabel.
SECONDS_PER_VISIT = 7e-9
VISITS_PER_SLICE = 2_000_000
LONGEST_SEARCH = 0.07  # Annealing makes better use of more work than this.


@kernel()
def _shake_and_climb(
    graph: Adjacency, state: Colouring, room: int, visits: int, journal: IntMatrix, random: Stream
) -> int:
    """Improve a local optimum until `room` is gained or `visits` edges are seen. Return the gain.

    `journal` is scratch space for the moves to undo, with a vertex and its old colour in each row.
    """
    n, colours = state.contact.shape
    gained = 0
    shake = 1
    while visits > 0 and gained < room:
        gain = 0
        moves = 0
        v = below(random, n)
        while moves < len(journal):
            if moves < shake:
                # A random walk keeps the shaken vertices close, also in a large sparse graph.
                degree = graph.start[v + 1] - graph.start[v]
                if degree > 0:
                    v = graph.neighbour[graph.start[v] + below(random, degree)]
                colour = (state.colour[v] + 1 + below(random, colours - 1)) % colours
                revisit(state, v)
            else:
                v, colour = next_improvement(state)
                if v < 0:
                    break
            journal[moves, 0] = v
            journal[moves, 1] = state.colour[v]
            gain += disturb(graph, state, v, colour)
            visits -= graph.start[v + 1] - graph.start[v] + 4 * colours
            moves += 1
        if gain < 0:
            for move in range(moves - 1, -1, -1):
                recolour(graph, state, journal[move, 0], journal[move, 1])
        else:
            gained += gain
        shake = 1 if gain > 0 else shake % WIDEST_SHAKE + 1
    return gained


def sweep_work(problem: Problem, palette: int) -> float:
    """Estimate the work of looking once at every edge, and every move among so many colours."""
    return (2 * problem.m + 4 * problem.n * palette) * SECONDS_PER_VISIT


def _climbing_work(problem: Problem) -> float:
    """Estimate the work of the first climb."""
    return 3e-5 + 4 * problem.m * SECONDS_PER_VISIT * slowness(problem.n)


def vns(problem: Problem, start: Ints, work: float, rng: np.random.Generator) -> Work[Ints]:
    """Improve `start` for about so much work, and return the result."""
    state = Colouring.empty(problem, palette_of(problem, start))
    visits = int(work / SECONDS_PER_VISIT)
    state.colour[:] = start % state.colours
    journal = np.empty((4 * problem.n + WIDEST_SHAKE, 2), np.int64)
    room = problem.trivial_bound - climb(problem.adjacency, state)
    random = stream(rng)
    yield _climbing_work(problem)
    while visits > 0 and room > 0:
        some = min(visits, VISITS_PER_SLICE)
        room -= _shake_and_climb(problem.adjacency, state, room, some, journal, random)
        visits -= some
        yield some * SECONDS_PER_VISIT * slowness(problem.n) if room > 0 else 0.0
    return state.colour


def fresh_colouring(problem: Problem, rng: np.random.Generator) -> Ints:
    """Return a random colouring, or with any number of parts one colour for each vertex."""
    if problem.k == problem.n > MANY_PARTS:
        return np.arange(problem.n)
    return rng.integers(problem.k, size=problem.n)


def searched(problem: Problem, colours: Ints, sweeps: int, rng: np.random.Generator) -> Work[Ints]:
    """Run VNS for so many sweeps. With many parts, clustering first makes the colours few."""
    if problem.k > MANY_PARTS:
        clustered = yield from clustering(problem, colours, rng)
        colours = clustered if clustered.max() < problem.k else colours
    work = min(sweeps * sweep_work(problem, palette_of(problem, colours)), LONGEST_SEARCH)
    return (yield from vns(problem, colours, work, rng))


class Vns(Heuristic):
    """The first partition, and the local search after every other heuristic."""

    name = "vns"

    def start(self) -> Iterator[float]:
        yield from self.team.improve(fresh_colouring(self.problem, self.rng), "V", FIRST_SWEEPS)

    def improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        colours = yield from searched(self.problem, colours, sweeps, self.rng)
        self.incumbent.offer(colours, source)
        return colours


class Restarts(Heuristic):
    """What VNS does at a node whose solution no heuristic rounds: it searches regardless of it."""

    name = "vns"
    takes = "any"

    def round_factor(self, point: Factor) -> Iterator[float]:
        if "frieze-jerrum" not in self.team.names:
            yield from self.team.improve(self.incumbent.colours, "V", FIRST_SWEEPS)

    def round_edges(self, point: RelaxedSolution) -> Iterator[float]:
        if "contraction" not in self.team.names and not is_partition(point):
            yield from self.team.start()
