"""The constants of the semidefinite engine that depend on k. All were found by measurement."""

import math
from typing import NamedTuple

from sdpbb.relaxations.cuts.hypermetric import Search
from sdpbb.relaxations.sdp.lagrangian import supported_rank

USUAL_SIZE = 100  # Larger graphs need more steps, or their safe bounds lag far behind.
MAX_FIRST_RANK = 64  # Larger graphs are rarely solved, and a narrow factor bounds them sooner.


class Tuning(NamedTuple):
    """The settings of a round of descent and separation.

    Attributes:
        penalty: The penalty of the augmented Lagrangian. A greater one moves the multipliers
            faster, but makes the descent lag, and with it the safe bound.
        steps, first_steps: The L-BFGS steps in a round, and in a node's first round.
        least_rounds: The rounds that a node gets before it may be branched on.
        patience: A node is branched on if this many more rounds like the last would not prune it.
        lead: A polish begins once the estimate is below the target by this share of its last fall.
        first_fall: In the first round, this multiple of the safe bound's lag stands for that fall.
        polish: The least number of steps before each attempt at a proof.
        settling: The steps in which a polish divides the lag by e.
    """

    penalty: float
    steps: int
    first_steps: int
    least_rounds: int
    patience: float
    lead: float
    first_fall: float
    polish: int
    settling: float
    search: Search

    @classmethod
    def of(cls, k: int, n: int) -> "Tuning":
        """Return the settings for k parts and n vertices."""
        tuning = TWO if k == 2 else THREE if k == 3 else MANY
        longer = min(max(n / USUAL_SIZE, 1), 3)
        steps, first_steps = round(tuning.steps * longer), round(tuning.first_steps * longer)
        return tuning._replace(steps=steps, first_steps=first_steps)


TWO = Tuning(
    penalty=0.3,
    steps=5,
    first_steps=7,
    least_rounds=3,
    patience=1.5,
    lead=1.6,
    first_fall=0.45,
    polish=10,
    settling=6.0,
    search=Search(
        largest=5,
        threshold=0.032,
        exponent=1.3,
        walks=7.5,
        tilt=-1.0,
        cliques=0.24,
        kept=5.3,
        ranking=1.7,
    ),
)
THREE = Tuning(
    penalty=0.3,
    steps=7,
    first_steps=9,
    least_rounds=4,
    patience=1.5,
    lead=0.4,
    first_fall=0.5,
    polish=9,
    settling=9.0,
    search=Search(
        largest=7,
        threshold=0.058,
        exponent=0.7,
        walks=6.5,
        tilt=0.5,
        cliques=0.12,
        kept=4.0,
        ranking=1.0,
    ),
)
MANY = Tuning(
    penalty=0.16,
    steps=9,
    first_steps=13,
    least_rounds=5,
    patience=3.6,
    lead=0.6,
    first_fall=0.15,
    polish=14,
    settling=9.0,
    search=Search(
        largest=9,
        threshold=0.07,
        exponent=0.47,
        walks=9.5,
        tilt=1.3,
        cliques=0.09,
        kept=3.8,
        ranking=1.2,
    ),
)


def first_rank(n: int, k: int) -> int:
    """Return the rank at the root. Optima have a rank near 4 sqrt(n), and more for a great k."""
    wanted = min(3.9 * math.sqrt(n) + 2, MAX_FIRST_RANK) + 1.5 * min(k - 2, 6)
    return supported_rank(min(max(wanted, k + 7), n))
