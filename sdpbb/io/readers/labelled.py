"""Matrices whose first row and one column have the same names, in any order."""

import re
from collections.abc import Callable

import numpy as np

from sdpbb.base.arrays import first_true
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid, padded
from sdpbb.io.notes import Caveat, skipped
from sdpbb.io.readers import Reading
from sdpbb.io.readers.cells import (
    TITLE_ROWS,
    WIDEST_LIST,
    are_values,
    entries_of,
    is_value,
    roughly,
)
from sdpbb.io.symmetry import could_be_edges


def labelled_matrix(grid: Grid, reading: Reading) -> Entries | None:
    """Read a table as such a matrix, or return None.

    What lies above the matrix must be comments or titles: no rows of values, and no more rows than
    it has itself.
    """
    titles = 0
    for top, is_comment in enumerate(grid[: min(TITLE_ROWS, len(grid) - 2)].starts_with("#%")):
        if titles <= len(grid) - top and (entries := _read(grid[top:], reading)):
            return entries.noted(skipped(grid.lines[:top]))
        if not is_comment and grid.sizes[top] > 2 and all(map(is_value, grid.row(top)[1:])):
            return None
        titles += not is_comment
    return None


def _loose(name: str) -> str:
    """Return a name without its case, and without what R changes to make it a heading."""
    if numerals.is_number(name):
        return name
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", name.casefold()))


def _read(grid: Grid, reading: Reading) -> Entries | None:
    """Read a matrix whose names are in the first row. Columns of no vertex are left out."""
    if not 2 <= grid.sizes[0] + 1 >= len(grid) - 2:
        return None
    head = grid.row(0)
    if {*map(str.lower, head)} <= {"true", "false"}:
        return None
    body = grid[1:]
    key = next(k for k in (_loose, str.casefold, str) if len({*map(k, head)}) == len({*head}))
    if _ends_with_total(head, body):
        body = body[:-1]
    if (own := _label_column(body, {*map(key, head)}, key)) is None:
        return None
    names = [grid.words[code] for code in body.column(own).tolist()]
    place = {key(name): v for v, name in enumerate(names)}
    # Edges with numbered ends can look like this by chance.
    is_small = len(names) <= WIDEST_LIST and reading.format != "matrix"
    lacks_corner = own == 0 and key(head[0]) in place and head.count(head[0]) == 1
    if (
        numerals.is_number(head[0])
        and is_small
        and not (lacks_corner and body.sizes.min() > len(head))
    ):
        return None
    if (doubt := _doubt(grid, reading)) is None:
        return None
    is_narrow = bool(head[0]) and len(head) <= WIDEST_LIST
    if lacks_corner and (head[0] or body.sizes.max() > len(head)):
        head = ["", *head]
    head = padded(head, max(own + 1, len(names) + 1 if "" in place else 0))
    order = np.array([-1 if c == own else place.get(key(name), -1) for c, name in enumerate(head)])
    _, columns, codes = body[:20].cells()
    cells = codes[np.isin(columns, np.flatnonzero(order >= 0))]
    if not cells.any() or not are_values(body, cells):
        return None
    others = [c for c in np.flatnonzero(order < 0).tolist() if c != own]
    rowless = [c for c in others if c > own and _is_of_a_vertex(body, c, head[c])]
    if rowless and (is_narrow or head[1:] == ["0", "1", "2"]):
        return None
    if (r := first_true(~np.isin(np.arange(len(names)), order))) is not None:
        raise body.error(r, f"the matrix has no column named {numerals.quoted(names[r])}")
    if rowless:
        name = numerals.quoted(head[rowless[0]])
        raise grid.error(0, f"the matrix has no row named {name}: the file may be cut short")
    if (v := first_true(np.bincount(order[order >= 0]) > 1)) is not None:
        raise grid.error(0, f"the matrix has two columns named {numerals.quoted(names[v])}")
    _check_widths(body, len(head), int(np.flatnonzero(order >= 0)[-1]))
    if (
        is_small
        and head[1:] == names == ["0", "1", "2"][: len(names)]
        and could_be_edges(roughly(body.shifted(1)))
    ):
        advice = "pass --format matrix, or --format edgelist"
        raise grid.error(0, f"this could be a matrix, or edges that pandas has numbered: {advice}")
    entries = entries_of(body, numerals.as_labels(names), order, reading)
    notes = skipped(grid.lines[len(body) + 1 :]) + doubt
    if others:
        unused = ", ".join(repr(head[c] or str(c + 1)) for c in others[:9])
        notes += (f"the matrix leaves out the columns {unused}",)
    return entries.noted(notes)


