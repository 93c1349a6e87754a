"""The constants of the semidefinite engine that depend on k. All were found by measurement."""

import math
from typing import NamedTuple

from sdpbb.relaxations.cuts.hypermetric import Search
from sdpbb.relaxations.lowrank.lagrangian import supported_rank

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


TWO = Tuning(0.35, 5, 6, 3, 1.6, 1.0, 0.35, 7, 6.5, Search(7, 0.04, 1.15, 8.0, 5, 5.0, 0.23, 0.22, 0.25, 1.4, -0.8))
THREE = Tuning(
    0.3,
    7,
    9,
    4,
    1.5,
    0.25,
    0.5,
    8,
    9.0,
    Search(7, 0.058, 0.7, 6.0, 6, 4.0, 0.35, 0.12, 0.25, 0.9, 0.5),
)
MANY = Tuning(
    0.15,
    10,
    12,
    5,
    4.0,
    0.4,
    0.15,
    10,
    13.0,
    Search(9, 0.066, 0.55, 8.0, 5, 3.4, 0.33, 0.1, 0.25, 0.9, 0.8),
)


def first_rank(n: int, k: int) -> int:
    """Return the rank at the root. With cuts, optima have a rank near 4 sqrt(n), and more with k."""
    wanted = min(3.9 * math.sqrt(n) + 2, MAX_FIRST_RANK) + 1.5 * min(k - 2, 6)
    return supported_rank(min(max(wanted, k + 7), n))
