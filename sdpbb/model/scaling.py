"""The scaling of weights to int64, so that all but the relaxations run in exact arithmetic."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints, exact_sum

# The absolute weights add up to less than 2**TOTAL_BITS, which leaves int64 room for small sums
# of such totals.
TOTAL_BITS = 59
# A partition is optimal for inexact weights when no other is better by this share of the total
# absolute weight.
TOLERANCE = 1e-10
MAX_DECIMALS = 22  # The greatest power of ten that float64 holds exactly.
# Adding repeated edges moves a decimal by a few units in the last place.
DECIMAL_NOISE = 2.0**-51
# Past this size nearly every float is within the noise of some decimal.
MAX_DECIMAL_DIGITS = 2.0**44


class Scaling(NamedTuple):
    """Integer weights that stand for the caller's, which are `unit * weights`.

    Attributes:
        error: No cut's value is changed by more than this many units. It is 0 for integers and
            decimals, which are solved exactly.
        is_integer: Whether the caller's weights are integers, so that results should be too.
    """

    weights: Ints
    unit: Fraction
    error: int
    is_integer: bool

    @property
    def tolerance(self) -> float:
        """The share of the total absolute weight by which an optimum may fall short."""
        return TOLERANCE if self.error else 0.0

    def upper(self, bound: float) -> float:
        """Return a bound in the caller's units, rounded up. It is an int if the weights are."""
        if math.isinf(bound):
            return bound
        exact = (int(bound) + self.error) * self.unit
        if self.is_integer:
            return math.floor(exact)
        nearest = float(exact)
        return nearest if nearest >= exact else math.nextafter(nearest, math.inf)


def scale(weights: Array) -> Scaling:
    """Find the step of integer or decimal weights. Round any others to a fine binary grid."""
    is_integer = weights.dtype.kind == "i"
    exact = (weights, 0) if is_integer else _as_decimals(weights)
    if exact is not None:
        integers, decimals = exact
        step = int(np.gcd.reduce(integers)) or 1
        steps = integers // step
        if exact_sum(np.abs(steps)) < 2**TOTAL_BITS:
            return Scaling(steps, Fraction(step, 10**decimals), 0, is_integer)
    floats = weights.astype(np.float64)
    exponent = math.frexp(exact_sum(np.abs(floats)))[1] - (TOTAL_BITS - 1)
    rounded = np.rint(np.ldexp(floats, -exponent)).astype(np.int64)
    # Rounding moves each edge by half a unit, and turning integers into floats 2**-53 of the total.
    error = len(weights) + 2 ** (TOTAL_BITS - 53)
    return Scaling(rounded, Fraction(2) ** exponent, error, is_integer)


def _as_decimals(weights: Floats) -> tuple[Ints, int] | None:
    """Return the integers `weights * 10**d` and d, for the least d that gives integers."""
    largest = float(np.abs(weights).max(initial=0.0))
    if largest < 2.0**63 and (weights == np.rint(weights)).all():
        return weights.astype(np.int64), 0
    for decimals in range(MAX_DECIMALS + 1):
        if largest * 10.0**decimals > MAX_DECIMAL_DIGITS:
            break
        shifted = weights * 10.0**decimals
        nearest = np.rint(shifted)
        if (np.abs(shifted - nearest) <= DECIMAL_NOISE * np.abs(nearest)).all():
            return nearest.astype(np.int64), decimals
    return None