def _doubt(grid: Grid, reading: Reading) -> tuple[str, ...] | None:
    """Return None if the first row holds weights. If it holds labels, return any caveat on that.

    The first row of a symmetric matrix repeats its first column, so for numbers that proves
    nothing. Labels are integers from 0, and the corner is not what the diagonal has.
    """
    corner, *head = grid.row(0)
    if numerals.is_number(corner) and grid.sizes[1] <= len(head):
        return None
    if len(head) + 1 != grid.sizes[1] or not all(map(numerals.is_number, filter(_is_filled, head))):
        return ()
    if reading.header is not None:
        return () if reading.header else None
    values = list(map(numerals.integer, head))
    if min(values, default=-1) < 0:
        return None if is_value(corner) or any(map(numerals.is_fraction, head)) else ()
    diagonal = [padded(grid.row(r), r + 1)[r] for r in range(1, min(len(grid), 20))]
    if not numerals.is_number(corner) and any(cell != corner for cell in diagonal):
        return ()
    if not corner:
        return (
            Caveat("the first row and column are labels. If they are weights, pass --no-header"),
        )
    if values != sorted(values):
        return None
    raise grid.error(0, "this could be labels or weights: pass --header or --no-header")


def _is_filled(word: str) -> bool:
    return bool(word.strip("-"))


def _ends_with_total(head: list[str], body: Grid) -> bool:
    """Say whether the last row holds totals.

    A vertex may be named Total too. Then it has a column, and a zero where the two meet.
    """
    last = body.row(-1) if len(body) > 2 else []
    if not any(map(headings.is_total, last)):
        return False
    columns = [c for c, name in enumerate(head) if headings.is_total(name)]
    shift = max(len(last) - len(head), 0)
    corners = (cell for c in columns for cell in last[c + shift : c + shift + 1])
    is_vertex = any(cell and not cell.strip("0.,-") for cell in corners)
    return not columns or (len(body) > WIDEST_LIST and not is_vertex)


def _label_column(body: Grid, headers: set[str], key: Callable[[str], str]) -> int | None:
    """Return the column whose cells are the names in the first row, if there is one.

    Numbers count as labels only in the first column, and only if all of them are in the first row.
    """
    last = int(body.sizes.max()) - 1
    for c in (0, 1, last, max(last - 1, 0)):
        names = [key(body.words[code]) for code in body.column(c).tolist()]
        common = headers.intersection(names)
        are_words = not any(map(numerals.is_number, common))
        is_near = are_words and len(common) > max(2, len(names) // 2)
        if len({*names}) == len(names) and (is_near or (c == 0 and len(common) == len(names))):
            return c
    return None


def _is_of_a_vertex(body: Grid, c: int, name: str) -> bool:
    """Say whether a column looks like that of a vertex, and not like totals or bookkeeping."""
    is_aside = headings.is_total(name) or headings.is_bookkeeping(name)
    return not is_aside and bool(name) and are_values(body, body.column(c))


def _check_widths(body: Grid, width: int, last: int) -> None:
    """Raise InputError for a row that is too long, or for a last row that is cut short.

    `last` is the last column of numbers.
    """
    if (r := first_true(body.sizes > width)) is not None:
        raise body.unexpected(r, f"{width} cells, as in the first row")
    are_others_full = len(body) > 2 and (body.sizes[:-1] > last).all() and not _is_sparse(body)
    if are_others_full and (r := first_true(body.sizes < last)) is not None:
        raise body.unexpected(r, f"{width} cells", "the file is cut short")


def _is_sparse(grid: Grid) -> bool:
    return bool((grid[:-1].cells()[2] == 0).any())
