"""When the heuristics run, and for how long. Their effort is a share of the tree's."""

import itertools
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.annealing import annealing
from sdpbb.heuristics.frieze_jerrum import frieze_jerrum
from sdpbb.heuristics.grasp import grasp
from sdpbb.heuristics.ich import ich
from sdpbb.heuristics.moh import moh
from sdpbb.heuristics.swaps import swap
from sdpbb.heuristics.vns import SECONDS_PER_VISIT, vns
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.presolve import presolve
from sdpbb.relaxations import RelaxedSolution
from sdpbb.relaxations.cuts.rows import is_fractional
from sdpbb.relaxations.lowrank.point import Factor

# The share of the tree's work that each rounding gets.
FACTOR_SHARE, CONTRACTION_SHARE = 0.06, 0.1
FRUITLESS, LEAST_FACTOR_SHARE = 8, 0.012  # So many roundings in vain halve the first, at first.
FACTOR_ROUNDINGS = frozenset(("frieze-jerrum", "relaxation-rounding", "ich", "vns"))
# VNS sees each edge about this often, at the start and after a rounding.
FIRST_SWEEPS, ROUNDING_SWEEPS = 300, 30
LONGEST_VNS = 0.05  # Seconds. Annealing makes better use of more.
TRIALS = 4  # Roundings of one factor.
FIRST_COOLING = 30  # Sweeps.
MOH_ROUNDS, GRASP_ROUNDS = 20, 20
SWAP_DEGREE = 7  # In denser graphs, too little of two colours can be eliminated.
SWEEPS_PER_SWAP, SWAPS_PER_ROUNDING = 40, 3


