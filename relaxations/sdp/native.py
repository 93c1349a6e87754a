"""The semidefinite bound with hypermetric cuts: a node's rounds, and the bounds that they prove."""

import math
from collections.abc import Iterator

import numpy as np

from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Estimate, Relaxation
from sdpbb.relaxations.cuts.constraints import SideCuts, needs_size_rows
from sdpbb.relaxations.cuts.families import CutSettings, GroupFamilies
from sdpbb.relaxations.cuts.hypermetric import FAMILIES, HYPERMETRIC, TRIANGLE
from sdpbb.relaxations.sdp.dual import Dual
from sdpbb.relaxations.sdp.model import NO_VALUE, Model
from sdpbb.relaxations.sdp.point import Factor
from sdpbb.relaxations.sdp.program import HISTORY
from sdpbb.relaxations.sdp.rounds import (
    FINEST_SHIFT,
    LAGGING,
    LARGE,
    PAUSED,
    PROMISING,
    PROVED,
    STALLED,
    TIGHT,
    TIGHT_ATTEMPTS,
    Goal,
    pruning_shift,
)
from sdpbb.relaxations.sdp.tuning import USUAL_SIZE, Tuning

MAX_VERTICES = 2048  # The dense matrices of a larger graph would take too long to factorise.
UNSLICED = 700  # With so many groups, a factorisation still fits in one slice.
POLISH_SHARE = 0.2
# After so many rounds, a root that still needs this shift of Z has too low a rank.
WIDENING_ROUNDS = 32
LAGGING_SHIFT = 1.5e-3
RANK_SHIFT = 2e-4  # So has a node at which polishing does not reach this one.
CEILING_ROUNDS = 4  # From this round on, a root checks whether its edges are clipped too low.
RANK_PERIOD = 256  # The rank is checked at branchings 1, 2, 4 and so on, and then this often.
SLICE = 5e-3  # Shorter slices would lose a noticeable share of time to yielding.
# These shifts of Z are in units of the weights' scale. The dual fixes groups below the second.
FIRST_SHIFT = 2e-3
FIXING_SHIFT = 1e-3
LEAST_FIXED = 0.3  # It must merge this share of the free groups, or else the polishing goes on.
SIDE_MARGIN = 0.02  # The violation below which a row is not worth having.
# `converge` works in at most so many stages.
STAGES = 150
ROUNDS_PER_STAGE = 8
SEARCHING_STAGES = 10  # New hypermetric cuts never run out, so their search ends here.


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
        self._shift = FIRST_SHIFT
        self._branchings = 0

    def tighten(
        self, subproblem: Subproblem, start: Factor | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        model = self.model
        model.load(subproblem, start, NO_VALUE if incumbent.is_certified else incumbent.threshold)
        yield BoundUpdate(model.totals.certain + model.totals.positive)
        is_root = start is None
        while True:
            goal = self._goal(incumbent, is_root)
            outcome = model.advance(goal)
            if model.state["work"] > goal.budget:
                yield model.take_work()
            is_due = is_root and outcome == PAUSED and model.state["rounds"] >= CEILING_ROUNDS
            if (is_due or outcome == STALLED) and model.raise_ceiling():
                continue
            if outcome == STALLED:
                break
            if outcome == PROVED:
                yield BoundUpdate(self._node_bound(model.state["bound"]), None, model.witness)
            elif outcome in (PROMISING, TIGHT):
                dual = model.dual()
                yield from self._attempt(dual, goal.target)
                if outcome == TIGHT and model.state["attempts"] == TIGHT_ATTEMPTS:
                    yield from self._fix(dual, incumbent)
            elif outcome == LAGGING:
                shift = pruning_shift(model.state, model.dual(), goal.target)
                if shift > RANK_SHIFT * model.totals.scale:
                    model.widen()
            elif not model.state["polish"]:
                if is_root:
                    yield from self._show_progress()
                yield from self._add_rows(incumbent.threshold, SIDE_MARGIN)
        self._branchings += 1
        if self._branchings % RANK_PERIOD == 0 or self._branchings.bit_count() == 1:
            model.make_room()
        yield from self._report(int(model.state["rounds"]) if is_root else 0)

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
        largeness = self._largeness
        has_rows = self._has_rows
        return Goal(
            float(incumbent.cutoff + 1 - certain),
            math.inf if incumbent.is_certified else float(incumbent.threshold - certain),
            is_root,
            largeness,
            self._pooled if self.cut_settings.is_due(model.subproblem) else 0,
            not has_rows and model.subproblem.size <= UNSLICED,
            0.0 if is_root or has_rows else SLICE,
        )

    def _show_progress(self) -> Iterator[float | BoundUpdate]:
        """Yield a root's bound in rounds 4, 8, 16 and so on, and note an estimate in between."""
        model = self.model
        rounds = int(model.state["rounds"])
        estimate = float(model.program.estimates[rounds % HISTORY])
        if rounds > 2 and rounds & (rounds - 1) == 0:
            yield from self._report(rounds)
        elif math.isfinite(estimate):
            self.outlook = model.totals.certain + estimate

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
            tuning = usual._replace(penalty=usual.penalty * (1 + growth))
            model.program = model.program._replace(tuning=tuning)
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

    @property
    def _largeness(self) -> float:
        """The size of the node over USUAL_SIZE, or 1 if it is smaller than that."""
        return max(self.model.subproblem.size / USUAL_SIZE, 1.0)

    def _attempt(self, dual: Dual, target: float) -> Iterator[float | BoundUpdate]:
        """Try for a safe bound below the target, with the linear rows and in slices."""
        model = self.model
        if shift := pruning_shift(model.state, dual, target):
            bound = self._node_bound((yield from model.repair(dual, shift)))
            yield model.take_work()
            yield BoundUpdate(bound, None, model.witness)

    def _polish(self, rounds: int) -> Work[float]:
        """Descend at fixed multipliers, which brings the safe bound nearer to the estimate."""
        steps = int(POLISH_SHARE * rounds * self.model.program.tuning.steps)
        return self.model.descend_in_slices(steps)

    def _fix(self, dual: Dual, incumbent: Incumbent) -> Iterator[float | BoundUpdate]:
        """Yield an update that ends the node, if the dual rules out enough of it."""
        model = self.model
        subproblem, scale = model.subproblem, model.totals.scale
        shift = FIXING_SHIFT * scale
        # A shift that barely succeeds leaves the factor nearly singular, which rules out little.
        while (
            shift > FINEST_SHIFT * scale and (yield from model.repair(dual, shift / 2)) < math.inf
        ):
            shift /= 4
        if shift == FIXING_SHIFT * scale:
            return
        if (bound := self._node_bound((yield from model.repair(dual, 4 * shift)))) is None:
            return
        narrowed = model.ruling(max(bound + 1 - incumbent.threshold, 0)).narrowed(subproblem)
        yield model.take_work()
        if narrowed is None:
            yield BoundUpdate(incumbent.threshold)
        elif subproblem.size - narrowed.size >= LEAST_FIXED * (
            subproblem.size - subproblem.anchors
        ):
            yield BoundUpdate(bound, model.factor(), narrowed=narrowed)

    def _node_bound(self, bound: float) -> int | None:
        """Turn a bound on the undecided weight into an integer bound on the whole node."""
        return self.model.totals.certain + math.floor(bound) if math.isfinite(bound) else None

    def _report(self, root_rounds: int) -> Iterator[float | BoundUpdate]:
        """Yield the point with a safe bound, trying ever greater shifts from near the last one.

        A large root is polished first, with a share of the steps that its rounds have taken. If the
        bound still lags far behind the estimate, its rank is raised.
        """
        model = self.model
        is_large_root = root_rounds > 0 and self._largeness > LARGE
        if is_large_root:
            yield from self._polish(root_rounds)
        bound = None
        dual = model.dual()
        shift = max(self._shift / (16 if is_large_root else 1.5), FINEST_SHIFT)
        while shift < 1e3:
            bound = self._node_bound((yield from model.repair(dual, shift * model.totals.scale)))
            if bound is not None:
                self._shift = shift
                break
            shift *= 2 if is_large_root else 3
            yield model.take_work()
        if root_rounds:
            yield model.take_work()
        yield BoundUpdate(bound, model.factor(), model.witness)
        if is_large_root and root_rounds >= WIDENING_ROUNDS and shift > LAGGING_SHIFT:
            model.widen()
            yield from model.descend_in_slices(model.program.tuning.steps)
