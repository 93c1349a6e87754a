"""Where a list of edges starts in a table, and whether it has a header."""

import re
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.grid import SPACE, Grid
from sdpbb.io.readers import Reading
from sdpbb.io.readers.cells import TITLE_ROWS

SAMPLE = 1000  # The kind of a column is judged by about this many rows.


class Layout(NamedTuple):
    """The parts of a table of edges.

    Attributes:
        body: The rows that are edges.
        names: The header, which is empty if there is none.
        titles: The rows above the table that are not comments.
    """

    body: Grid
    names: list[str]
    titles: Grid


def is_numeric(grid: Grid, c: int) -> bool:
    """Say whether most of a column's cells are numbers."""
    codes = grid[:: len(grid) // SAMPLE + 1].column(c)
    words = [grid.words[code] for code in codes[codes > 0].tolist()]
    return 2 * sum(map(numerals.is_number, words)) > len(words)


def layout_of(grid: Grid, reading: Reading) -> Layout:
    """Split a table into its titles, its header and its edges."""
    is_marked = grid.starts_with("#%")
    plain = grid if is_marked.all() else grid[~is_marked]
    counts = np.bincount(plain.sizes)
    width = int(np.flatnonzero(counts == counts.max())[-1])
    is_comment = is_marked & ~_is_tag(grid, plain, width)
    for r in range(min(TITLE_ROWS, len(grid)) if reading.header is not False else 0):
        names = grid.row(r)
        if is_marked[r] and grid.separator == SPACE and not names[0].strip("#%"):
            names = names[1:]
        if (len(names) == width or not is_marked[r]) and _says_ends(names, reading):
            is_again = (grid.column(0) == grid.column(0)[r]) & (grid.column(1) == grid.column(1)[r])
            body = grid[~is_comment & ~is_again & (grid.lines > grid.lines[r])]
            titles = grid[:r][~is_comment[:r]]
            if reading.header or not _are_vertices(names, titles, body):
                return Layout(body, names, titles)
    rows = grid[~is_comment]
    top = next((r for r in range(min(TITLE_ROWS, len(rows))) if not _is_title(rows, r, width)), 0)
    if not len(rows):
        raise InputError(f"{grid.name} is empty")
    has_header = _is_header(rows[top:]) if reading.header is None else reading.header
    if has_header:
        return Layout(rows[top + 1 :], rows.row(top), rows[:top])
    return Layout(rows[top:], [], rows[:top])


def _is_tag(grid: Grid, plain: Grid, width: int) -> Flags:
    """Mark the rows that start with a name such as #physics, and so are no comments.

    Such a row must look like the `plain` ones: where those have only numbers, it needs a number
    too, or else the name of a vertex that they have at the other end.
    """
    is_tag = grid.mapped(grid.column(0), lambda word: bool(re.match(r"[#%][^\s#%]", word)))
    if not is_tag.any():
        return is_tag
    edges = plain[plain.sizes == width]
    for c in range(2, min(width, 20)):
        if is_numeric(plain, c):
            is_tag &= grid.mapped(grid.column(c), numerals.is_number)
            edges = edges[edges.mapped(edges.column(c), numerals.is_number)]
    edges = edges[(edges.column(0) > 0) & (edges.column(1) > 0)]
    for end in range(min(width, 2)):
        below_header = edges.column(end)[1:]
        if is_numeric(plain, end) and edges.mapped(below_header, numerals.is_number).all():
            is_vertex = np.isin(grid.column(end), edges.column(1 - end)[1:])
            is_tag &= is_vertex | grid.mapped(grid.column(end), numerals.is_number)
    return is_tag & (grid.sizes == width)


def _says_ends(names: list[str], reading: Reading) -> bool:
    """Say whether a row names the columns that hold the ends of the edges."""
    if reading.columns and not all(name.isdigit() for name in reading.columns):
        return {*map(headings.folded, reading.columns)} <= {*map(headings.folded, names)}
    return bool(headings.end_columns(names)) and not any(map(numerals.is_number, names))


def _are_vertices(names: list[str], titles: Grid, body: Grid) -> bool:
    """Say whether words such as "u v" or "node1 node2" are an edge like the others."""
    if any(is_numeric(body, c) for c in range(min(len(names), 50))):
        return False
    ends = headings.end_columns(names) or (0, 1)
    others = set(body.distinct(np.append(body.column(ends[0]), body.column(ends[1])))[0]) - {""}
    above = {word for r in range(len(titles)) for word in titles.row(r)}
    first = names[ends[0]]
    is_alike = (len(word) == 1 if len(first) == 1 else word[:-1] == first[:-1] for word in others)
    is_single = not others and len(first) <= 2
    return bool(others & {*above, first, names[ends[1]]}) or any(is_alike) or is_single


def _occurs(words: list[str], grid: Grid) -> bool:
    """Say whether any of some words is in the first two columns of a table."""
    ends = grid.distinct(np.append(grid.column(0), grid.column(1)))[0]
    return not set(ends).isdisjoint(filter(None, words))


def _is_title(rows: Grid, r: int, width: int) -> bool:
    """Say whether row r is a title above a table of this width."""
    cells = list(filter(None, rows.row(r)))
    rest = rows[r + 1 :]
    if any(map(numerals.is_number, cells[:1])) or (rows.sizes[r] == width and len(cells) > 1):
        return False
    is_wider_header = rows.separator != SPACE and len(cells) > width
    return not is_wider_header and not _occurs(cells[:2], rest)


def _is_header(rows: Grid) -> bool:
    """Say whether the first row is a header, when its words are not known names of columns."""
    names = rows.row(0)
    body = rows[1:]
    if not len(body):
        return False
    if names[0] == "" or (names == list(map(str, range(len(names)))) and not is_numeric(body, 0)):
        return True
    columns = range(min(len(names), 50))
    is_word = [not numerals.is_number(names[c]) for c in columns]
    if _occurs(names[:2], body) or not all(is_word[:2]):
        return False
    if any(is_word[c] and is_numeric(body, c) for c in columns):
        return True
    degrees = np.bincount(np.append(body.column(0), body.column(1)))
    has_twin = ((degrees[body.column(0)] == 1) & (degrees[body.column(1)] == 1)).any()
    if all(is_word) and not has_twin:
        raise rows.error(0, "this could be a header or an edge: pass --header or --no-header")
    return False
