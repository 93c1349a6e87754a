"""Cooling, which takes the lag out of a safe bound where polishing cannot.

The rounds are *warm*: the penalty is high, so that the multipliers move fast, and the barrier is
on. Each turn of a cooling lowers the penalty, so that the multipliers come to rest and the descent
catches up with them. The estimate rises on the way, by the *drift*, which is in proportion to the
lag. Near the target the rounds grow less warm, and so drift less.
"""

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.sdp.descent import FACTOR, SAVED, UNKNOWN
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
from sdpbb.relaxations.sdp.program import HISTORY, Program, State, update
from sdpbb.relaxations.sdp.tuning import Tuning

TURNS = 16
# A round multiplies the warmth by the first of these if the drift exceeds the gap, and otherwise by
# the second. A cooling that fails multiplies it by the third.
COOLER, WARMER, AFTER_FAILURE = 0.955, 1.05, 0.7
LEAST_WARMTH = 0.14
BARRIER_POWER = 0.7  # The barrier of the rounds follows this power of the warmth.
MOST_BARRIER = 0.3
# A tight node is left to fixing once its safe bound is this near, in units of the weights' scale.
SETTLED = 0.1
# The drift is learnt after so many turns, when most of it has shown, and with this weight.
LEARNING_TURNS, LEARNING = 4, 0.25
# A node that has stalled is cooled all the same if its gap is below this multiple of the drift, and
# is branched on after so many failures. A root is given more.
HOPE, ROOT_HOPE = 0.7, 3.0
FAILURES, ROOT_FAILURES = 2, 10
# After a failure, the rounds must grow by this factor and this number before the next cooling.
BACKING_OFF, WAIT = 1.25, 4


@kernel(inner=True)
def warm_up(state: State, tuning: Tuning) -> None:
    """Set the penalty and the barrier of a round."""
    state.penalty = tuning.penalty * (state.warmth if state.warmth else 1)
    state.barrier = tuning.barrier * state.warmth**BARRIER_POWER


@kernel(inner=True)
def _copy(program: Program, source: int, target: int) -> None:
    """Copy a factor from one row of the workspace to another."""
    old, new = program.space.vectors[source], program.space.vectors[target]
    for at in range(program.state.n * program.state.rank):
        new[at] = old[at]


@kernel()
def cool(program: Program, fall: float) -> None:
    """Begin a turn: update the multipliers, and multiply the penalty by `fall`."""
    state = program.state
    if not state.is_cold:
        _copy(program, FACTOR, SAVED)
    state.is_cold = True
    state.penalty *= fall
    update(program)


@kernel()
def reheat(program: Program) -> None:
    """Go back to the V from before a cooling, and plan the last round's descent again.

    A cold V violates the cuts so far that it would throw the multipliers off for many rounds.
    """
    state = program.state
    _copy(program, SAVED, FACTOR)
    state.is_cold, state.value, state.stored = False, UNKNOWN, 0
    state.steps = program.tuning.steps
    warm_up(state, program.tuning)


@kernel(inner=True)
def _steer(state: State, tuning: Tuning, room: float) -> None:
    """Change the barrier by up to a factor of 2, so that its price nears its share of the room."""
    wanted = tuning.spend * room / (state.price + 1e-30)
    state.barrier = min(state.barrier * min(max(wanted, 0.5), 2), MOST_BARRIER)


@kernel(inner=True)
def judge_round(
    state: State, tuning: Tuning, estimates: Floats, goal: Goal, estimate: float, lag: float
) -> int:
    """Decide between another round, a cooling and branching. The drift goes into `estimates`.

    Returns STALLED, or else PAUSED. A cooling is to begin if `state.attempts` is then 1.
    """
    state.estimate = estimate
    state.lag = np.sqrt(state.lag * lag) if state.rounds > 1 and state.lag else lag
    drift = state.drift * state.lag
    estimates[state.rounds % HISTORY] = cold = estimate + drift
    room = goal.target - cold
    fall = tuning.first_fall * lag
    if state.rounds > 1:
        fall = max(estimates[(state.rounds - 1) % HISTORY] - cold, 0)
    if state.rounds > 2:
        state.warmth *= COOLER if drift > -room else WARMER
        state.warmth = min(max(state.warmth, LEAST_WARMTH), 1)
    if state.rounds < state.next_try:
        return PAUSED
    if not room > tuning.lead * fall:
        if not has_stalled(state, tuning, estimates, goal, False):
            return PAUSED
        if not -room < (ROOT_HOPE if goal.is_root else HOPE) * drift + TINY_GAP * state.scale:
            return STALLED
    _steer(state, tuning, room)
    state.attempts = 1
    return PAUSED


@kernel(inner=True)
def judge_turn(state: State, tuning: Tuning, goal: Goal, estimate: float, lag: float) -> int:
    """Decide what follows a turn, and return an outcome of `advance`.

    The cooling has failed if `state.attempts` is then 0.
    """
    room = goal.target - estimate
    is_tight = abs(estimate - goal.value) < TINY_GAP * state.scale
    rise = (estimate - state.estimate) / (state.lag + 1e-30)
    if state.attempts == LEARNING_TURNS:
        state.drift += LEARNING * (min(max(rise, 0), 2 * state.drift) - state.drift)
    if (room > 0 or is_tight) and state.attempts <= TURNS:
        is_settled = is_tight and lag + state.price < SETTLED * state.scale
        state.attempts = TURNS + 1 if is_settled and lag > room else state.attempts + 1
        if state.attempts > TURNS and is_tight:
            return TIGHT
        if state.attempts > TURNS and lag < room and not state.failures:
            state.failures = 1
            return LAGGING  # The descent has converged, so V must lack a direction.
        _steer(state, tuning, room)
        return PROMISING if lag < tuning.gate * room else PAUSED
    state.attempts = 0
    state.failures += 1
    state.drift = max(state.drift, min(rise, 1.5 * state.drift))
    state.warmth = max(state.warmth * AFTER_FAILURE, LEAST_WARMTH)
    state.next_try = max(state.rounds * BACKING_OFF, state.rounds + WAIT)
    return STALLED if state.failures >= (ROOT_FAILURES if goal.is_root else FAILURES) else PAUSED
