"""The sum of the entries of a pair, as the numbers that they stand for and not as floats."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Ints, exact_sum
from sdpbb.base.steps import LONG_DIGITS, WHOLE, common_step

# The sum of two entries whose ratio is above this may need more digits than a float has.
WIDE = 1e6


def narrowed(number: Fraction) -> Any:
    """Return a fraction as a float if that still tells which it is, or else as an exact number."""
    if number.denominator == 1 and abs(number) >= WHOLE:
        return int(number)
    nearest = float(number)
    is_short = max(abs(number.numerator), number.denominator) < 10**LONG_DIGITS
    is_told = is_short or number in (Fraction(nearest), Fraction(f"{nearest:.{LONG_DIGITS}g}"))
    return nearest if is_told else number


def run_sums(weights: Array, first: Ints) -> Array:
    """Add up each run of weights, given where the runs begin. So 100.1 and -100 make 0.1.

    Integers must not overflow. The result holds Python's own numbers if floats would lose some.
    """
    sums = np.add.reduceat(weights, first)
    if weights.dtype.kind == "i" or len(first) == len(weights):
        return sums
    ends = np.append(first[1:], len(weights))
    is_repeated = ends - first > 1
    if (steps := common_step(weights)) is not None:
        may_overflow = exact_sum(np.abs(steps.counts)) >= 2**63
        counts = steps.counts.astype(object) if may_overflow else steps.counts
        steps = steps._replace(counts=np.add.reduceat(counts, first))
    is_wide = is_repeated
    if weights.dtype != object:
        if steps is not None:
            sums[is_repeated] = steps._replace(counts=steps.counts[is_repeated]).floats()
        sizes = np.abs(weights)
        lightest = np.minimum.reduceat(np.where(sizes > 0, sizes, math.inf), first)
        is_wide = np.maximum.reduceat(sizes, first) / WIDE > lightest
    for run in np.flatnonzero(is_wide).tolist():
        entries = weights[first[run] : ends[run]].tolist()
        total: Any = sum(entries)
        if type(total) is not int:
            exact = int(steps.counts[run]) * steps.unit if steps else sum(map(Fraction, entries))
            total = narrowed(Fraction(exact))
            sums = sums if type(total) is float else sums.astype(object, copy=False)
        sums[run] = total
    return sums


def added(these: Array, those: Array) -> Array:
    """Add two arrays of one shape as `run_sums` does."""
    pairs = np.stack((these, those), axis=-1).ravel()
    return run_sums(pairs, np.arange(0, len(pairs), 2)).reshape(these.shape)
