"""Numbers as people write them, or as Python has them.

The decimal mark is decided for a whole column at once.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, first_true
from sdpbb.base.steps import LONG_DIGITS, WHOLE
from sdpbb.errors import InputError
from sdpbb.io.notes import quoted
from sdpbb.io.sums import narrowed

MAX_TOTAL = 1e307  # The absolute weights may add up to this, so that no sum of them overflows.
MISSING = "na", "nan", "n/a", "#n/a", "<na>", "null", "none", ".", "-", "?", ""
_NUMBER = re.compile(r"[-+(\u2212]?[.,]?\d[\d.,'\u00a0\u202f]*([eEdD][-+]?\d+)?[-)]?")
_POINTED = re.compile(r"[0-9]{1,18}\.0*|[0-9](\.[0-9]{1,30}[eEdD]\+?|[eE]\+)[0-9]{1,2}")
_GROUPS = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"
_SPELLINGS = (
    (r"^\((.*)\)$", r"-\1"),
    (r"^(\d.*)-$", r"-\1"),
    (r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", ""),
    (r"(?<=[\d.])[dD](?=[-+]?\d+$)", "e"),
    (r"(?<=[\d.])(?=[-+]\d{3}$)", "e"),  # Fortran leaves the letter out of a long exponent.
)
Fault = Callable[[int, str], InputError]


def is_number(cell: Any) -> bool:
    """Say whether a cell is a number, or a word that looks like one in any way that is read."""
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(cell))
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and cell == cell


def is_missing(cell: Any) -> bool:
    """Say whether a cell stands for no value at all."""
    return str(cell).lower() in MISSING


def integer(word: str) -> int:
    """Return the count or index that a word spells, perhaps as 12.0, and otherwise -1."""
    if word.isdigit():
        return int(word) if word.isascii() and len(word) < 19 else -1
    value = float(word.lower().replace("d", "e")) if _POINTED.fullmatch(word) else -1.0
    return int(value) if value.is_integer() and value < 2**53 else -1


def is_fraction(cell: Any) -> bool:
    """Say whether a cell is a number that is not whole, and so is unlikely to be a vertex."""
    word = str(cell).lstrip("+-")
    return integer(word) < 0 and bool(re.fullmatch(r"\d*[.,]\d+([eE].*)?", word))


def as_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Return integers if every name is one, written in the plain way, and otherwise the names."""
    is_plain = re.compile(r"0|-?[1-9][0-9]{0,17}").fullmatch
    return list(map(int, names)) if all(map(is_plain, names)) else names


def plain(number: Any) -> Any:
    """Return a real number as an int or a float, or as a fraction if it has too many digits."""
    try:
        nearest = float(number)
    except (OverflowError, ValueError):
        return math.inf
    if isinstance(number, Integral | np.bool_):
        return int(number)
    is_exact = isinstance(number, Fraction | Decimal) and 0 < abs(nearest) < math.inf
    return narrowed(Fraction(number)) if is_exact else nearest


def as_weights(numbers: Sequence[Any]) -> Array:
    """Return numbers, or rows of them, as an array in which no integer has become a float."""
    array = np.array(numbers)
    if array.dtype.kind == "f" and (is_long := np.abs(array) >= WHOLE).any():
        exact = np.array(numbers, object)
        if any(isinstance(number, Integral) for number in exact[is_long]):
            return exact
    return array


def as_integers(numbers: Array) -> Array:
    """Return floats as int64 if all are whole. In a file, 2.0 is only a way to write 2."""
    is_short = numbers.dtype.kind == "f" and (np.abs(numbers) < WHOLE).all()
    return numbers.astype(np.int64) if is_short and not (numbers % 1).any() else numbers


