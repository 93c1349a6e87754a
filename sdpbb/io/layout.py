"""The parts of a table: comments, titles, a header, the body and a row of totals."""

import re
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.columns import Column, has_number
from sdpbb.io.grid import Grid, padded
from sdpbb.io.headings import folded
from sdpbb.io.numerals import is_number
from sdpbb.io.reading import Reading
from sdpbb.io.splitting import SPACE

TITLE_ROWS = 30  # A table may have this many rows above it.
IF_TITLE = "if that line is a title, start it with #"
OR_LISTS = "--format adjlist if each row is a vertex and its neighbours"


class Layout(NamedTuple):
    """The rows of a table that hold data, its header if it has one, and the rows above."""

    body: Grid
    header: list[str]
    titles: Grid


def trimmed(grid: Grid) -> Grid:
    """Return a table without its empty rows, its rules of dashes, and its empty first columns."""
    rows = grid.filled()
    is_rule = rows.mapped(rows.codes[rows.first + rows.sizes - 1], lambda w: not w.strip("-:`"))
    is_rule[is_rule] = [
        not "".join(rows.row(r)).strip("-:`") for r in np.where(is_rule)[0].tolist()
    ]
    if not len(rows := rows[~is_rule]):
        raise InputError(f"{grid.name} is empty")
    while not rows.column(0).any():
        rows = rows.shifted(1)
    return rows


def has_pandas_header(rows: Grid) -> bool:
    """Say whether a table begins with 0,1,2, which pandas writes if the columns have no names."""
    is_on_top = rows.separator != SPACE and rows.lines[0] == 1 and len(rows) > 1
    return is_on_top and rows.row(0) == list(map(str, range(rows.sizes[0])))


def edge_layout(grid: Grid, reading: Reading) -> Layout:
    """Split a table of edges. Only its first full row can be a header, and no edge is skipped."""
    is_marked = grid.starts_with("#%")
    plain = grid if is_marked.all() else grid[~is_marked]
    counts = np.bincount(plain.sizes, minlength=3)[2:]
    width = 2 + int(np.flatnonzero(counts == counts.max())[-1])
    is_comment = is_marked & ~_is_edge(grid, plain, width) if is_marked.any() else is_marked
    if not len(rows := grid[~is_comment]):
        raise InputError(f"{grid.name} has nothing but comments")
    top = next((r for r in range(min(TITLE_ROWS, len(rows))) if _is_full(rows, r, width)), 0)
    titles, body, header = rows[:top], rows[top:], []
    if _is_header(body, reading) if reading.header is None else reading.header:
        header = body.row(0)
        is_again = (body.column(0) == body.column(0)[0]) & (body.column(1) == body.column(1)[0])
        is_again[is_again] = [body.row(r) == header for r in is_again.nonzero()[0]]
        body = body[~is_again]
    elif reading.header is None and len(above := grid[grid.lines < body.lines[0]]):
        header = _commented_header(above.row(-1), width)
    for r, title in enumerate(map(titles.row, range(top))):
        fits = all(is_number(x) or not _is_numeric(body, c) for c, x in enumerate(title[:3]))
        has_shape = not header and fits and all(padded(title, 2)[:2])
        is_vertex = np.isin(title, [*_vertices(body, 0, 1).intersection(title)])
        if has_shape or is_vertex[:2].any() or (is_vertex[1:] & is_vertex[:-1]).any():
            raise titles.unexpected(r, f"{width} cells", f"{IF_TITLE}, or pass {OR_LISTS}")
    return Layout(body, header, titles)


def _is_numeric(rows: Grid, c: int) -> bool:
    return Column("", rows.sample(c)).is_numeric


def _vertices(body: Grid, tail: int, head: int) -> set[str]:
    return set(body.distinct(np.append(body.column(tail), body.column(head)))[0]) - {""}


