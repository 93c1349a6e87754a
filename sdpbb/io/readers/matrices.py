"""Tables that are matrices: with the same labels on both axes, or in one order on both."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Floats, Ints, first_true
from sdpbb.io import headings, names, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid, padded
from sdpbb.io.layout import TITLE_ROWS
from sdpbb.io.notes import listed, quoted, skipped
from sdpbb.io.numerals import is_number
from sdpbb.io.reading import Reading
from sdpbb.io.splitting import SPACE
from sdpbb.io.squares import is_matrix, is_one_sided, is_symmetric

SMALL = 4  # A table of up to so many columns could be a list of edges.
NO_EDGE = "", "-", "0", "false"
NO_VALUE = (*numerals.MISSING, "x", "*", "inf", "\u2013", "\u2014")  # These may be on the diagonal.


def matrix(grid: Grid, reading: Reading) -> Entries | None:
    """Read a table as a matrix under any titles, or return None if it is none."""
    if len(grid) > grid.sizes.max() + 10 * TITLE_ROWS:
        return None
    is_comment = grid.starts_with("#%")
    for top in range(len(grid) - 1):
        entries = _labelled(grid[top:], reading)
        if not entries and not is_comment[top]:
            entries = _in_order(grid[top:].filled("#%"), reading)
        if entries:
            return entries.noted(skipped(grid.lines[:top][~is_comment[:top]]))
        if not is_comment[top] and (top > TITLE_ROWS or not _is_title(grid, top)):
            break
    return None


def _is_title(grid: Grid, r: int) -> bool:
    if headings.end_columns(cells := grid.row(r)):
        return False
    if grid.separator == SPACE:
        return len(cells) != grid.sizes[-1] and not is_number(cells[0])
    return not any(map(is_number, cells)) and sum(map(bool, cells)) < grid.sizes.max() - 1


def _is_value(word: str) -> bool:
    return is_number(word) or word.lower() in (*NO_EDGE, "true", *NO_VALUE)


def _are_values(grid: Grid, codes: Ints) -> bool:
    """Say whether nearly all of some cells are values. A stray word is reported later."""
    return bool(codes.any() and grid.mapped(codes[codes > 0], _is_value).mean() > 9 / 10)


def _roughly(square: Grid) -> Floats:
    """Return the cells of a square table as numbers that are good enough to see its shape."""

    def number(word: str) -> float:
        value = numerals.as_float(word.replace(",", "."))
        is_empty = word.lower() in NO_EDGE + NO_VALUE
        return 0 if is_empty else value if np.isfinite(value) else sum(map(ord, word)) + 0.5

    rows, columns, codes = square.cells()
    values = np.zeros((len(square), len(square)))
    values[rows, columns] = square.mapped(codes, number, float)
    return values


def _entries(grid: Grid, labels: Sequence[Hashable], order: Ints, reading: Reading) -> Entries:
    """Return the entries of a matrix whose column c is that of vertex `order[c]`, if not -1."""
    reading.check_unnamed("a matrix")
    names.check_distinct(labels, reading)
    rows, columns, codes = grid.cells()
    heads = order[columns]
    is_kept = (heads >= 0) & grid.mapped(codes, lambda word: word.lower() not in NO_EDGE)
    is_kept[rows == heads] &= grid.mapped(codes[rows == heads], lambda w: w.lower() not in NO_VALUE)
    rows, heads, codes = rows[is_kept], heads[is_kept], codes[is_kept]
    if grid.mapped(codes, lambda word: word.lower() == "true").all():
        return Entries(labels, rows, heads, format="matrix")
    weights = grid.numbers(codes, reading.mark, rows)
    return Entries(labels, rows, heads, weights, format="matrix").as_cells()


def _as_heading(name: str) -> str:
    """Return a name without its case, and without what R changes to make it a heading."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"\W", ".", name.casefold()))


