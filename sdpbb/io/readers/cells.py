"""The cells of a matrix in a table: what may stand in one, and the entries that they give."""

from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.io import numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid
from sdpbb.io.readers import Reading

TITLE_ROWS = 30  # A table may have this many rows above it.
WIDEST_LIST = 4  # A list of edges that has no header may have this many columns.
NO_EDGE = "", "-", "0", "false"
NO_VALUE = "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "x", "inf", "."  # On the diagonal.


def is_value(word: str) -> bool:
    """Say whether a word could stand in some cell of a matrix."""
    return numerals.is_number(word) or word.lower() in (*NO_EDGE, "true", *NO_VALUE)


def are_values(grid: Grid, codes: Ints) -> bool:
    """Say whether nearly all of some cells are values. A stray word is reported later."""
    is_word = ~grid.mapped(codes[codes > 0], is_value)
    return bool(is_word.sum() <= len(is_word) / 8)


def roughly(square: Grid) -> Floats:
    """Return the cells of a square table as numbers that are good enough to see its shape."""

    def number(word: str) -> float:
        if word.lower() in NO_EDGE + NO_VALUE:
            return 0.0
        digits = word.replace(",", "." if word.count(",") == 1 and "." not in word else "")
        value = numerals.as_float(digits.lower().replace("d", "e"))
        return value if np.isfinite(value) else float(sum(word.encode(errors="replace")))

    rows, columns, codes = square.cells()
    values = np.zeros((len(square), len(square)))
    values[rows, columns] = square.mapped(codes, number, float)
    return values


def entries_of(grid: Grid, labels: Sequence[Hashable], order: Ints, reading: Reading) -> Entries:
    """Return the entries of a matrix whose column c is that of vertex `order[c]`, or -1 for none.

    An empty cell, a dash, 0 and False are no edge, and True weighs 1. Only on the diagonal may a
    value be missing.
    """
    reading.check_unnamed("a matrix")
    rows, columns, codes = grid.cells()
    heads = order[columns]
    is_kept = (heads >= 0) & grid.mapped(codes, lambda word: word.lower() not in NO_EDGE)
    is_kept[rows == heads] &= grid.mapped(codes[rows == heads], lambda w: w.lower() not in NO_VALUE)
    rows, heads, codes = rows[is_kept], heads[is_kept], codes[is_kept]
    if grid.mapped(codes, lambda word: word.lower() == "true").all():
        weights = np.ones(len(codes), np.int64)
    else:
        weights = grid.numbers(codes, reading.mark, rows)
    return Entries(labels, rows, heads, weights, format="matrix").only(weights != 0)
