"""The constants of the semidefinite engine that depend on k. All were found by measurement."""

import math
from typing import NamedTuple

from sdpbb.relaxations.lowrank.lagrangian import supported_rank

USUAL_SIZE = 100  # Larger graphs need more steps, or their safe bounds lag far behind.
MAX_FIRST_RANK = 64  # Larger graphs are rarely solved, and a narrow factor bounds them sooner.


class Tuning(NamedTuple):
    """The settings of a round of descent and separation.

    Attributes:
        penalty: The penalty of the augmented Lagrangian. A greater one moves the multipliers
            faster, but makes the descent lag, and with it the safe bound.
        steps: The L-BFGS steps in a round.
        largest: The most terms in a cut, cliques aside.
        threshold: The violation below which a triangle is not worth having.
        exponent: The threshold grows with this power of the number of terms.
        searches: The local searches for cuts in a round, for each vertex.
        least_rounds: The rounds that a node gets before it may be branched on.
        patience: A node is branched on if this many more rounds like the last would not prune it.
    """

    penalty: float
    steps: int
    largest: int
    threshold: float
    exponent: float
    searches: int
    least_rounds: int
    patience: float

    @classmethod
    def of(cls, k: int, n: int) -> "Tuning":
        """Return the settings for k parts and n vertices."""
        longer = min(max(n / USUAL_SIZE, 1), 3)
        if k == 2:
            return cls(0.29, round(9 * longer), 5, 0.055, 1.6, 6, 3, 1.2)
        if k == 3:
            return cls(0.23, round(8 * longer), 5, 0.07, 0.8, 5, 4, 2.0)
        return cls(max(0.65 / k, 0.115), round(11 * longer), 7, 0.07, 0.9, 6, 4, 2.0)


def first_rank(n: int, k: int) -> int:
    """Return the rank at the root. With about 10 n active cuts, optima have rank near 4 sqrt(n)."""
    wanted = min(3.9 * math.sqrt(n), MAX_FIRST_RANK) + (k - 2) / 2
    return supported_rank(min(max(wanted, k + 7), n))
