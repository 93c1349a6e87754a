"""The cut restated by the LP's multipliers, as a bound less a sum of losses.

For any y >= 0 and d = w - A'y, every x of zeros and ones has

    w'x = b'y + sum of max(d, 0) - sum of |d_e| [x_e goes against d_e] - sum of y_r (b - Ax)_r.

The slack (b - Ax)_r of a row is the number of its terms that fall short of their greatest value,
beyond those that always must. So a row with a multiplier is a core that has been relaxed already.
All of this is in Python's exact integers, and with no rows it is the plain sum of the weights.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.lp.program import LinearProgram

FINE = 55440  # The weights are multiplied by this, so that most multipliers become integers.
SECONDS_PER_TERM = 4e-7
LARGEST_COUNTER = 2000  # A row is left out if its counter would need about so many variables.


class Count(NamedTuple):
    """Literals of which `least` always hold. Each further one that holds costs the `weight`."""

    literals: list[int]
    least: int
    weight: int


class Losses(NamedTuple):
    """FINE times a partition's value is the `bound`, less the losses that it incurs.

    Attributes:
        single: What each literal costs if it holds. The literal e + 1 says that edge e is cut.
    """

    bound: int
    single: dict[int, int]
    counts: list[Count]


def losses_of(problem: Problem, rows: Rows, multipliers: Floats) -> Losses:
    """Restate the cut by any multipliers, for rows that hold for every partition."""
    reduced = [FINE * weight for weight in problem.edges.weights.tolist()]
    start, edge, coefficient, rhs = (array.tolist() for array in rows)
    bound = 0
    counts = []
    for r, multiplier in enumerate(multipliers.tolist()):
        if (y := round(FINE * multiplier)) > 0:
            literals, least = [], -rhs[r]
            for p in range(start[r], start[r + 1]):
                e, a = edge[p], coefficient[p]
                reduced[e] -= y * a
                literals += [-e - 1] * a if a > 0 else [e + 1] * -a
                least += max(a, 0)
            bound += y * rhs[r]
            counts.append(Count(literals, least, y))
    single = {-e if d > 0 else e: abs(d) for e, d in enumerate(reduced, 1) if d}
    return Losses(bound + sum(d for d in reduced if d > 0), single, counts)


def priced_losses(problem: Problem, rows: Rows) -> Work[Losses]:
    """Restate the cut by the simplex method's multipliers, which are few and simple."""
    least = rows.sums(rows.coefficient.clip(0)) - rows.rhs
    length = rows.sums(np.abs(rows.coefficient))
    lp = LinearProgram(problem.edges.weights, problem.unit)
    if (rows := rows.only((least > 0) & (least * length <= LARGEST_COUNTER))).height:
        lp.add(rows)
        yield from lp.solve(np.zeros(problem.m, bool), np.ones(problem.m, bool), -np.inf)
    yield SECONDS_PER_TERM * (problem.m + len(rows.edge))
    return losses_of(problem, rows, lp.duals)
