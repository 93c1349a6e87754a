"""What a node's rounds aim at, how they can end, and when they have stalled."""

from typing import NamedTuple

from sdpbb.base.arrays import Floats
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.sdp.dual import Dual
from sdpbb.relaxations.sdp.program import HISTORY, State
from sdpbb.relaxations.sdp.tuning import Tuning

# The outcomes of `advance`. PROMISING leaves an attempt at a proof to the caller. So does TIGHT,
# after which the gap is tiny and the dual should fix groups. At LAGGING, attempts keep failing.
PAUSED, PROVED, PROMISING, TIGHT, LAGGING, STALLED = range(6)
# In units of the weights' scale: float32 cannot get a shift of Z below the first, and the dual is
# used to fix groups once the gap is below the second.
FINEST_SHIFT = 2e-6
TINY_GAP = 1e-3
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
def has_stalled(
    state: State, tuning: Tuning, estimates: Floats, goal: Goal, is_tight: bool
) -> bool:
    """Say whether further rounds are unlikely to bring the estimate below the target."""
    rounds = state.rounds
    last = estimates[rounds % HISTORY]
    gap = last - goal.target
    least_rounds = tuning.least_rounds
    if goal.is_root:
        least_rounds = 2 * ROOT_ROUNDS if state.warmth else ROOT_ROUNDS
    if is_tight and goal.target - goal.value < FINEST_SHIFT * state.scale * state.n:
        # Float32 cannot prune, but a further anchor may let the dual fix more.
        return bool(rounds >= least_rounds + STALL_ROUNDS)
    if rounds < least_rounds:
        return False
    # The estimates of a warm root swing, so its pace is that from the highest of many rounds.
    span = min(rounds // 3, HISTORY - 1) if goal.is_root and state.warmth else 0
    back = min(max(round(2 * goal.largeness), span), rounds - 1, HISTORY - 1)
    # The larger a node is, the less it gains from placing one vertex.
    patience = tuning.patience * (goal.largeness**2 if goal.is_root else goal.largeness)
    highest = estimates[(rounds - back) % HISTORY]
    for ago in range(1, span + 1):
        highest = max(highest, estimates[(rounds - ago) % HISTORY])
    if gap > max(patience * (highest - last) / back, 0) and not is_tight:
        return True
    if rounds < least_rounds + 2 * STALL_ROUNDS:
        return False
    fall = (highest if span else estimates[(rounds + 1 - STALL_ROUNDS) % HISTORY]) - last
    noise = 5 * FINEST_SHIFT * state.scale * state.n
    return not fall > STALL_SHARE / goal.largeness**2 * abs(gap) + noise