def numbers_in(cells: Sequence[Any], mark: str | None, fault: Fault, wary: bool = False) -> Array:
    """Return the number in each cell. Text is parsed, and a number stays as it is.

    Args:
        mark: The decimal mark, or None to tell it from the text.
        fault: A function that makes the error for a cell, from its index and the cause.
        wary: Whether 1.234 may well mean 1234, as in a file with semicolons.
    """
    kinds = set(map(type, cells))
    if kinds <= {str}:
        return _parse(cells, mark, fault, wary)
    if kinds <= {int, float} and max(map(abs, cells)) < MAX_TOTAL:
        return as_weights(cells)
    texts = [at for at, cell in enumerate(cells) if isinstance(cell, str)]
    parsed = _parse([cells[at] for at in texts], mark, lambda t, why: fault(texts[t], why), False)
    numbers = list(cells)
    for at, number in zip(texts, parsed.tolist(), strict=True):
        numbers[at] = number
    for at, number in enumerate(numbers):
        if not isinstance(number, Real | Decimal | np.bool_):
            raise fault(at, f"{number!r:.80} is not a real number")
    return as_weights(list(map(plain, numbers)))


def _parse(words: Sequence[str], decimal: str | None, fault: Fault, is_wary: bool) -> Array:
    """Read words as finite numbers: int64 if all are integers, and float64 otherwise.

    If a large number is written with more digits than a float has, the array holds Python's own.
    """
    text = "\n".join([word.replace("\n", "?") for word in words])
    if not re.fullmatch(r"[-+0-9.eE\n]*", text) or re.search(r"[-+](?<=[\d.].)", text):
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
        for pattern, plain in _SPELLINGS:
            text = re.sub(pattern, plain, text, flags=re.MULTILINE)
    if "," in text or is_wary or decimal == ",":
        text = _with_points(text.split("\n"), decimal, fault)
    spelled = text.replace("_", "?").split("\n") if words else []
    if re.fullmatch(r"[-+0-9\n]*", text) and max(map(len, spelled), default=0) < 19:
        try:
            return np.fromiter(map(int, spelled), np.int64, len(spelled))
        except ValueError:
            pass
    numbers = np.fromiter(map(as_float, spelled), float, len(spelled))
    if (at := first_true(~np.isfinite(numbers))) is not None:
        raise fault(at, f"{quoted(words[at])} is not a finite number")
    is_in_full = re.compile(r"[-+]?\d{1,400}(\.\d{0,400})?").fullmatch
    large = np.flatnonzero(np.abs(numbers) >= 10**LONG_DIGITS).tolist()
    found = ((at, narrowed(Fraction(spelled[at]))) for at in large if is_in_full(spelled[at]))
    if not (exact := {at: number for at, number in found if type(number) is not float}):
        return as_integers(numbers)
    short = (int(x) if x.is_integer() and abs(x) < WHOLE else x for x in numbers.tolist())
    return np.array([exact.get(at, x) for at, x in enumerate(short)], object)


def as_float(word: str) -> float:
    """Return the float that Python reads a word as, or else NaN."""
    try:
        return float(word)
    except ValueError:
        return math.nan


def _with_points(words: list[str], decimal: str | None, fault: Fault) -> str:
    """Take out the marks between thousands, and make the decimal mark a point."""
    decimal = decimal or _decimal_mark(words, fault)
    between = "." if decimal == "," else ","
    is_grouped = re.compile(_GROUPS % re.escape(between) + rf"(\{decimal}\d*)?").fullmatch
    for at, word in enumerate(words):
        if between in word and not is_grouped(word) and is_number(word):
            raise fault(at, f"{quoted(word)} does not have the decimal mark {decimal!r}")
    return "\n".join(words).replace(between, "").replace(decimal, ".")


def _decimal_mark(words: list[str], fault: Fault) -> str:
    """Return the decimal mark that the first unambiguous word shows."""
    doubtful = None
    is_either = re.compile(_GROUPS % "[.,]").fullmatch
    for at, word in enumerate(words):
        if marks := re.findall("[.,]", word):
            if len(marks) > 1 and len(set(marks)) == 1:
                return "," if marks[0] == "." else "."
            if len(marks) > 1 or not is_either(word):
                return marks[-1]
            doubtful = at if doubtful is None else doubtful
    if doubtful is not None:
        cause = f"{quoted(words[doubtful])} could have thousands or decimals"
        raise fault(doubtful, f"{cause}: pass --decimal point or --decimal comma")
    return "."
