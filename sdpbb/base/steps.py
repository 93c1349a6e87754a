"""The common step of some weights: the number of which each is an integer multiple."""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, Floats, distinct, first_true

BINARY_PLACES = 8  # A float with no more binary places than this stands for exactly itself.
# A decimal of so many digits is still recognised after the rounding of a few additions. With more
# digits, too many floats would lie that near to one by chance.
SHORT_DIGITS = 13
DECIMAL_NOISE = 2.0**-51
NOISE_PER_STEP = 0.01  # That rounding is at most this share of a step, or it might be a weight.
WHOLE = 2**53  # Every float from here on is whole. Below, a whole one stands for exactly itself.
MAX_DENOMINATOR = 2**1100  # No float needs a greater one.
LONG_DIGITS = 15  # float64 tells all decimals of so many digits apart.
MAX_EXPONENT = 290  # Past this power of ten, finding the digits might overflow.
EXACT_POWER = 22  # This is the greatest power of ten that float64 holds exactly.
# The ratio of two multiples of a unit is off by this share after a few roundings. It is too little
# to confuse two decimals of LONG_DIGITS.
RATIO_NOISE = 3 * 2.0**-52
# A ratio p / q is believed if p q is at most this. One ratio in a thousand fits one by chance.
MAX_MULTIPLE = 2**40