class HeuristicSchedule:
    """Offers partitions to the incumbent. Each method yields the work of its slices."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        names: tuple[str, ...],
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.incumbent, self.names, self.rng = (
            problem.penalised,
            incumbent,
            names,
            rng,
        )
        self._swaps = "swaps" in names and 2 * problem.m < SWAP_DEGREE * problem.n
        self._credit = 0.05  # The tree's work that rounding has not yet taken its share of.
        self._fruitless, self._rounded_value = 0, incumbent.value

    def add_budget(self, work: float) -> None:
        self._credit += work

    def start(self) -> Iterator[float]:
        if "vns" in self.names:
            colours = self.rng.integers(self.problem.k, size=self.problem.n)
            yield from self._improve(colours, "V", FIRST_SWEEPS)
        yield from self._restart(1)

    def _restart(self, effort: int) -> Iterator[float]:
        if "moh" in self.names:
            self.incumbent.offer((yield from moh(self.problem, MOH_ROUNDS * effort, self.rng)), "M")
        for _ in range(GRASP_ROUNDS * effort if "grasp" in self.names else 0):
            self.incumbent.offer((yield from grasp(self.problem, self.rng)), "D")

    @property
    def can_improve_forever(self) -> bool:
        return self._swaps or not {"annealing", "moh", "grasp"}.isdisjoint(self.names)

    def improve_forever(self) -> Iterator[float]:
        """Search ever longer, without end. The time limit is unknown here, so that runs repeat."""
        problem, incumbent = self.problem, self.incumbent
        for run in itertools.count():
            sweeps, colours = int(FIRST_COOLING * 1.6**run), incumbent.colours
            if "annealing" in self.names:
                cooled = yield from annealing(problem, sweeps, self.rng)
                incumbent.offer(cooled, "A")
                colours = cooled if run % 2 else incumbent.colours
            yield from self._walk(colours, "S", sweeps // SWEEPS_PER_SWAP + 1)
            yield from self._restart(min(run + 1, 10))

    def _walk(self, colours: Ints, source: str, swaps: int) -> Iterator[float]:
        for _ in range(swaps if self._swaps else 0):
            colours = yield from swap(self.problem, colours, self.rng)
            colours = yield from self._improve(colours, source, ROUNDING_SWEEPS // 3)

    def round(self, point: RelaxedSolution) -> Iterator[float]:
        if isinstance(point, Factor):
            is_due = self._credit > 0 and not FACTOR_ROUNDINGS.isdisjoint(self.names)
            slices, value = self._round_factor(point), self.incumbent.value
            self._fruitless = self._fruitless + is_due if value == self._rounded_value else 0
            self._rounded_value = value
            share = max(FACTOR_SHARE / (1 + self._fruitless / FRUITLESS), LEAST_FACTOR_SHARE)
        elif "contraction" not in self.names and not self._is_partition(point):
            # A linear relaxation has no vectors to round, so VNS starts afresh.
            is_due = self._credit > 0 and "vns" in self.names
            slices, share = self.start(), FACTOR_SHARE
        else:
            is_joined = point.together() > 0.5
            is_due = bool(self.names) and (self._credit > 0 or self._is_partition(point))
            slices, share = self._contract(point.problem, is_joined), CONTRACTION_SHARE
        for work in slices if is_due else ():
            self._credit -= work / share + work
            yield work

    def again(self, point: RelaxedSolution | None) -> Iterator[float]:
        """Round a factor, or go on from the incumbent, whatever that costs."""
        if isinstance(point, Factor):
            yield from self._round_factor(point)
        else:
            yield from self._improve(self.incumbent.colours, "V", FIRST_SWEEPS**2)

    def _round_factor(self, point: Factor) -> Iterator[float]:
        problem, group = self.problem, point.subproblem.group
        if "ich" in self.names:
            X = (problem.k * point.between_groups() - 1) / (problem.k - 1)
            yield from self._improve(
                (yield from ich(problem, group, X, self.rng)), "L", ROUNDING_SWEEPS
            )
        if "frieze-jerrum" in self.names:
            colours = frieze_jerrum(problem, point.vectors, group, TRIALS, self.rng)
            yield 1e-4 + 3 * TRIALS * _sweep_seconds(problem)
            yield from self._improve(colours, "R", ROUNDING_SWEEPS)
        elif "vns" in self.names:
            yield from self._improve(self.incumbent.colours, "V", FIRST_SWEEPS)

    def _is_partition(self, point: RelaxedSolution) -> bool:
        """Whether the point is that of a partition, perhaps with too many parts."""
        together, (tails, heads, _) = point.together(), point.problem.edges
        if is_fractional(together).any():
            return False
        group, _ = components(point.problem, together > 0.5)
        return bool(((group[tails] == group[heads]) == (together > 0.5)).all())

    def _contract(self, problem: Problem, is_joined: Flags) -> Iterator[float]:
        """Merge the ends of some edges. What is left is small, and presolve takes most of that."""
        group, _ = components(problem, is_joined)
        reduction, colourings = (yield from presolve(self.problem.contracted(group))), []
        for component in reduction.components:
            start = self.rng.integers(component.k, size=component.n)
            seconds = _vns_seconds(component, FIRST_SWEEPS)
            colourings.append((yield from vns(component, start, seconds, self.rng)))
        yield 2e-3
        colours = reduction.lift(iter(colourings))[group]
        colours = yield from self._improve(colours, "C", ROUNDING_SWEEPS)
        yield from self._walk(colours, "C", SWAPS_PER_ROUNDING)

    def _improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        self.incumbent.offer(colours, source)
        if "vns" in self.names:
            seconds = _vns_seconds(self.problem, sweeps)
            colours = yield from vns(self.problem, colours, seconds, self.rng)
            self.incumbent.offer(colours, source)
        return colours


def _sweep_seconds(problem: Problem) -> float:
    return (2 * problem.m + 4 * problem.n * problem.k) * SECONDS_PER_VISIT


def _vns_seconds(problem: Problem, sweeps: int) -> float:
    return min(sweeps * _sweep_seconds(problem), LONGEST_VNS)
