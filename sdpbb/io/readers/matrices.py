"""Tables that are square matrices, with or without labels."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries, skipped
from sdpbb.io.grid import Grid, padded
from sdpbb.io.readers import Reading

TITLE_ROWS = 30  # A table may have this many rows above it.
WIDEST_LIST = 4  # A list of edges that has no header may have this many columns.
EITHER = "pass --format matrix or --format edgelist"


def matrix(grid: Grid, reading: Reading) -> Entries | None:
    """Read a table as a square matrix, or return None if it is not one."""
    for top in range(min(TITLE_ROWS, len(grid) - 1)):
        if entries := _labelled(grid[top:], reading):
            return entries.noted(skipped(grid.lines[:top]))
    rows = grid.filled("#%")
    top = next((r for r in range(min(TITLE_ROWS, len(rows))) if _is_numeric(rows[r : r + 1])), 0)
    body = rows[top:]
    n = len(rows) - top
    if not n or not _is_numeric(body):
        return None
    width = int(body.sizes.max())
    names = rows.row(top - 1) if top else []
    if width == n - 1 and body.row(0) in _counting(width) and _is_mirrored(body[1:]):
        names = body.row(0)
        body = body[1:]
        n = width
        top += 1
    is_ragged = body.sizes != width
    if n > WIDEST_LIST and not body.row(0)[0] and body.sizes[-1] == width - 1:
        is_ragged[-1] = False  # The diagonal is empty, and the last row ends on it.
    if width != n or is_ragged.any():
        if (width > WIDEST_LIST and not headings.end_columns(names)) or reading.format == "matrix":
            if (r := first_true(is_ragged)) is not None:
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
    titles = top - 1 if has_names else top
    return entries.noted(skipped(rows.lines[:titles]))


def _counting(n: int) -> list[list[str]]:
    """Return the two headers that merely number n columns, from 0 and from 1."""
    return [list(map(str, range(first, first + n))) for first in (0, 1)]


def _is_numeric(grid: Grid) -> bool:
    """Say whether the first rows are nearly all numbers. A stray word is reported later."""
    return _are_numbers(grid, grid[:20].cells()[2])


def _are_numbers(grid: Grid, codes: Ints) -> bool:
    is_word = ~grid.mapped(codes[codes > 0], numerals.is_number)
    return bool(is_word.sum() <= len(is_word) / 8)


def _is_mirrored(grid: Grid) -> bool:
    """Say whether a table is square and equal to its transpose, word for word."""
    codes = grid.cells()[2]
    square = codes.reshape(len(grid), -1) if len(codes) == len(grid) ** 2 > 0 else None
    return square is not None and bool((square == square.T).all())


def _is_likely(grid: Grid, names: list[str]) -> bool:
    """Say whether a square table of numbers is a matrix. A small one might be a few edges."""
    if len(grid) > WIDEST_LIST and (not headings.end_columns(names) or _is_mirrored(grid)):
        return True
    if headings.end_columns(names) and not _is_mirrored(grid):
        return False
    has_loops = any(
        padded(grid.row(r), r + 1)[r].lower().split("e")[0].strip("0.,") for r in range(len(grid))
    )
    if _is_mirrored(grid) and (not has_loops or len(grid) == WIDEST_LIST):
        return True
    if has_loops and len(grid) < WIDEST_LIST and not (len(grid) == 3 and _is_mirrored(grid)):
        return False
    raise InputError(f"{grid.name} could be a matrix or {len(grid)} edges: {EITHER}")


def _labelled(grid: Grid, reading: Reading) -> Entries | None:
    """Read a matrix whose first row and some column have the same names, in any order.

    Any other columns are left out. It returns None if the table is not of this kind.
    """
    if not 2 <= grid.sizes[0] >= len(grid) - 2:
        return None
    head = grid.row(0)
    body = grid[1:]
    key = str.casefold if len({*map(str.casefold, head)}) == len({*head}) else str
    if _ends_with_total(head, body):
        body = body[:-1]
    if (own := _label_column(body, {*map(key, head)}, key)) is None:
        return None
    names = [grid.words[code] for code in body.column(own).tolist()]
    place = {key(name): v for v, name in enumerate(names)}
    # Edges with numbered ends can look like this by chance.
    if numerals.is_number(head[0]) and len(names) <= WIDEST_LIST and reading.format != "matrix":
        return None
    could_be_weights = _could_be_weights(grid)
    if could_be_weights and not _are_labels(head, reading):
        return None
    is_narrow = bool(head[0]) and len(head) <= WIDEST_LIST
    width = own + 1
    if own == 0 and key(head[0]) in place:  # The column of labels has no cell in the first row.
        head = ["", *head]
    head = padded(head, width)
    order = np.array([-1 if c == own else place.get(key(name), -1) for c, name in enumerate(head)])
    _, columns, codes = body[:20].cells()
    if not _are_numbers(body, codes[np.isin(columns, np.flatnonzero(order >= 0))]):
        return None
    others = [c for c in np.flatnonzero(order < 0).tolist() if c != own]
    rowless = [c for c in others if c > own and _is_of_a_vertex(body, c, head[c])]
    if rowless and (len(names) < 2 or is_narrow):
        return None
    if (r := first_true(~np.isin(np.arange(len(names)), order))) is not None:
        raise body.error(r, f"the matrix has no column named {numerals.quoted(names[r])}")
    if rowless:
        name = numerals.quoted(head[rowless[0]])
        raise grid.error(0, f"the matrix has no row named {name}: the file may be cut short")
    _check_widths(body, len(head), int(np.flatnonzero(order >= 0)[-1]))
    entries = _entries(body, numerals.as_labels(names), order, reading)
    unused = ", ".join(repr(head[c] or str(c + 1)) for c in others[:9])
    notes = skipped(grid.lines[len(body) + 1 :])
    if others:
        notes += (f"the matrix leaves out the columns {unused}",)
    if could_be_weights and reading.header is None:
        notes += ("the first row and column are labels. If they are weights, pass --no-header",)
    return entries.noted(notes)


def _could_be_weights(grid: Grid) -> bool:
    """Say whether the first row of a table might be a row of the matrix, and not its labels."""
    head = grid.row(0)
    if len(head) != grid.sizes[1] or not all(numerals.is_number(w) for w in head if w.strip("-")):
        return False
    # An empty corner belongs to the matrix only if the rest of the diagonal is empty too.
    diagonal = (padded(grid.row(r), r + 1)[r] for r in range(min(len(grid), 20)))
    return numerals.is_number(head[0]) or all(cell == head[0] for cell in diagonal)


def _are_labels(head: list[str], reading: Reading) -> bool:
    """Say whether a first row of numbers holds labels, unless the caller has said.

    The first row of any symmetric matrix repeats its first column, so that proves nothing. Labels
    are integers from 0, and after a number in the corner they must also rise.
    """
    if reading.header is not None:
        return reading.header
    values = list(map(numerals.integer, head[1:]))
    return min(values) >= 0 and (values == sorted(values) or not numerals.is_number(head[0]))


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
    is_aside = headings.is_total(name) or headings.folded(name) in headings.BOOKKEEPING
    return not is_aside and bool(name) and _are_numbers(body, body.column(c))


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


def _entries(grid: Grid, labels: Sequence[Hashable], order: Ints, reading: Reading) -> Entries:
    """Return the entries of a matrix. An empty cell, a dash and a zero are no edge.

    Column c belongs to vertex `order[c]`, or to none if that is -1.
    """
    reading.check_unnamed("a matrix")
    rows, columns, codes = grid.cells()
    is_kept = grid.mapped(codes, lambda word: word not in ("", "-", "0")) & (order[columns] >= 0)
    rows, columns = rows[is_kept], columns[is_kept]
    weights = grid.numbers(codes[is_kept], reading.mark, rows)
    return Entries(labels, rows, order[columns], weights, format="matrix").only(weights != 0)
