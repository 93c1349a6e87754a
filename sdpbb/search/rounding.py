"""When the heuristics run, and for how long. Their effort is a share of the tree's."""

from collections.abc import Iterator

import numpy as np

from sdpbb.arrays import Ints
from sdpbb.heuristics.frieze_jerrum import frieze_jerrum
from sdpbb.heuristics.vns import SECONDS_A_VISIT, vns
from sdpbb.incumbent import Incumbent
from sdpbb.problem import Problem
from sdpbb.relaxations import Point
from sdpbb.relaxations.lowrank.point import Factor

SHARE = 0.06  # Of the tree's work.
FIRST_SWEEPS = 300  # The first search sees each edge about this often.
ROUNDING_SWEEPS = 30
TRIALS = 4  # Roundings of one factor.


class Heuristics:
    """Offers partitions to the incumbent. Each method yields the work of its spells."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        names: tuple[str, ...],
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.incumbent, self.names, self.rng = problem, incumbent, names, rng
        self._sweep = (2 * problem.m + 4 * problem.n * problem.k) * SECONDS_A_VISIT
        self._credit = 4 * ROUNDING_SWEEPS * self._sweep

    def earn(self, work: float) -> None:
        self._credit += SHARE * work

    def start(self) -> Iterator[float]:
        yield from self._improve(
            self.rng.integers(self.problem.k, size=self.problem.n), "V", FIRST_SWEEPS
        )

    def round(self, point: Point) -> Iterator[float]:
        if self._credit <= 0 or "frieze-jerrum" not in self.names:
            return
        assert isinstance(point, Factor)
        colours = frieze_jerrum(
            self.problem, point.vectors, point.subproblem.group, TRIALS, self.rng
        )
        self.incumbent.offer(colours, "R")
        self._credit -= 1e-4 + (3 * TRIALS + ROUNDING_SWEEPS) * self._sweep
        yield from self._improve(colours, "R", ROUNDING_SWEEPS)

    def _improve(self, start: Ints, finder: str, sweeps: int) -> Iterator[float]:
        if "vns" in self.names:
            for colours, work in vns(self.problem, start, sweeps * self._sweep, self.rng):
                self.incumbent.offer(colours, finder)
                yield work
