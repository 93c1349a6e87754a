"""The semidefinite bound with hypermetric cuts: when to cut, when to certify, when to branch."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Estimate, Relaxation
from sdpbb.relaxations.cuts.constraints import SideCuts
from sdpbb.relaxations.cuts.families import CutSettings, GroupFamilies
from sdpbb.relaxations.cuts.hypermetric import MAX_GROUPS
from sdpbb.relaxations.lowrank.dual import Dual
from sdpbb.relaxations.lowrank.model import NO_VALUE, Model
from sdpbb.relaxations.lowrank.point import Factor
from sdpbb.relaxations.lowrank.tuning import USUAL_SIZE, Tuning

MAX_VERTICES = MAX_GROUPS
POLISHES = 8  # If the safe bound still lags after this many extra descents, the rank is too low.
POLISH_STEPS = 16
LARGE = 1.5  # A root with this multiple of USUAL_SIZE is polished before it reports a bound.
BACKING_OFF = 1.3
POLISH_SHARE = 0.2
# After so many rounds, a root that still needs this shift of Z has too low a rank.
WIDENING_ROUNDS = 32
LAGGING_SHIFT = 1.5e-3
SHORTEST_SLICE = 2e-3  # Shorter slices would lose a noticeable share of time to yielding.
# These shifts of Z are in units of the weights' scale. Float32 cannot get below the finest.
FINEST_SHIFT = 2e-6
FIRST_SHIFT = 2e-3
# The dual is used to fix groups once the gap and the shift are this small, in the same units.
TINY_GAP = 1e-3
FIXING_SHIFT = 1e-3
LEAST_FIXED = 0.3  # It must merge this share of the free groups, or else the polishing goes on.
SIDE_MARGIN = 0.02  # The violation below which a row is not worth having.
# `converge` works in at most so many stages.
STAGES = 150
ROUNDS_PER_STAGE = 8
SEARCHING_STAGES = 10  # New hypermetric cuts never run out, so their search ends here.
STALL_ROUNDS = 6
STALL_SHARE = 0.05  # Rounds that together close less of the gap than this have stalled.


class Sdp(Relaxation):
    """The native semidefinite relaxation, solved by descent on a low-rank factor of X."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, cut_settings: CutSettings | None = None
    ) -> None:
        self.model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        self.cut_settings = cut_settings or CutSettings()
        self._side_cuts = SideCuts(problem, self.cut_settings, rng)
        self._families = GroupFamilies(problem, rng)
        # The descent has its own form of hypermetric cuts, and no eigenvalue cut can be violated.
        self._named = [
            f for f in self.cut_settings.families or () if f not in ("hypermetric", "eigenvalue")
        ]
        self._shift = FIRST_SHIFT

    def tighten(
        self, subproblem: Subproblem, start: Factor | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        model = self.model
        model.load(subproblem, start, NO_VALUE if incumbent.is_certified else incumbent.value)
        yield BoundUpdate(model.totals.certain + model.totals.positive)
        estimates: list[float] = []
        next_try = 0.0
        while True:
            estimates.append(model.descend(model.tuning.steps))
            rounds = len(estimates)
            is_tight = self._is_tight(estimates[-1], incumbent)
            if is_tight or (estimates[-1] < self._target(incumbent) and rounds >= next_try):
                estimates[-1] = yield from self._try_to_close(incumbent)
                # On a large node that costs many rounds, which had better lower the estimate.
                next_try = rounds * BACKING_OFF if self._largeness > LARGE else 0
            if is_tight and self._is_blurred(incumbent):
                break  # More rounds cannot prune, but a further anchor may let the dual fix more.
            if self._should_branch(estimates, self._target(incumbent), is_root=start is None):
                break
            # A root may take long, so it reports its bound in rounds 4, 8, 16 and so on.
            if start is None and rounds > 2 and rounds & (rounds - 1) == 0:
                yield from self._report(rounds)
            elif start is None and math.isfinite(estimates[-1]):
                yield BoundUpdate(outlook=model.totals.certain + estimates[-1])
            if model.work > SHORTEST_SLICE:
                yield model.take_work()
            yield from self._separate(incumbent.value)
        yield from self._report(len(estimates) if start is None else 0)

    def _separate(self, value: int, margin: float | None = None) -> Work[None]:
        """Update the multipliers, and exchange slack cuts for violated ones."""
        model = self.model
        cut_settings = self.cut_settings
        subproblem = self.model.subproblem
        is_due = cut_settings.is_due(subproblem)
        if is_due and cut_settings.has("hypermetric"):
            cut_settings.added["hypermetric"] += model.separate(pair_margin=margin)
        else:
            model.separate(is_searching=False, pair_margin=margin)
        has_sides = subproblem.apart or not model.problem.constraints.only_pairs
        if has_sides or self._named:
            families = self._named if is_due else []
            margin = margin or SIDE_MARGIN
            rows = yield from self._families.violated(
                families, subproblem, model.gram, margin, cut_settings.added
            )
            if has_sides:
                centres = subproblem.leaders
                found = self._side_cuts.violated(
                    model.apartness, subproblem, centres, value, margin
                )
                rows = rows.plus((yield from found))
            model.add_rows(rows)

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Solve in stages, each with a stiffer penalty and longer descents than the last."""
        model = self.model
        problem = self.model.problem
        bounds = list[float]()
        model.load(root, None)
        usual = model.tuning
        has_pool = self.cut_settings.has("hypermetric")
        if has_pool and "triangle" not in self._named:
            self._named.append("triangle")  # The local search would leave some slightly violated.
        for stage in range(STAGES):
            if stage == SEARCHING_STAGES and has_pool:
                self.cut_settings = replace(self.cut_settings, families=tuple(self._named))
            growth = min(stage / 4, 8)
            model.tuning = usual._replace(penalty=usual.penalty * (1 + growth))
            steps = int(usual.steps * (1 + growth))
            for _ in range(ROUNDS_PER_STAGE):
                model.descend(steps)
                yield model.take_work()
                yield from self._separate(problem.infeasible_value, tolerance / 4)
            estimate = model.descend(2 * steps)
            bounds.append((yield from model.tightest()))
            yield from self._separate(problem.infeasible_value, tolerance / 4)
            lower = model.feasible_value(model.rows)
            if has_pool:
                lower = min(lower, estimate) if stage >= SEARCHING_STAGES else -math.inf
            yield Estimate.between(lower, min(bounds), tolerance, problem)
            if stage % 4 == 3 and bounds[-1] - estimate > max(
                estimate - lower, tolerance * abs(estimate) / 2
            ):
                model.widen()

    def _target(self, incumbent: Incumbent) -> int:
        """Return the bound on the undecided weight below which the node is pruned."""
        return incumbent.cutoff + 1 - self.model.totals.certain

    def _try_to_close(self, incumbent: Incumbent) -> Generator[float | BoundUpdate, None, float]:
        """Polish V until the dual prunes or narrows the node, or the estimate is too high.

        Returns the estimate.
        """
        model = self.model
        k = self.model.problem.k
        free = model.subproblem.size - model.subproblem.anchors
        for polish in range(POLISHES):
            dual = model.dual()
            # The greatest shift that still prunes, with a little kept for rounding.
            shift = 0.97 * (self._target(incumbent) - dual.estimate) * k / (k - 1) / free
            can_prune = shift > FINEST_SHIFT * model.totals.scale
            bound = self._node_bound((yield from model.repair(dual, shift))) if can_prune else None
            if bound is not None:
                yield model.take_work()
                yield BoundUpdate(bound, None, model.witness)
            if not self._is_tight(dual.estimate, incumbent):
                if not can_prune:
                    return dual.estimate
            elif polish % 2:
                yield from self._fix(dual, incumbent)
            yield from self._polish(POLISH_STEPS * self._largeness)
        if shift > 100 * FINEST_SHIFT * model.totals.scale:
            model.widen()
        return model.descend(POLISH_STEPS)

    @property
    def _largeness(self) -> float:
        """The size of the node over USUAL_SIZE, or 1 if it is smaller than that."""
        return max(self.model.subproblem.size / USUAL_SIZE, 1)

    def _polish(self, steps: float) -> Iterator[float]:
        """Descend at fixed multipliers, which brings the safe bound nearer to the estimate."""
        for taken in range(0, int(steps), 2 * POLISH_STEPS):
            self.model.descend(min(int(steps) - taken, 2 * POLISH_STEPS))
            if self.model.work > SHORTEST_SLICE:
                yield self.model.take_work()

    def _is_tight(self, estimate: float, incumbent: Incumbent) -> bool:
        """Say whether the gap is so small that fixing from the dual is worth a try."""
        totals = self.model.totals
        gap = estimate - (incumbent.value - totals.certain)
        return abs(gap) < TINY_GAP * totals.scale and not incumbent.is_certified

    def _is_blurred(self, incumbent: Incumbent) -> bool:
        """Say whether float32 cannot tell the incumbent's value from the next better one."""
        model = self.model
        noise = FINEST_SHIFT * model.totals.scale * model.subproblem.size
        return incumbent.cutoff + 1 - incumbent.value < noise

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
        narrowed = model.ruling(max(bound + 1 - incumbent.value, 0)).narrowed(subproblem)
        yield model.take_work()
        if narrowed is None:
            yield BoundUpdate(incumbent.value)
        elif subproblem.size - narrowed.size >= LEAST_FIXED * (
            subproblem.size - subproblem.anchors
        ):
            yield BoundUpdate(bound, model.factor(), narrowed=narrowed)

    def _node_bound(self, bound: float) -> int | None:
        """Turn a bound on the undecided weight into an integer bound on the whole node."""
        return self.model.totals.certain + math.floor(bound) if math.isfinite(bound) else None

    def _should_branch(self, estimates: list[float], target: int, is_root: bool) -> bool:
        """Say whether further rounds are unlikely to bring the estimate below the target."""
        tuning = self.model.tuning
        rounds = len(estimates)
        gap = estimates[-1] - target
        least_rounds = 16 if is_root else tuning.least_rounds
        if rounds < least_rounds:
            return False
        back = min(round(2 * self._largeness), rounds - 1)
        # The larger a node is, the less it gains from placing one vertex.
        patience = tuning.patience * self._largeness ** (2 if is_root else 1)
        if gap > 0 and gap > patience * (estimates[-1 - back] - estimates[-1]) / back:
            return True
        if rounds < least_rounds + 2 * STALL_ROUNDS:
            return False
        noise = 5 * FINEST_SHIFT * self.model.totals.scale * self.model.subproblem.size
        return (
            not estimates[-STALL_ROUNDS] - estimates[-1]
            > STALL_SHARE / self._largeness**2 * abs(gap) + noise
        )

    def _report(self, root_rounds: int) -> Iterator[float | BoundUpdate]:
        """Yield the point with a safe bound, trying ever greater shifts from near the last one.

        A large root is polished first, with a share of the steps that its rounds have taken. If the
        bound still lags far behind the estimate, its rank is raised.
        """
        model = self.model
        is_large_root = root_rounds > 0 and self._largeness > LARGE
        if is_large_root:
            yield from self._polish(POLISH_SHARE * root_rounds * model.tuning.steps)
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
        yield model.take_work()
        yield BoundUpdate(bound, model.factor(), model.witness)
        if is_large_root and root_rounds >= WIDENING_ROUNDS and shift > LAGGING_SHIFT:
            model.widen()
            model.descend(model.tuning.steps)