class Steps(NamedTuple):
    """Weights as integer multiples of one number. They are `unit * counts`.

    Attributes:
        counts: int64, or Python's own integers if that is too narrow.
        noise: The share of a weight that may have been lost when it was written down. It is not 0
            for weights that are likely to be rounded reals, such as very long decimals.
    """

    counts: Array
    unit: Fraction
    noise: float = 0.0

    def reduced(self) -> "Steps":
        """Return the same weights in multiples of the greatest unit possible."""
        divisor = int(np.gcd.reduce(self.counts, initial=0)) or 1
        return self._replace(counts=self.counts // divisor, unit=self.unit * divisor)

    def floats(self) -> Floats:
        """Return the weights as floats."""
        if self.counts.dtype == object:
            return (self.counts * self.unit).astype(float)
        if max(self.unit.as_integer_ratio()) < 2**53:  # Dividing keeps a decimal's last bit right.
            return self.counts * float(self.unit.numerator) / self.unit.denominator
        return self.counts * float(self.unit)


def common_step(weights: Array) -> Steps | None:
    """Return the steps of integers, of decimals or of multiples of one real number, or None."""
    if weights.dtype.kind == "i":
        return Steps(weights, Fraction(1)).reduced()
    if weights.dtype == object:
        return _step_of_objects(weights, common_step)
    sizes = np.abs(weights[weights != 0])
    ascending = distinct(sizes)
    if (found := _step_of_floats(ascending)) is None:
        return None
    found = found.reduced()
    counts = np.zeros(len(weights), found.counts.dtype)
    counts[weights != 0] = found.counts[np.searchsorted(ascending, sizes)]
    return found._replace(counts=np.where(weights < 0, -counts, counts))


def binary_step(weights: Array) -> Steps:
    """Return the steps of weights that have no common one, with each float taken bit for bit."""
    if weights.dtype == object:
        return _step_of_objects(weights, binary_step) or binary_step(weights.astype(float))
    fractions, exponents = np.frexp(weights)
    least = int(exponents[weights != 0].min(initial=0))
    shifts = np.maximum(exponents - least, 0).astype(object)
    counts = (fractions * WHOLE).astype(np.int64).astype(object) << shifts
    return Steps(counts, Fraction(2) ** least / WHOLE, 1 / WHOLE).reduced()


def _step_of_objects(weights: Array, step_of: Callable[[Floats], Steps | None]) -> Steps | None:
    """Return the steps of Python's numbers. Fractions and long integers count as they are."""
    is_float: Flags = np.array(
        [type(w) is float or (type(w) is int and abs(w) < WHOLE) for w in weights.tolist()], bool
    )
    if (floats := step_of(weights[is_float].astype(float))) is None:
        return None
    denominator = floats.unit.denominator
    for weight in weights[~is_float].tolist():
        if (denominator := math.lcm(denominator, weight.denominator)) > MAX_DENOMINATOR:
            return None
    counts = np.empty(len(weights), object)
    counts[is_float] = floats.counts.astype(object) * int(floats.unit * denominator)
    counts[~is_float] = [int(weight * denominator) for weight in weights[~is_float].tolist()]
    return Steps(counts, Fraction(1, denominator), floats.noise).reduced()


def _step_of_floats(sizes: Floats) -> Steps | None:
    """Return the steps of ascending positive floats, by the first meaning that fits them all."""
    is_whole = not (sizes % 1).any()
    if sizes.max(initial=0.0) < 2.0**63:
        if is_whole:
            return _as_binary(sizes)
        if not (np.ldexp(sizes, BINARY_PLACES) % 1).any():
            # A large float has few binary places, whatever decimal it stands for.
            return _as_decimals(sizes, LONG_DIGITS, 0.0) or _as_binary(sizes)
    # The noise that these meanings allow for could hide the last digit of a long integer.
    is_long = (sizes >= 10**SHORT_DIGITS) & (sizes < WHOLE)
    if (sizes[is_long] % 1).all():
        found = _as_decimals(sizes, SHORT_DIGITS, DECIMAL_NOISE) or _as_multiples(sizes)
    else:
        found = _as_decimals(sizes, SHORT_DIGITS, 0.0)
    if found:
        return found
    if found := _as_decimals(sizes, LONG_DIGITS, 0.0):
        return found._replace(noise=10.0 ** (1 - LONG_DIGITS))
    # It takes a float below WHOLE to show that whole ones are meant as integers.
    return _as_binary(sizes) if is_whole and sizes[0] < WHOLE else None


def _as_binary(sizes: Floats) -> Steps:
    """Return the steps of floats that have at most BINARY_PLACES."""
    unit = Fraction(1, 2**BINARY_PLACES)
    if sizes.max(initial=0.0) < 2.0 ** (63 - BINARY_PLACES):
        return Steps(np.ldexp(sizes, BINARY_PLACES).astype(np.int64), unit)
    return binary_step(sizes)._replace(noise=0.0)


def _as_decimals(sizes: Floats, digits: int, noise: float) -> Steps | None:
    """Return the steps of ascending positive floats, if each is a decimal of so many digits.

    A float may differ from its decimal by the share `noise`.
    """
    for size in sizes[:8].tolist():  # This spares most other floats the rest.
        if abs(float(f"{size:.{digits}g}") - size) > noise * size:
            return None
    leading = np.floor(np.log10(sizes)).astype(np.int64)
    if np.abs(leading).max() > MAX_EXPONENT:
        return None
    leading -= sizes < 10.0**leading
    exponents = leading + 1 - digits
    mantissas = np.rint(_shifted(sizes, -exponents)).astype(np.int64)
    while (ends_in_zero := mantissas % 10 == 0).any():
        mantissas[ends_in_zero] //= 10
        exponents += ends_in_zero
    decimals = _shifted(mantissas, exponents)
    for at in np.flatnonzero(np.abs(exponents) > EXACT_POWER).tolist():
        decimals[at] = float(f"{mantissas[at]}e{exponents[at]}")
    least = int(exponents.min())
    if (np.abs(decimals - sizes) > np.minimum(noise * sizes, NOISE_PER_STEP * 10.0**least)).any():
        return None
    kind = np.int64 if leading[-1] - least < 18 else object
    return Steps(mantissas * 10 ** (exponents - least).astype(kind), Fraction(10) ** least)


def _shifted(numbers: Array, places: Array) -> Floats:
    """Multiply by powers of ten. Up to EXACT_POWER, that takes a single rounding."""
    return numbers * 10.0 ** np.maximum(places, 0) / 10.0 ** np.maximum(-places, 0)


def _as_multiples(sizes: Floats) -> Steps | None:
    """Return the steps of ascending positive floats that are rounded multiples of one number.

    The unit starts as the least of them. Each one that is no multiple of it divides it further, by
    the denominator of their ratio.
    """
    least = float(sizes[0])
    if float(sizes[-1]) > MAX_MULTIPLE * least:
        return None
    ratios = sizes / least
    parts = 1
    while parts * ratios[-1] <= MAX_MULTIPLE:
        multiples = parts * ratios
        misfit = first_true(np.abs(multiples - np.rint(multiples)) > RATIO_NOISE * multiples)
        if misfit is None:
            return Steps(np.rint(multiples).astype(np.int64), Fraction(least) / parts)
        ratio = Fraction(float(multiples[misfit]))
        nearest = ratio.limit_denominator(math.isqrt(int(MAX_MULTIPLE / ratio)))
        if nearest.denominator == 1 or abs(nearest - ratio) > RATIO_NOISE * ratio:
            return None
        parts *= nearest.denominator
    return None


def compressed(counts: Array) -> Array:
    """Return smaller integers under which any two sums of `counts` compare as they did before.

    Suppose that the heavier counts have a common divisor above the total of the lighter ones. Then
    the lighter ones only break ties, and any other divisor above that total does as well.
    """
    sizes, place, repeats = np.unique(np.abs(counts), return_inverse=True, return_counts=True)
    divisors = list(itertools.accumulate(sizes[::-1].tolist(), math.gcd))[::-1]
    smaller = []
    old_total = new_total = 0
    old_step = new_step = 1
    for size, divisor, times in zip(sizes.tolist(), divisors, repeats.tolist(), strict=True):
        if divisor > old_total:
            old_step, new_step = divisor, new_total + 1
        smaller.append(size // old_step * new_step)
        old_total += times * size
        new_total += times * smaller[-1]
    return np.sign(counts) * np.array(smaller, object)[place]
