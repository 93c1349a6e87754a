"""The semidefinite bound with hypermetric cuts: when to cut, when to certify, when to give up."""

from collections.abc import Generator, Iterator

import numpy as np

from sdpbb.incumbent import Incumbent
from sdpbb.problem import Problem
from sdpbb.relaxations import Finding
from sdpbb.relaxations.cuts.hypermetric import MAX_GROUPS
from sdpbb.relaxations.cuts.side import SideCuts
from sdpbb.relaxations.lowrank.model import Model
from sdpbb.relaxations.lowrank.point import Factor
from sdpbb.relaxations.lowrank.tuning import Tuning
from sdpbb.subproblem import Subproblem

MAX_VERTICES = MAX_GROUPS
POLISHES = 8  # A bound that lags after this many is held back by the rank.
POLISH_STEPS = 16
# Shifts of Z, in units of the weights' scale. Float32 iterations cannot get below the finest.
FINEST_SHIFT, FIRST_SHIFT = 2e-6, 2e-3
SIDE_MARGIN = 0.02  # The violation below which a row is not worth having.
STALL_ROUNDS = 6
STALL_SHARE = 0.05  # Rounds that together close less of the gap than this have stalled.


class Sdp:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.model = Model(problem, Tuning.of(problem.k), rng)
        self._side_cuts = SideCuts(problem, rng)
        self._shift = FIRST_SHIFT

    def tighten(
        self, subproblem: Subproblem, start: Factor | None, incumbent: Incumbent
    ) -> Iterator[float | Finding]:
        model = self.model
        model.load(subproblem, start)
        yield Finding(model.totals.certain + model.totals.positive)
        estimates: list[float] = []
        while True:
            estimates.append(model.descend(model.tuning.steps))
            rounds = len(estimates)
            if estimates[-1] < self._target(incumbent):
                estimates[-1] = yield from self._try_to_prune(incumbent)
            if self._should_branch(estimates, self._target(incumbent), is_root=start is None):
                break
            # A root may take long, so at times it shows what it has.
            if start is None and rounds > 2 and rounds & (rounds - 1) == 0:
                yield from self._report()
            yield model.spell()
            model.separate()
            if subproblem.apart or not model.problem.rules.is_local:
                known = subproblem, subproblem.leaders, incumbent.value, SIDE_MARGIN
                model.add_rows((yield from self._side_cuts.violated(model.apartness, *known)))
        yield from self._report()

    def _target(self, incumbent: Incumbent) -> int:
        """Return the bound on the undecided weight below which the node is pruned."""
        return incumbent.cutoff + 1 - self.model.totals.certain

    def _try_to_prune(self, incumbent: Incumbent) -> Generator[float | Finding, None, float]:
        """Polish V until the safe bound prunes, or the estimate says no; return the estimate."""
        model, k = self.model, self.model.problem.k
        free = model.subproblem.size - model.subproblem.anchors
        for _ in range(POLISHES):
            dual = model.dual()
            # The greatest shift that still prunes, with a little kept for rounding.
            shift = 0.97 * (self._target(incumbent) - dual.estimate) * k / (k - 1) / free
            if not shift > FINEST_SHIFT * model.totals.scale:
                return dual.estimate
            bound = yield from model.repair(dual, shift)
            yield model.spell()
            yield Finding(bound)
            model.descend(POLISH_STEPS)
        if shift > 100 * FINEST_SHIFT * model.totals.scale:
            model.widen()
        return model.descend(POLISH_STEPS)

    def _should_branch(self, estimates: list[float], target: int, is_root: bool) -> bool:
        tuning, rounds, gap = self.model.tuning, len(estimates), estimates[-1] - target
        least_rounds = 16 if is_root else tuning.least_rounds
        if rounds < least_rounds:
            return False
        back = min(2, rounds - 1)
        if gap > 0 and gap > tuning.patience * (estimates[-1 - back] - estimates[-1]) / back:
            return True
        if rounds < least_rounds + 2 * STALL_ROUNDS:
            return False
        noise = 5 * FINEST_SHIFT * self.model.totals.scale * self.model.subproblem.size
        return not estimates[-STALL_ROUNDS] - estimates[-1] > STALL_SHARE * abs(gap) + noise

    def _report(self) -> Iterator[float | Finding]:
        """Yield the point with a safe bound. The shift that it took starts the next search."""
        model, bound = self.model, None
        dual, shift = model.dual(), max(self._shift / 1.5, FINEST_SHIFT)
        while shift < 1e3:
            bound = yield from model.repair(dual, shift * model.totals.scale)
            if bound is not None:
                self._shift = shift
                break
            shift *= 3
            yield model.spell()
        yield model.spell()
        yield Finding(bound, model.factor())
