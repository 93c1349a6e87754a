"""Matrices whose rows and columns go by position: squares, and triangles under a line "n".

A square may have names above it and beside it. The table's shape says whether it does. A table
with such a frame could also be something else, so it must be symmetric or triangular as well.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Floats, first_true
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid
from sdpbb.io.notes import skipped
from sdpbb.io.readers import Reading
from sdpbb.io.readers.cells import (
    TITLE_ROWS,
    WIDEST_LIST,
    are_values,
    entries_of,
    is_value,
    roughly,
)
from sdpbb.io.symmetry import is_triangular

CLIQUES = (
    "the weights are as written. For clique partitioning, which keeps them inside, negate them"
)


def plain_matrix(grid: Grid, reading: Reading) -> Entries | None:
    """Read a table as a matrix whose rows and columns are in one order, or return None."""
    rows = grid.filled("#%")
    tops = (r for r in range(min(TITLE_ROWS, len(rows))) if _are_rows(rows[r : r + 1]))
    top = next(tops, None)
    if top is None or not _are_rows(rows[top:]) or top > len(rows) - top + 1:
        return None
    above = rows.row(top - 1) if top else []
    body = rows[top:]
    if body.sizes[0] == 1 and len(body) > 1 and (n := numerals.integer(body.row(0)[0])) > 1:
        entries = _under_count(body[1:], n, reading)
        return entries and entries.noted(skipped(rows.lines[:top]))
    if entries := _square(body, above, reading):
        has_names = len(above) in (len(entries.labels), len(entries.labels) + 1)
        return entries.noted(skipped(rows.lines[: top - has_names]))
    width = int(body.sizes.max())
    if (width > WIDEST_LIST and not headings.end_columns(above)) or reading.format == "matrix":
        if (r := first_true(body.sizes[1:] != body.sizes[-1])) is not None:
            r = first_true(body.sizes != np.bincount(body.sizes).argmax())
            raise body.unexpected(r or 0, "as many numbers as in the other rows")
        if len(above) == width and len(strays := [w for w in above[1:] if not is_value(w)]) == 1:
            raise rows.error(top - 1, f"the weight {numerals.quoted(strays[0])} is not a number")
        raise InputError(
            f"{grid.name} is cut short, or is not a graph: it has {len(body):,} rows of {width:,} "
            "cells, which are not square. If they are edges, pass --columns with their two ends"
        )
    return None


def _are_rows(grid: Grid) -> bool:
    """Say whether the first rows hold values, perhaps after a name."""
    start = grid[:20]
    _, columns, codes = start.cells()
    is_cell = (columns > 0) | np.repeat(start.sizes == 1, start.sizes)
    return are_values(grid, codes[is_cell])


def _under_count(body: Grid, n: int, reading: Reading) -> Entries | None:
    """Read the rows under a line "n": a square, or a triangle with or without its diagonal."""
    if len(body) == n and (body.sizes >= n).all():
        return _square(body, [], reading)
    _, _, codes = body.cells()
    for side in (n - 1, n):
        if len(codes) != side * (side + 1) // 2:
            continue
        is_lower = np.array_equal(body.sizes, np.arange(1, side + 1))
        is_upper = np.array_equal(body.sizes, np.arange(side, 0, -1))
        # The lines of an upper triangle may be wrapped anywhere, but then it must not be edges.
        if is_lower or is_upper or body.sizes.max() > WIDEST_LIST or reading.format == "matrix":
            reading.check_unnamed("a matrix")
            tails, heads = (
                np.tril_indices(n, side - n) if is_lower else np.triu_indices(n, n - side)
            )
            weights = body.numbers(codes, reading.mark, body.cells()[0])
            return Entries(range(n), tails, heads, weights, (CLIQUES,), "matrix").only(weights != 0)
    if body.sizes.max() > WIDEST_LIST or reading.format == "matrix":
        raise InputError(
            f"{body.name} is cut short, or its first line is wrong: a matrix of {n:,} rows has "
            f"{n * n:,} numbers and its triangle {n * (n - 1) // 2:,}, but there are {len(codes):,}"
        )
    return None


def _square(body: Grid, above: list[str], reading: Reading) -> Entries | None:
    """Read the square in a table. `above` is the row over it, which may hold names or a title."""
    width = int(body.sizes.max())
    # Under a blank corner and a name for each row, a row may end in empty cells.
    is_headed = len(above) == len(body) + 1 > WIDEST_LIST + 1 and not above[0] and all(above[1:])
    width = max(width, len(above)) if is_headed else width
    has_words = 2 * body[:20].mapped(body[:20].column(0), is_value).sum() < min(len(body), 20)
    has_side = bool(has_words or len(body) == width - 1 or body.has_row_names)
    n = width - has_side
    has_top = len(body) == n + 1
    if n < 2 or len(body) - has_top != n:
        return None
    square = body[int(has_top) :].shifted(int(has_side))
    is_ragged = square.sizes != n
    if is_headed and is_ragged[:-1].any():
        is_ragged[:] = False
    if n > WIDEST_LIST and square.sizes[-1] == n - 1 and not square.column(0)[0]:
        is_ragged[-1] = False  # The diagonal is empty, and the last row ends on it.
    names = body.row(0) if has_top else above
    names = names[-n:] if len(names) in (n, n + has_side) and len(set(names[-n:])) == n else []
    side = [body.words[code] for code in body.column(0)[int(has_top) :]] if has_side else []
    if is_ragged.any() or len(set(side)) < len(side) or (has_top and not names):
        return None
    if has_side or has_top:
        is_matrix = _is_framed(roughly(square), names, side, has_top, reading)
    else:
        is_bare = n > WIDEST_LIST and not names  # Its shape says enough, so no cell is read twice.
        is_matrix = is_bare or is_meant_as_matrix(roughly(square), names, reading)
    return entries_of(square, _labels(names, side, n), np.arange(n), reading) if is_matrix else None


def _is_symmetric(values: Floats) -> bool:
    return np.allclose(values, values.T, 1e-4, 1e-6 * np.median(np.abs(values)))


def is_meant_as_matrix(values: Floats, names: list[str], reading: Reading) -> bool:
    """Say whether a square of numbers under some names is a matrix. A small one may be edges."""
    n = len(values)
    is_symmetric = _is_symmetric(values)
    has_loops = values.diagonal().any()
    if reading.format == "matrix" or (is_symmetric and (not has_loops or n >= WIDEST_LIST)):
        return True
    if headings.end_columns(names) and not is_symmetric:
        return False
    if n > WIDEST_LIST or (values[:, :2] % 1).any():
        return True
    if has_loops and n < WIDEST_LIST and not (n == 3 and is_symmetric):
        return False
    raise reading.matrix_or_edges(n)


def _is_framed(
    values: Floats, names: list[str], side: list[str], has_top: bool, reading: Reading
) -> bool:
    """Say whether a square is a matrix, given the names above it and those at its side."""
    n = len(values)
    frame = side + (names if has_top else [])
    if any(map(numerals.is_fraction, frame)):
        return False
    is_even = len(set(values.diagonal())) == 1 if n > 2 else not values.diagonal().any()
    is_undirected = (_is_symmetric(values) and (is_even or n > WIDEST_LIST)) or (
        is_triangular(values) and not values.diagonal().any()
    )
    is_unlike = names and side and not (_is_counting(names) or _is_counting(side))
    if is_undirected and not is_unlike:
        return True
    is_named = (side and not all(map(numerals.is_number, side))) or _is_counting(side or names)
    if reading.format == "matrix" and is_named:
        return True
    is_wide = n + bool(side) > WIDEST_LIST
    # R heads the columns of a matrix V1, V2 and so on, just as it does those of edges.
    has_ends = headings.end_columns(names) and not (
        _is_counting(names) and reading.weight == headings.AUTO
    )
    if is_named and (is_wide or (is_unlike and n > 2)) and not has_ends:
        raise InputError(
            f"{reading.name}: its rows and its columns do not have the same names, so it may be a "
            "two-mode table and no graph. If they are the same vertices in one order, pass "
            "--format matrix"
        )
    return False


def _is_counting(names: list[str]) -> bool:
    """Say whether names only count from 0 or 1, as 0 1 2 and R's V1 V2 V3 and [,1] [,2] do."""
    numbers = [numerals.integer(re.sub(r"^[VX\[,]+|[\],]+$", "", name)) for name in names]
    return numbers in (list(range(len(names))), list(range(1, len(names) + 1)))


def _labels(names: list[str], side: list[str], n: int) -> Sequence[Hashable]:
    """Return the labels of the vertices: the names that say most."""
    chosen = (
        names if names and (not side or (_is_counting(side) and not _is_counting(names))) else side
    )
    if chosen and all(numerals.integer(name) >= 0 and not name.isdigit() for name in chosen):
        return list(map(numerals.integer, chosen))
    return numerals.as_labels(chosen) if chosen else range(n)
