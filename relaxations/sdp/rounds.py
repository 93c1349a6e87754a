"""A node's rounds: cuts and descents in turn, and attempts at a proof when the estimate is low."""

from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.sdp import cooling, polishing
from sdpbb.relaxations.sdp.descent import gradient_norm
from sdpbb.relaxations.sdp.dual import Dual, safe_bound
from sdpbb.relaxations.sdp.goal import PAUSED, PROMISING, PROVED, Goal, pruning_shift
from sdpbb.relaxations.sdp.linear_rows import SideTerms
from sdpbb.relaxations.sdp.program import (
    HISTORY,
    MARGIN,
    Program,
    build_dual,
    exchange,
    factorise,
    improve,
)

LAG = 0.6  # The shift that Z needs is about this share of the length of a row of the gradient.


@kernel()
def lag_of(program: Program) -> float:
    """Estimate from the last descent's gradient by how much the safe bound lags the estimate."""
    state = program.state
    return LAG * gradient_norm(program.space, state.n, state.rank) * state.scale * state.n**0.5


@kernel(inner=True)
def _proves(program: Program, no_sides: SideTerms, target: float) -> bool:
    """Say whether the safe bound is below the target. It is then in the state."""
    state, exact = program.state, program.exact
    dual = Dual(*build_dual(program, no_sides))
    shift = pruning_shift(state, dual, target)
    if not shift:
        return False
    added, mass = factorise(state, exact.Z, shift, exact.R, 0, state.n - state.anchors)
    state.bound = safe_bound(dual, state.k, added, mass)
    return bool(state.bound < target)


@kernel(inner=True)
def _judge(program: Program, goal: Goal, estimate: float) -> int:
    """Decide what follows a descent, and return an outcome of `advance`."""
    state, tuning, estimates = program.state, program.tuning, program.estimates
    lag = lag_of(program)
    if not state.warmth:
        estimates[state.rounds % HISTORY] = estimate
        return polishing.judge(state, tuning, estimates, goal, lag)
    if not state.attempts:
        return cooling.judge_round(state, tuning, estimates, goal, estimate, lag)
    outcome = cooling.judge_turn(state, tuning, goal, estimate, lag)
    if not state.attempts:
        cooling.reheat(program)
    return outcome


@kernel()
def advance(program: Program, goal: Goal, no_sides: SideTerms) -> int:
    """Go on with the rounds of the loaded subproblem, and return why they have stopped.

    A round exchanges cuts and descends. While its estimate is below the target, attempts at a proof
    alternate with polishes, or with the turns of a cooling. The rounds end as PROVED or STALLED,
    and may be taken up again after any other outcome.
    """
    state, tuning = program.state, program.tuning
    if not state.rounds:
        state.steps = state.attempts = state.next_try = state.failures = 0
    while True:
        if not (state.steps or state.attempts):
            if state.rounds:
                exchange(program, goal.families, MARGIN)
            state.steps = tuning.steps if state.rounds else tuning.first_steps
            state.rounds += 1
            cooling.warm_up(state, tuning)
        elif not state.steps:
            cooling.cool(program, tuning.fall)
            state.steps = tuning.polish
        steps = min(state.steps, state.most_steps)
        state.steps -= steps
        estimate = improve(program, steps)
        outcome = PAUSED if state.steps else _judge(program, goal, estimate)
        if outcome == PROMISING and goal.attempts_proofs:
            outcome = PROVED if _proves(program, no_sides, goal.target) else PAUSED
        if outcome != PAUSED or state.work > goal.budget:
            return outcome
