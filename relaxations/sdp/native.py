"""The semidefinite bound with hypermetric cuts: a node from its first round to its last."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Estimate, Relaxation
from sdpbb.relaxations.cuts.constraints import SideCuts, needs_size_rows
from sdpbb.relaxations.cuts.families import CutSettings, GroupFamilies
from sdpbb.relaxations.cuts.hypermetric import FAMILIES, HYPERMETRIC, TRIANGLE
from sdpbb.relaxations.sdp.cooling import TURNS
from sdpbb.relaxations.sdp.dual import Dual
from sdpbb.relaxations.sdp.goal import (
    LAGGING,
    PAUSED,
    PROMISING,
    PROVED,
    ROOT_ROUNDS,
    STALLED,
    TIGHT,
    Goal,
    pruning_shift,
)
from sdpbb.relaxations.sdp.model import NO_VALUE, Model
from sdpbb.relaxations.sdp.point import Factor
from sdpbb.relaxations.sdp.proofs import Prover
from sdpbb.relaxations.sdp.tuning import USUAL_SIZE, Tuning

MAX_VERTICES = 2048  # The dense matrices of a larger graph would take too long to factorise.
UNSLICED = 700  # With so many groups, a factorisation still fits in one slice.
# A root of the usual size is cooled if its lag exceeds this multiple of its gap. It takes less in
# a larger one, and more before ROOT_ROUNDS.
TOLERATED_LAG = 2.0
# A warm root is cooled for a safe bound in these rounds, and is rounded in every so many.
BOUNDED_ROUNDS = 8, 32, 128, 512, 2048
ROUNDING_PERIOD = 8
# Those coolings take a turn for so many rounds, and the one that ends a root for so many.
ROUNDS_PER_TURN, LAST_ROUNDS_PER_TURN = 16, 6
# A node with this share of the root's gap gets so many turns, as the tree's bound rests on it.
TOP_GAP, TOP_TURNS = 0.6, 4
# The rank is too low if such a cooling of a root that is no longer young raises the estimate by the
# first of these, or if polishing does not reach the second as a shift. The unit is the scale.
WIDEST_DRIFT, RANK_SHIFT = 0.5, 2e-4
CEILING_ROUNDS = 4  # From this round on, a root checks whether its edges are clipped too low.
RANK_PERIOD = 256  # The rank is checked at branchings 1, 2, 4 and so on, and then this often.
SLICE = 5e-3  # Shorter slices would lose a noticeable share of time to yielding.
SIDE_MARGIN = 0.02  # The violation below which a row is not worth having.
# `converge` works in at most so many stages.
STAGES = 150
ROUNDS_PER_STAGE = 8
SEARCHING_STAGES = 10  # New hypermetric cuts never run out, so their search ends here.


def _is_milestone(rounds: int) -> bool:
    """Say whether a root has had 4, 8, 16 or so many rounds."""
    return rounds > 2 and rounds.bit_count() == 1


class Sdp(Relaxation):
    """The native semidefinite relaxation, solved by descent on a low-rank factor of X."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, cut_settings: CutSettings | None = None
    ) -> None:
        self.model = Model(problem, Tuning.of(problem.k, problem.n), rng, needs_size_rows(problem))
        self.cut_settings = cut_settings or CutSettings()
        self._side_cuts = SideCuts(problem, self.cut_settings, rng, with_sizes=False)
        self._families = GroupFamilies(problem, rng)
        families = self.cut_settings.families
        named = ("hypermetric",) if families is None else families
        # The other families become linear rows. No eigenvalue cut can be violated.
        self._pooled = sum(1 << number for number, name in enumerate(FAMILIES) if name in named)
        self._as_rows = [family for family in named if family not in (*FAMILIES, "eigenvalue")]
        self._prover = Prover(self.model)
        self._branchings = 0
        self._root_gap = math.inf

    def tighten(
        self, subproblem: Subproblem, start: Factor | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        model, prover, state = self.model, self._prover, self.model.state
        model.load(subproblem, start, NO_VALUE if incumbent.is_certified else incumbent.threshold)
        yield BoundUpdate(model.totals.certain + model.totals.positive)
        is_root = start is None
        shown = 0
        while True:
            goal = self._goal(incumbent, is_root)
            outcome = model.advance(goal)
            if state["work"] > goal.budget:
                yield model.take_work()
            is_due = is_root and outcome == PAUSED and state["rounds"] >= CEILING_ROUNDS
            if (is_due or outcome == STALLED) and model.raise_ceiling():
                continue
            if model.can_warm_up and self._lags(outcome, goal):
                model.warm_up(len(np.unique(incumbent.colours)))
            elif outcome == STALLED:
                break
            elif outcome == PROVED:
                yield BoundUpdate(prover.node_bound(state["bound"]), None, model.witness)
            elif outcome in (PROMISING, TIGHT):
                dual = model.dual()
                yield from prover.attempt(dual, goal.target)
                if outcome == TIGHT:
                    yield from prover.fix(dual, incumbent)
            elif outcome == LAGGING:
                shift = pruning_shift(state, model.dual(), goal.target)
                if model.is_warm or shift > RANK_SHIFT * model.totals.scale:
                    model.widen()
            elif not (state["steps"] or state["attempts"]):
                if is_root and state["rounds"] != shown:
                    yield from self._show_progress(shown := int(state["rounds"]))
                yield from self._add_rows(incumbent.threshold, SIDE_MARGIN)
        yield from self._end(goal)

    def _lags(self, outcome: int, goal: Goal) -> bool:
        """Say whether the safe bound lags further than polishing can make up for.

        A root is judged in rounds 4, 8, 16 and so on, and at its end.
        """
        model = self.model
        if not goal.is_root or outcome == LAGGING:
            return outcome == LAGGING
        rounds = int(model.state["rounds"])
        is_between_rounds = outcome == PAUSED and not (
            model.state["steps"] or model.state["attempts"]
        )
        if not (outcome == STALLED or (is_between_rounds and _is_milestone(rounds))):
            return False
        tolerated = TOLERATED_LAG * (max(ROOT_ROUNDS / rounds, 1) / goal.largeness) ** 2
        return model.lag > tolerated * (model.estimate - goal.target)

    def _show_progress(self, rounds: int) -> Iterator[float | BoundUpdate]:
        """Note a root's estimate, and from time to time yield its point and a safe bound."""
        model = self.model
        if math.isfinite(model.estimate):
            self.outlook = model.totals.certain + model.estimate
        if not model.is_warm:
            if _is_milestone(rounds):
                yield from self._report(0)
        elif rounds in BOUNDED_ROUNDS:
            dual = yield from self._report(rounds // ROUNDS_PER_TURN + 2)
            drift = dual.estimate - model.estimate
            if rounds > ROOT_ROUNDS and drift > WIDEST_DRIFT * model.totals.scale:
                model.widen()
        elif rounds % ROUNDING_PERIOD == 0:
            yield BoundUpdate(None, model.factor())

    def _end(self, goal: Goal) -> Iterator[float | BoundUpdate]:
        """Yield the point to branch on, with a safe bound."""
        model = self.model
        self._branchings += 1
        turns = 0
        if not model.is_warm:
            if self._branchings % RANK_PERIOD == 0 or self._branchings.bit_count() == 1:
                model.make_room()
        elif goal.is_root:
            self._root_gap = model.estimate - goal.target
            turns = int(model.state["rounds"]) // LAST_ROUNDS_PER_TURN + 1
        elif model.estimate - goal.target > TOP_GAP * self._root_gap:
            turns = TOP_TURNS
        yield from self._report(turns)

    def _report(self, turns: int) -> Generator[float | BoundUpdate, None, Dual]:
        """Yield the point with the safe bound after so many turns of cooling. Return its dual."""
        model = self.model
        point = model.factor()
        yield from model.cool(min(turns, TURNS))
        dual = model.dual()
        bound = yield from self._prover.any_bound(dual)
        yield model.take_work()
        yield BoundUpdate(bound, point, model.witness)
        if turns:
            model.reheat()
        return dual

    @property
    def _has_sides(self) -> bool:
        """Whether the node has constraints that need linear rows."""
        return bool(self.model.subproblem.apart) or self._side_cuts.has_own_rows

    @property
    def _has_rows(self) -> bool:
        """Whether the node has linear rows beside the pool's cuts, or may get some."""
        return self._has_sides or bool(self._as_rows) or self.model.has_rows

    def _goal(self, incumbent: Incumbent, is_root: bool) -> Goal:
        """Return the goal of the next rounds. A root, or a node with rows, pauses after each."""
        model = self.model
        certain = model.totals.certain
        has_rows = self._has_rows
        return Goal(
            float(incumbent.cutoff + 1 - certain),
            math.inf if incumbent.is_certified else float(incumbent.threshold - certain),
            is_root,
            max(model.subproblem.size / USUAL_SIZE, 1.0),
            self._pooled if self.cut_settings.is_due(model.subproblem) else 0,
            not has_rows and model.subproblem.size <= UNSLICED,
            0.0 if is_root or has_rows else SLICE,
        )

    def _add_rows(self, value: int, margin: float) -> Work[None]:
        """Update the multipliers of the linear rows, and exchange slack ones for violated ones."""
        model = self.model
        subproblem = model.subproblem
        if not self._has_rows:
            return
        families = self._as_rows if self.cut_settings.is_due(subproblem) else []
        rows = yield from self._families.violated(
            families, subproblem, model.gram, margin, self.cut_settings.added
        )
        if self._has_sides:
            centres = subproblem.leaders
            found = self._side_cuts.violated(model.apartness, subproblem, centres, value, margin)
            rows = rows.plus((yield from found))
        model.add_rows(rows)

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Solve in stages, each with a stiffer penalty and longer descents than the last."""
        model = self.model
        problem = self.model.problem
        bounds = list[float]()
        model.load(root, None)
        usual = model.program.tuning
        is_searching = self._pooled >> HYPERMETRIC & 1
        # The walks would leave some triangles slightly violated.
        families = self._pooled | is_searching << TRIANGLE

        def separate() -> Work[None]:
            model.separate(families, tolerance / 4)
            model.count_cuts(self.cut_settings.added)
            return self._add_rows(problem.infeasible_value, tolerance / 4)

        for stage in range(STAGES):
            if stage == SEARCHING_STAGES:
                families &= ~(1 << HYPERMETRIC)
            growth = min(stage / 4, 8)
            model.state["penalty"] = usual.penalty * (1 + growth)
            steps = int(usual.steps * (1 + growth))
            for _ in range(ROUNDS_PER_STAGE):
                yield from model.descend_in_slices(steps)
                yield from separate()
            estimate = yield from model.descend_in_slices(2 * steps)
            bounds.append((yield from model.tightest()))
            yield from separate()
            lower = model.feasible_value(model.rows)
            if is_searching:
                lower = min(lower, estimate) if stage >= SEARCHING_STAGES else -math.inf
            yield Estimate.between(lower, min(bounds), tolerance, problem)
            if stage % 4 == 3 and bounds[-1] - estimate > max(
                estimate - lower, tolerance * abs(estimate) / 2
            ):
                model.widen()
