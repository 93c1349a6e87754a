"""Tables that are square matrices, with or without labels."""

from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.arrays import Ints
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries, skipped
from sdpbb.io.grid import Grid
from sdpbb.io.readers import Reading

TITLE_ROWS = 30  # The most rows above a table.
WIDEST_LIST = 4  # The most columns in a list of edges that has no header.
EITHER = "pass --format matrix or --format edgelist"


def matrix(grid: Grid, reading: Reading) -> Entries | None:
    """Return None if the table is not a matrix."""
    for top in range(min(TITLE_ROWS, len(grid) - 1)):
        if entries := _labelled(grid[top:], reading):
            return entries.noted(*skipped(grid.lines[:top]))
    rows = grid.filled("#%")
    top = next((r for r in range(min(TITLE_ROWS, len(rows))) if _is_numeric(rows[r : r + 1])), 0)
    body, n = rows[top:], len(rows) - top
    if not n or not _is_numeric(body):
        return None
    width, names = int(body.sizes.max()), rows.row(top - 1) if top else []
    if width == n - 1 and body.row(0) in _counting(width) and _is_mirrored(body[1:]):
        names, body, n, top = body.row(0), body[1:], width, top + 1
    if width != n or (body.sizes != n).any():
        if (width > WIDEST_LIST and not headings.end_columns(names)) or reading.format == "matrix":
            for r in np.flatnonzero(body.sizes != width)[:1].tolist():
                raise body.unexpected(r, f"{width} numbers, as in the other rows")
            raise InputError(
                f"{grid.name} is cut short, or is not a graph: it has {n:,} rows of {width:,} "
                "numbers. If they are edges, pass --format edgelist"
            )
        return None
    if reading.format != "matrix" and not _is_likely(body, names):
        return None
    has_names = len(set(names)) == len(names) == n
    labels = numerals.as_labels(names) if has_names else range(n)
    entries = _entries(body, labels, np.arange(n), reading)
    return entries.noted(*skipped(rows.lines[: top - has_names]))


def _counting(n: int) -> list[list[str]]:
    return [list(map(str, range(first, first + n))) for first in (0, 1)]


def _is_numeric(grid: Grid) -> bool:
    """Judge by the first rows. A stray word among many numbers is a fault to report later."""
    codes = grid[:20].cells()[2]
    is_word = ~grid.mapped(codes[codes > 0], numerals.is_number)
    return bool(is_word.sum() <= len(is_word) / 8)


def _is_mirrored(grid: Grid) -> bool:
    codes = grid.cells()[2]
    square = codes.reshape(len(grid), -1) if len(codes) == len(grid) ** 2 > 0 else None
    return square is not None and bool((square == square.T).all())


def _is_likely(grid: Grid, names: list[str]) -> bool:
    """A few rows of as many numbers may be a matrix or some edges."""
    if len(grid) > WIDEST_LIST and (not headings.end_columns(names) or _is_mirrored(grid)):
        return True
    if headings.end_columns(names) and not _is_mirrored(grid):
        return False
    has_loops = any(grid.row(r)[r].lower().split("e")[0].strip("0.,") for r in range(len(grid)))
    if _is_mirrored(grid) and (not has_loops or len(grid) == WIDEST_LIST):
        return True
    if has_loops and len(grid) < WIDEST_LIST and not (len(grid) == 3 and _is_mirrored(grid)):
        return False
    raise InputError(f"{grid.name} could be a matrix or {len(grid)} edges: {EITHER}")


def _labelled(grid: Grid, reading: Reading) -> Entries | None:
    """The first row and the first column have the same names, in any order."""
    body = grid[1:]
    if not 2 <= grid.sizes[0] >= len(body) or not _is_numeric(body.shifted(1)):
        return None
    head, names = grid.row(0), [grid.words[code] for code in body.column(0).tolist()]
    has_corner = head[0] not in names
    columns = head[has_corner:]
    if len(set(names)) < len(names) or not set(names) <= set(columns):
        return None
    # Edges with numbered ends can look like this by chance.
    if numerals.is_number(head[0]) and len(names) <= WIDEST_LIST and reading.format != "matrix":
        return None
    if len(names) < len(columns):
        if len(names) < 2 or (head[0] and len(columns) < WIDEST_LIST):
            return None
        reading.check_count(len(names), len(columns), "rows")
    for r in np.flatnonzero(body.sizes > len(columns) + 1)[:1].tolist():
        raise body.unexpected(r, f"a name and {len(columns)} numbers")
    if len(body) > 2 and (body.sizes[:-1] > len(columns)).all() and not _is_sparse(body):
        for r in np.flatnonzero(body.sizes <= len(columns) - 1)[:1].tolist():
            raise body.unexpected(r, f"{len(columns)} numbers", "the file is cut short")
    place = {name: v for v, name in enumerate(names)}
    order = np.array([place[name] for name in columns])
    return _entries(body.shifted(1), numerals.as_labels(names), order, reading)


def _is_sparse(grid: Grid) -> bool:
    return bool((grid[:-1].cells()[2] == 0).any())


def _entries(grid: Grid, labels: Sequence[Hashable], order: Ints, reading: Reading) -> Entries:
    """An empty cell, a dash and a zero are no edge."""
    reading.check_unnamed("a matrix")
    rows, columns, codes = grid.cells()
    is_kept = grid.mapped(codes, lambda word: word not in ("", "-", "0"))
    rows, columns = rows[is_kept], columns[is_kept]
    weights = grid.numbers(codes[is_kept], reading.mark, rows)
    return Entries(labels, rows, order[columns], weights, format="matrix").only(weights != 0)
