"""A node's rounds: when to cut, when to try for a proof, and when to give up and branch."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.cuts.pool import CutPool
from sdpbb.relaxations.sdp.descent import gradient_norm
from sdpbb.relaxations.sdp.dual import Dual, safe_bound
from sdpbb.relaxations.sdp.linear_rows import SideTerms
from sdpbb.relaxations.sdp.program import (
    HISTORY,
    MARGIN,
    Exact,
    Program,
    State,
    build_dual,
    exchange,
    factorise,
    improve,
)
from sdpbb.relaxations.sdp.size_rows import SizeRows
from sdpbb.relaxations.sdp.tuning import Tuning

# Why `advance` has returned.
PAUSED, PROVED, PROMISING, TIGHT, LAGGING, STALLED = range(6)
ATTEMPTS = 12  # If the safe bound still lags after so many polishes, the rank is too low.
TIGHT_ATTEMPTS = 3  # With a tiny gap, new multipliers do more for the bound than further polishes.
LARGE = 1.5  # From this `largeness` on, an attempt at a proof costs many rounds.
BACKING_OFF = 1.3
# In units of the weights' scale: float32 cannot get a shift of Z below the first, and the dual is
# used to fix groups once the gap is below the second.
FINEST_SHIFT = 2e-6
TINY_GAP = 1e-3
LAG = 0.6  # The shift that Z needs is about this share of the length of a row of the gradient.
LEAST_ROOM = 1e-4  # A polish is planned for at least this shift, so that attempts stay frequent.
ROOT_ROUNDS = 16
STALL_ROUNDS = 6
STALL_SHARE = 0.05  # Rounds that together close less of the gap than this have stalled.


class Goal(NamedTuple):
    """What a node's rounds aim at, in terms of its undecided weight.

    Attributes:
        target: A bound below this prunes the node.
        value: The incumbent's value, or infinity if the dual may not fix groups.
        largeness: The size of the node over the usual one, or 1 if it is smaller than that.
        families: Those of `separate`.
        attempts_proofs: Whether `advance` does, or else its caller.
        budget: The work after which to pause.
    """

    target: float
    value: float
    is_root: bool
    largeness: float
    families: int
    attempts_proofs: bool
    budget: float


@kernel()
def pruning_shift(state: State, dual: Dual, target: float) -> float:
    """Return the greatest shift of Z that still prunes, or 0 if float32 cannot reach it."""
    shift = 0.97 * (target - dual.estimate) * state.k / (state.k - 1) / (state.n - state.anchors)
    return shift if shift > FINEST_SHIFT * state.scale else 0.0


@kernel(inner=True)
def _proves(
    state: State,
    matrices: Singles,
    pool: CutPool,
    sides: SideTerms,
    sizes: SizeRows,
    exact: Exact,
    target: float,
) -> bool:
    """Say whether the safe bound is below the target. It is then in the state."""
    dual = Dual(*build_dual(state, matrices, pool, sides, sizes, exact))
    shift = pruning_shift(state, dual, target)
    if not shift:
        return False
    added, mass = factorise(state, exact.Z, shift, exact.R, 0, state.n - state.anchors)
    state.bound = safe_bound(dual, state.k, added, mass)
    return bool(state.bound < target)


@kernel(inner=True)
def _is_promising(state: State, tuning: Tuning, estimates: Floats, goal: Goal, lag: float) -> bool:
    """Say whether the estimate is so far below the target that a polish beats another round.

    The safe bound is thought to `lag` behind the estimate by so much.
    """
    room = goal.target - estimates[state.rounds % HISTORY]
    if state.attempts:
        return bool(room > 0)
    fall = estimates[(state.rounds - 1) % HISTORY] - estimates[state.rounds % HISTORY]
    if state.rounds == 1:
        fall = tuning.first_fall * lag
    return bool(room > tuning.lead * max(fall, 0) and state.rounds >= state.next_try)


@kernel(inner=True)
def _has_stalled(
    state: State, tuning: Tuning, estimates: Floats, goal: Goal, is_tight: bool
) -> bool:
    """Say whether further rounds are unlikely to bring the estimate below the target."""
    rounds = state.rounds
    last = estimates[rounds % HISTORY]
    gap = last - goal.target
    least_rounds = ROOT_ROUNDS if goal.is_root else tuning.least_rounds
    if is_tight and goal.target - goal.value < FINEST_SHIFT * state.scale * state.n:
        # Float32 cannot prune, but a further anchor may let the dual fix more.
        return bool(rounds >= least_rounds + STALL_ROUNDS)
    if rounds < least_rounds:
        return False
    back = min(round(2 * goal.largeness), rounds - 1, HISTORY - 1)
    # The larger a node is, the less it gains from placing one vertex.
    patience = tuning.patience * (goal.largeness**2 if goal.is_root else goal.largeness)
    pace = (estimates[(rounds - back) % HISTORY] - last) / back
    if gap > max(patience * pace, 0) and not is_tight:
        return True
    if rounds < least_rounds + 2 * STALL_ROUNDS:
        return False
    fall = estimates[(rounds + 1 - STALL_ROUNDS) % HISTORY] - last
    noise = 5 * FINEST_SHIFT * state.scale * state.n
    return not fall > STALL_SHARE / goal.largeness**2 * abs(gap) + noise


@kernel(inner=True)
def _judge(state: State, tuning: Tuning, estimates: Floats, goal: Goal, gradient: float) -> int:
    """Decide what follows a descent that has left a gradient of this length, and plan any polish.

    Returns an outcome of `advance`. PAUSED stands for another round, or for that polish.
    """
    estimate = estimates[state.rounds % HISTORY]
    lag = LAG * gradient * state.scale * np.sqrt(state.n)
    is_tight = abs(estimate - goal.value) < TINY_GAP * state.scale
    if is_tight:
        is_worth_polishing = state.attempts < TIGHT_ATTEMPTS
    else:
        is_promising = _is_promising(state, tuning, estimates, goal, lag)
        is_worth_polishing = is_promising and state.attempts <= ATTEMPTS
    if not is_worth_polishing:
        return STALLED if _has_stalled(state, tuning, estimates, goal, is_tight) else PAUSED
    room = max(goal.target - estimate, LEAST_ROOM * state.scale * state.n)
    wanted = tuning.settling * np.log(max(lag / room, 1)) if lag < np.inf else 0.0
    state.polish = int(max(tuning.polish, wanted) * goal.largeness)
    state.attempts += 1
    # On a large node attempts cost many rounds, which had better lower the estimate.
    state.next_try = state.rounds * BACKING_OFF if goal.largeness > LARGE else 0
    if state.attempts > ATTEMPTS:
        return LAGGING
    if state.attempts == 1 and wanted >= 1:
        return PAUSED  # Before any polish, the attempt would fail.
    return TIGHT if is_tight else PROMISING


@kernel()
def advance(program: Program, goal: Goal, no_sides: SideTerms) -> int:
    """Go on with the rounds of the loaded subproblem, and return why they have stopped.

    A round exchanges cuts and descends. While its estimate is below the target, attempts at a proof
    alternate with polishes: descents at fixed multipliers, which bring the safe bound nearer to the
    estimate. The rounds end as PROVED or STALLED, and may be taken up again after any other
    outcome. PROMISING leaves an attempt to the caller, and so does TIGHT, at which the gap is tiny.
    LAGGING says that too many attempts have failed.
    """
    state, tuning, estimates = program.state, program.tuning, program.estimates
    if not state.rounds:
        state.polish = state.next_try = 0
    while True:
        if not state.polish:
            if state.rounds:
                exchange(program, goal.families, MARGIN)
            state.polish = tuning.steps if state.rounds else tuning.first_steps
            state.rounds += 1
            state.attempts = 0
        steps = min(state.polish, state.most_steps)
        state.polish -= steps
        estimates[state.rounds % HISTORY] = improve(program, steps)
        gradient = gradient_norm(program.space, state.n, state.rank)
        outcome = PAUSED if state.polish else _judge(state, tuning, estimates, goal, gradient)
        if outcome == PROMISING and goal.attempts_proofs:
            pool = program.pools[state.side]
            is_proved = _proves(
                state, program.matrices, pool, no_sides, program.sizes, program.exact, goal.target
            )
            outcome = PROVED if is_proved else PAUSED
        if outcome != PAUSED or state.work > goal.budget:
            return outcome
