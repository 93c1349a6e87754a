"""The swap heuristic, which redraws the border between two colours exactly.

The vertices of two colours form a max-2-cut problem of their own, since their edges to the rest are
cut either way. On a lattice it is narrow enough to eliminate. This moves whole domains, which
single moves cannot.
"""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.elimination.order import greedy_plan
from sdpbb.elimination.tables import Tables
from sdpbb.heuristics.annealing import sweeps_of_run
from sdpbb.heuristics.local_search import palette_of
from sdpbb.heuristics.protocol import ROUNDING_SWEEPS, Heuristic
from sdpbb.model.problem import Edges, Problem

WIDEST = 10
LARGE = 50_000  # With more vertices than this, the tables must be narrower to fit in memory.
WIDEST_IF_LARGE = 6
SET_UP_WORK = 3e-4  # A swap costs this besides its elimination.
SWAP_DEGREE = 7  # In denser graphs, too little of two colours can be eliminated.
SWEEPS_PER_SWAP = 150  # A run has one swap for so many sweeps of its annealing.
SWAPS_PER_ROUNDING = 3
SWAP_VERTICES = 100  # A rounding gets no more than one swap for so many vertices.


def is_sparse(problem: Problem) -> bool:
    """Say whether a graph has so few edges that its partitions form domains."""
    return 2 * problem.m < SWAP_DEGREE * problem.n


def swap(problem: Problem, colours: Ints, rng: np.random.Generator) -> Work[Ints]:
    """Swap between two random colours, and return a colouring that is no worse.

    Among colourings of equal value, it returns a random one.
    """
    first, second = rng.choice(palette_of(problem, colours), 2, replace=False)
    is_open = (colours == first) | (colours == second)
    number = np.cumsum(is_open) - 1
    tails, heads, weights = problem.edges
    is_inside = is_open[tails] & is_open[heads]
    n = int(is_open.sum())
    weights = weights[is_inside]
    if not len(weights):
        return colours
    # Noise breaks the ties, and adds up to less than a unit.
    room = min(2**58 // problem.absolute_weight, 2**24)
    noise = rng.integers(room // len(weights) + 1, size=len(weights)) - room // len(weights) // 2
    edges = Edges(
        number[tails[is_inside]], number[heads[is_inside]], weights * max(room, 1) + noise
    )
    pair = Problem(n, 2, edges)
    widest = WIDEST_IF_LARGE if n > LARGE else WIDEST
    tables = Tables(pair, (yield from greedy_plan(pair, widest, rng.random(n))))
    yield SET_UP_WORK
    yield from tables.fill()
    swapped = colours.copy()
    is_second = tables.complete((colours[is_open] == second).astype(np.int64))
    swapped[is_open] = np.where(is_second, second, first)
    return swapped


class Swaps(Heuristic):
    """Walks that alternate swaps with local search."""

    name = "swaps"
    has_runs = True

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        return cls.name in names and is_sparse(problem)

    def run(self, number: int) -> Iterator[float]:
        return self._walk(self.team.latest, "S", sweeps_of_run(number) // SWEEPS_PER_SWAP + 1)

    def follow_up(self, colours: Ints, source: str) -> Iterator[float]:
        return self._walk(colours, source, min(SWAPS_PER_ROUNDING, self.problem.n // SWAP_VERTICES))

    def _walk(self, colours: Ints, source: str, swaps: int) -> Iterator[float]:
        for _ in range(swaps):
            colours = yield from swap(self.problem, colours, self.rng)
            colours = yield from self.team.improve(colours, source, ROUNDING_SWEEPS // 3)