def _is_edge(grid: Grid, plain: Grid, width: int) -> Flags:
    """Mark the rows that start with a name such as #physics, and have the shape of the others.

    Such a row has a number, or a vertex of the other end, wherever those have only numbers.
    """
    is_edge = grid.mapped(grid.column(0), lambda word: bool(re.match(r"[#%][^\s#%]", word)))
    others = plain[plain.sizes == width][1:]
    for c in range(min(width, 20) if is_edge.any() and len(others) else 0):
        if others.mapped(others.column(c), is_number).all():
            is_vertex = c < 2 and np.isin(grid.column(c), plain.column(1 - c))
            is_edge &= is_vertex | grid.mapped(grid.column(c), is_number)
    return is_edge & (grid.sizes == width)


def _is_full(rows: Grid, r: int, width: int) -> bool:
    """Say whether a row fills a table of this width. R leaves the first cell of a header out."""
    cells = rows.row(r)
    if len(cells) < width - 1 or (len(cells) > width and rows.separator == SPACE):
        return False
    is_filled = len(cells) >= width and (all(cells[1:]) or any(map(is_number, cells)))
    return is_filled or bool(headings.end_columns(cells))


def _commented_header(cells: list[str], width: int) -> list[str]:
    """Return the names in a comment such as "# from to weight", or none if it is another."""
    names = [cells[0].lstrip("#% "), *cells[1:]]
    names = names[1:] if len(names) > width and not names[0] else names
    ends = headings.end_columns(names) if len(names) == width and cells[0][:1] in "#%" else None
    return names if ends and abs(ends[0] - ends[1]) == 1 else []


def _is_header(rows: Grid, reading: Reading) -> bool:
    """Say whether the first row is a header, or refuse if it could as well be an edge."""
    names, body = rows.row(0), rows[1:]
    advice = f"pass --header or --no-header, or {IF_TITLE}"
    doubt = rows.error(0, f"this could be a header or an edge: {advice}")
    said = headings.end_columns(names)
    tail, head = said or (0, 1)
    ends = padded(names, 2)[tail], padded(names, 2)[head]
    is_wordy = not any(map(is_number, names))
    has_corner = len(names) > 2 and not names[0] and (is_wordy or names[1:3] == ["0", "1"])
    has_amount = is_wordy and any(folded(x) in headings.AMOUNTS for x in names if x not in ends)
    if has_corner or has_amount or not all(map(str.isdigit, reading.columns or ())):
        return True
    if has_pandas_header(rows):
        if _is_numeric(body, 0):
            raise doubt
        return True
    own = {*ends} if said or not is_wordy else {*names}
    if any(map(is_number, ends)) or (vertices := _vertices(body, tail, head)) & own:
        return False
    for c, name in enumerate(names[:50]):
        is_word = name in ends or not (numerals.is_missing(name) or has_number(name))
        if is_word and _is_numeric(body, c):
            return True
    has_kin = any(word[:-1] == ends[0][:-1] for word in vertices)  # As v1 is one of v7 and v8.
    is_pair = said and folded(ends[0])[:-1] in headings.STEMS and not has_kin and len(body)
    if is_wordy and (headings.source_and_target(names) or is_pair):
        return True
    are_codes = all(end[-1:].isdigit() for end in ends) and (has_kin or not said)
    if not is_wordy or are_codes or not len(body):
        return False
    raise doubt


def is_summary(body: Grid, ends: list[int], reading: Reading) -> Flags:
    """Mark a first row of units and a last row of totals. Such a row lacks a vertex."""
    is_marked = np.zeros(len(body), bool)
    if len(body) > 1:
        top, bottom = (padded(body.row(r), max(ends) + 1) for r in (0, -1))
        is_marked[0] = not any(top[c] for c in ends) and not any(map(is_number, top))
        total = next(filter(None, bottom))
        if headings.is_total(total) and total not in _vertices(body[:-1], *ends):
            is_short = body.sizes[-1] < body.sizes[0] and body.separator == SPACE
            is_marked[-1] = is_short or any(numerals.is_missing(bottom[c]) for c in ends)
            if not is_marked[-1] and not reading.exact_names:
                advice = "delete it, or pass --exact-names if it is an edge"
                raise body.error(-1, f"this may be a row of totals: {advice}")
    return is_marked