def _labelled(grid: Grid, reading: Reading) -> Entries | None:
    """Read a matrix whose first row has the names that one column has, in any order."""
    head, body = grid.row(0), grid[1:]
    if len(head) < max(2, len(body) - 1) or reading.header is False:
        return None
    key = next(k for k in (_as_heading, str) if len({*map(k, head)}) == len({*head}))
    body = body[:-1] if _ends_with_total(head, body) else body
    width = int(body.sizes.max())
    for own in (0, 1, width - 1, max(width - 2, 0)):
        side = [grid.words[code] for code in body.column(own).tolist()]
        place = {key(name): v for v, name in enumerate(side)}
        common = [name for name in head if key(name) in place]
        is_near = len(common) > max(2, len(side) // 2) and not any(map(_is_value, common))
        is_whole = own == 0 and place.keys() <= {*map(key, head)}
        if 1 < len(place) == len(side) and (is_near or is_whole):
            break
    else:
        return None
    if own == 0 and width > len(head) and head.count(head[0]) == 1 and key(head[0]) in place:
        head = ["", *head]  # R leaves the corner out.
    elif all(map(_is_value, side)) and not _are_labels(grid, reading):
        return None
    head = padded(head, own + 1)
    order = np.array([-1 if c == own else place.get(key(name), -1) for c, name in enumerate(head)])
    _, columns, codes = body[:20].cells()
    others = [c for c in np.flatnonzero(order < 0).tolist() if c != own and head[c]]
    rowless = [c for c in others if c > own and _are_values(body, body.column(c))]
    rowless = [c for c in rowless if not headings.is_total(head[c]) and not headings.is_id(head[c])]
    are_edges = rowless and len(head) <= SMALL + 1 and all(map(_is_value, side))
    if are_edges or not _are_values(body, codes[np.isin(columns, np.flatnonzero(order >= 0))]):
        return None
    for c in rowless if np.isin(np.arange(len(side)), order).all() else ():
        raise grid.error(0, f"the matrix has no row named {quoted(head[c])}: it may be cut short")
    _check_shape(body, side, order)
    if head[1:] == side == ["0", "1", "2"][: len(side)]:  # So pandas numbers three edges too.
        is_matrix(_roughly(body.shifted(1)), (), reading)
    notes = skipped(grid.lines[len(body) + 1 :])
    notes += (f"the matrix leaves out {listed(head[c] for c in others)}",) if others else ()
    return _entries(body, numerals.as_labels(side), order, reading).noted(notes)


def _are_labels(grid: Grid, reading: Reading) -> bool:
    """Say whether numbers in the first row and column are labels, and not one vertex's weights.

    They are if they are integers, under a corner that is not what the rest of the diagonal has.
    """
    corner, *head = grid.row(0)
    numbers = [numerals.integer(name) for name in head if not headings.is_total(name)]
    if reading.header or min(numbers, default=-1) < 0:
        return bool(reading.header)
    is_unlike = any(padded(grid.row(r), r + 1)[r] != corner for r in range(1, min(len(grid), 20)))
    if not is_number(corner) and (is_unlike or numbers == list(range(len(numbers)))):
        return True
    if (corner and numbers != sorted(numbers)) or (is_number(corner) and len(head) <= SMALL):
        return False
    raise grid.error(0, "this could be labels or weights: pass --header or --no-header")


def _ends_with_total(head: list[str], body: Grid) -> bool:
    """Say whether the last row holds totals. A vertex named Total has a column, and 0 in it."""
    last = body.row(-1) if len(body) > 2 else []
    own = (x for name, x in zip(head[::-1], last[::-1], strict=False) if headings.is_total(name))
    return any(map(headings.is_total, last)) and 0 not in map(numerals.as_float, own)


def _check_shape(body: Grid, side: list[str], order: Ints) -> None:
    """Check that each row has one column, is not too long, and has the cells of the others."""
    counts = np.bincount(order[order >= 0], minlength=len(side))
    if (r := first_true(counts != 1)) is not None:
        found = "two columns" if counts[r] else "no column"
        raise body.error(r, f"the matrix has {found} named {quoted(side[r])}")
    is_short = body.spans <= np.flatnonzero(order >= 0)[-1]
    is_short &= not is_short[:-1].any()  # The rows of a triangle are short by design.
    if (r := first_true((body.sizes > len(order)) | is_short)) is not None:
        raise body.unexpected(r, f"{len(order)} cells", "the file is cut short" * int(is_short[r]))


def _in_order(grid: Grid, reading: Reading) -> Entries | None:
    """Read a square whose rows and columns are in one order, with any names above or beside it."""
    width = max(int(grid.sizes.max()), min(int(grid.spans.min()), len(grid)) * (len(grid) > SMALL))
    head = grid.row(0)
    has_top = 2 * sum(map(_is_value, head[1:])) < len(head) - 1 or len(grid) == width + 1
    has_top = has_top if reading.header is None else reading.header
    n = len(body := grid[int(has_top) :])
    square = body.shifted(int(has_side := width == n + 1))
    if n < 2 or width - has_side != n or square.spans.min() < n or headings.source_and_target(head):
        return None
    top = head[-n:] if has_top else []
    side = [body.words[code] for code in body.column(0)] if has_side else []
    are_distinct = all(len({*axis}) in (0, n) for axis in (top, side))
    if not are_distinct or not _are_values(body, square[:20].cells()[2]):
        return None
    if side or any(map(is_number, top)):
        if not _fits_frame(_roughly(square), top, side, reading):
            return None
    elif n <= SMALL and not is_matrix(_roughly(square), top, reading, SMALL):
        return None
    chosen = top if top and (not side or (_is_counting(side) and not _is_counting(top))) else side
    return _entries(square, numerals.as_labels(chosen) or range(n), np.arange(n), reading)


def _fits_frame(values: Floats, top: list[str], side: list[str], reading: Reading) -> bool:
    """Say whether a square is a matrix, though its rows could be edges or other things."""
    if any(map(numerals.is_fraction, top + side)):
        return False
    n = len(values)
    is_even = len({*values.diagonal()}) == 1 if n > 2 else not values.diagonal().any()
    is_undirected = is_one_sided(values) or (is_symmetric(values) and (is_even or n > SMALL))
    is_unlike = top and side and not (_is_counting(top) or _is_counting(side))
    if (is_undirected and not is_unlike) or reading.format == "matrix":
        return True
    if n + bool(side) <= SMALL and not (is_unlike and n > 2):
        return False
    raise reading.error(
        "its rows and columns have different names, so it may be a two-mode table and no graph. "
        "Pass --format matrix if they are the same vertices in one order, or --format edgelist"
    )


def _is_counting(titles: list[str]) -> bool:
    """Say whether names only count from 0 or 1, as 0 1 2 and R's V1 V2 V3 and [,1] [,2] do."""
    numbers = [numerals.integer(re.sub(r"^[VX\[,]+|[\],]+$", "", name)) for name in titles]
    return numbers in (list(range(len(titles))), list(range(1, len(titles) + 1)))
