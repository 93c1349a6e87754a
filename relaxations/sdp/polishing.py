"""Polishing: descents at fixed multipliers, which bring the safe bound nearer to the estimate."""

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.sdp.descent import UNKNOWN
from sdpbb.relaxations.sdp.goal import (
    LAGGING,
    PAUSED,
    PROMISING,
    STALLED,
    TIGHT,
    TINY_GAP,
    Goal,
    has_stalled,
)
from sdpbb.relaxations.sdp.program import HISTORY, State
from sdpbb.relaxations.sdp.tuning import Tuning

ATTEMPTS = 12  # If the safe bound still lags after so many polishes, they will not do.
TIGHT_ATTEMPTS = 3  # With a tiny gap, new multipliers do more for the bound than further polishes.
LEAST_ROOM = 1e-4  # A polish is planned for at least this shift, so that attempts stay frequent.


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
    return bool(room > tuning.lead * max(fall, 0))


@kernel(inner=True)
def judge(state: State, tuning: Tuning, estimates: Floats, goal: Goal, lag: float) -> int:
    """Decide what follows a descent, after which the safe bound is thought to `lag` by so much.

    Returns an outcome of `advance`, and plans any polish. PAUSED stands for that, or for a round.
    """
    estimate = estimates[state.rounds % HISTORY]
    is_tight = abs(estimate - goal.value) < TINY_GAP * state.scale
    if is_tight:
        is_worth_polishing = state.attempts < TIGHT_ATTEMPTS
    else:
        is_promising = _is_promising(state, tuning, estimates, goal, lag)
        is_worth_polishing = is_promising and state.attempts <= ATTEMPTS
    if not is_worth_polishing:
        state.attempts = 0
        return STALLED if has_stalled(state, tuning, estimates, goal, is_tight) else PAUSED
    room = max(goal.target - estimate, LEAST_ROOM * state.scale * state.n)
    wanted = tuning.settling * np.log(max(lag / room, 1)) if lag < np.inf else 0.0
    state.steps = int(max(tuning.polish, wanted) * goal.largeness)
    price = tuning.spend * max(goal.target - estimate, 0) / state.scale
    if price < state.barrier or (price and not state.attempts):
        state.barrier, state.value = price, UNKNOWN
    state.attempts += 1
    if state.attempts > ATTEMPTS:
        return LAGGING
    if state.attempts == 1 and wanted >= 1:
        return PAUSED  # Before any polish, the attempt would fail.
    return TIGHT if is_tight and state.attempts == TIGHT_ATTEMPTS else PROMISING
