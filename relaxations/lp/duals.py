"""The safe bound that any multipliers give for the linear program  max w'x, A x <= b."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.cuts.rows import Rows

EPSILON = 2.0**-52


class DualBound(NamedTuple):
    """A safe bound from the LP's duals, with the reduced costs that belong to it.

    Every feasible x has w'x <= `bound`, less |reduced[e]| for each unit by which x_e stays off the
    bound that its reduced cost favours.
    """

    bound: float
    reduced: Floats


@kernel(inner=True)
def _added(total: float, lost: float, term: float) -> tuple[float, float]:
    """Add a term to a sum, and add what that rounds away to `lost`, by Knuth's two-sum."""
    rounded = total + term
    part = rounded - total
    return rounded, lost + ((total - (rounded - part)) + (term - part))


@kernel()
def _bound(
    rows: Rows, y: Floats, lower: Floats, upper: Floats, reduced: Floats, errors: Floats
) -> float:
    """Turn `reduced` from w into w - A'y, and return the bound with its allowance.

    A rounding errs by at most EPSILON / 2 times its result, so `errors`, (m,) and zero at first,
    adds up the sizes of each edge's products and partial sums. Twice the total error is allowed:
    once for the bound, and once for the reduced costs that are subtracted from it.
    """
    total = lost = sizes = 0.0
    terms = len(y) + len(reduced)
    for r in range(len(y)):
        if y[r] > 0:
            total, lost = _added(total, lost, y[r] * rows.rhs[r])
            sizes += abs(y[r] * rows.rhs[r])
            for p in range(rows.start[r], rows.start[r + 1]):
                price = y[r] * rows.coefficient[p]
                reduced[rows.edge[p]] -= price
                errors[rows.edge[p]] += abs(price) + abs(reduced[rows.edge[p]])
    for e in range(len(reduced)):
        total, lost = _added(total, lost, reduced[e] * (upper[e] if reduced[e] > 0 else lower[e]))
        sizes += errors[e] + abs(reduced[e])
    # The rounding of `lost` itself is of second order.
    return total + lost + EPSILON * sizes * (4 + EPSILON * terms * terms)


def dual_bound(weights: Ints, rows: Rows, y: Floats, lower: Floats, upper: Floats) -> DualBound:
    """Bound w'x by b'y plus the most that (w - A'y)'x can be. Any y >= 0 gives a true bound."""
    reduced = weights.astype(float)
    return DualBound(_bound(rows, y, lower, upper, reduced, np.zeros(len(reduced))), reduced)
