"""The constants of the semidefinite engine that depend on k. All were found by measurement."""

import math
from typing import NamedTuple

from sdpbb.relaxations.cuts.hypermetric import Search
from sdpbb.relaxations.sdp.lagrangian import supported_rank

USUAL_SIZE = 100  # Larger graphs need more steps, or their safe bounds lag far behind.
# A root starts narrow, which bounds it sooner. Its rank is at most the first of these for its size,
# and at most the second for its number of parts.
MAX_FIRST_RANK, MAX_RANK_FOR_PARTS = 64, 96
FEW_PARTS = 8


class Tuning(NamedTuple):
    """The settings of a round of descent and separation.

    Attributes:
        penalty: The penalty of the augmented Lagrangian. A greater one moves the multipliers
            faster, but makes the descent lag, and with it the safe bound.
        noise: Each row of a parent's factor is moved at random by about this length.
        steps, first_steps: The L-BFGS steps in a round, and in a node's first round.
        least_rounds: The rounds that a node gets before it may be branched on.
        patience: A node is branched on if this many more rounds like the last would not prune it.
        lead: A polish or a cooling begins once the estimate is below the target by this share of
            its last fall.
        first_fall: In the first round, this multiple of the safe bound's lag stands for that fall.
        polish: The least number of steps before each attempt at a proof.
        spend: The barrier may then use up this share of the room below the target.
        settling: The steps in which a polish divides the lag by e.
        barrier: Its price in the rounds of a node that is cooled, in units of the weights' scale.
        fall: Each turn of a cooling multiplies the penalty by this.
        gate: A turn ends with an attempt if the lag is below this multiple of the room.
    """

    penalty: float
    noise: float
    steps: int
    first_steps: int
    least_rounds: int
    patience: float
    lead: float
    first_fall: float
    polish: int
    spend: float
    search: Search
    settling: float = 0.0
    barrier: float = 0.0
    fall: float = 1.0
    gate: float = 0.0

    @classmethod
    def of(cls, k: int, n: int) -> "Tuning":
        """Return the settings for k parts and n vertices, for the nodes that are polished."""
        tuning = TWO if k == 2 else THREE if k == 3 else MANY
        longer = min(max(n / USUAL_SIZE, 1), 3)
        steps, first_steps = round(tuning.steps * longer), round(tuning.first_steps * longer)
        return tuning._replace(steps=steps, first_steps=first_steps)

    @classmethod
    def cooled(cls, k: int) -> "Tuning":
        """Return the settings for the nodes that are cooled."""
        tuning = COOLED_TWO if k == 2 else COOLED_FEW if k <= FEW_PARTS else COOLED_MANY
        largest = cls.of(k, 0).search.largest  # The pool has room for no more.
        return tuning._replace(search=tuning.search._replace(largest=largest))


TWO = Tuning(
    penalty=0.2,
    noise=0.2,
    steps=5,
    first_steps=7,
    least_rounds=3,
    patience=1.6,
    lead=1.55,
    first_fall=0.4,
    polish=8,
    spend=0.45,
    settling=5.3,
    search=Search(
        largest=5,
        threshold=0.035,
        exponent=1.3,
        walks=3.0,
        tilt=-1.0,
        cliques=0.24,
        kept=6.3,
        ranking=1.7,
    ),
)
THREE = Tuning(
    penalty=0.23,
    noise=0.19,
    steps=7,
    first_steps=9,
    least_rounds=4,
    patience=1.9,
    lead=0.42,
    first_fall=0.33,
    polish=8,
    spend=0.57,
    settling=6.5,
    search=Search(
        largest=7,
        threshold=0.05,
        exponent=0.66,
        walks=5.5,
        tilt=0.5,
        cliques=0.12,
        kept=4.7,
        ranking=0.85,
    ),
)
MANY = Tuning(
    penalty=0.16,
    noise=0.2,
    steps=8,
    first_steps=13,
    least_rounds=5,
    patience=3.5,
    lead=0.6,
    first_fall=0.12,
    polish=13,
    spend=0.65,
    settling=5.2,
    search=Search(
        largest=9,
        threshold=0.04,
        exponent=0.47,
        walks=7.3,
        tilt=1.3,
        cliques=0.09,
        kept=4.0,
        ranking=1.2,
    ),
)
COOLED_TWO = Tuning(
    penalty=0.26,
    noise=0.08,
    steps=8,
    first_steps=10,
    least_rounds=6,
    patience=2.7,
    lead=1.9,
    first_fall=0.05,
    polish=16,
    spend=0.52,
    barrier=0.05,
    fall=0.45,
    gate=8.0,
    search=TWO.search._replace(threshold=0.009, walks=8.2, kept=6.4),
)
COOLED_FEW = Tuning(
    penalty=0.2,
    noise=0.025,
    steps=7,
    first_steps=8,
    least_rounds=6,
    patience=4.0,
    lead=2.0,
    first_fall=0.05,
    polish=9,
    spend=0.85,
    barrier=0.1,
    fall=0.8,
    gate=4.0,
    search=THREE.search._replace(threshold=0.04, walks=6.5, kept=6.0),
)
COOLED_MANY = Tuning(
    penalty=0.1,
    noise=0.035,
    steps=13,
    first_steps=10,
    least_rounds=5,
    patience=6.0,
    lead=1.25,
    first_fall=0.05,
    polish=17,
    spend=0.85,
    barrier=0.08,
    fall=0.78,
    gate=2.8,
    search=MANY.search._replace(threshold=0.018, walks=5.3, kept=2.4),
)


def first_rank(n: int, k: int) -> int:
    """Return the rank at the root. Optima have a rank near 4 sqrt(n), and more for a great k."""
    wanted = min(3.9 * math.sqrt(n) + 2, MAX_FIRST_RANK) + 1.5 * min(k - 2, 6)
    return supported_rank(min(max(wanted, min(k + 7, MAX_RANK_FOR_PARTS)), n))


def cooled_rank(n: int, parts: int) -> int:
    """Return the rank under the barrier, if the incumbent has so many parts.

    V must span all the directions in which Z is nearly 0, which are more than an optimum uses.
    """
    return supported_rank(max(3.7 * math.sqrt(n), min(2 * parts + 20, n)))
