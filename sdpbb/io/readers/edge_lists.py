"""Tables with an edge in each row."""

import re
from dataclasses import replace

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.io import headings, names, numerals
from sdpbb.io.columns import NAME_ENDS, Column, end_columns, weight_column, weight_note
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid, padded
from sdpbb.io.layout import OR_LISTS, edge_layout, is_summary
from sdpbb.io.notes import listed, skipped
from sdpbb.io.reading import AUTO, Reading
from sdpbb.io.splitting import SPACE
from sdpbb.io.symmetry import are_neighbour_lists

WIDEST = 1000  # A list of edges may have this many columns.
WIDEST_BARE = 4  # It may have this many columns of numbers without a header.
# How SNAP and KONECT state the number of edges, and the kind of graph.
_STATED = re.compile(r"^(?:# Nodes: \d+ Edges: (\d{1,18})|% (\d{1,18}) \d+ \d+)$", re.MULTILINE)
_DIRECTED = re.compile(r"% asym\b|# Directed\b")
_KONECT = re.compile(r"% (sym|asym|bip)\b ?(multi|positive|dynamic)?")


def edge_list(grid: Grid, reading: Reading) -> Entries:
    """Read a table with an edge in each row, under any comments of SNAP or KONECT."""
    top = "\n".join(" ".join(" ".join(grid.row(r)).split()) for r in range(min(len(grid), 9)))
    konect = _KONECT.match(top)
    body, header, titles = edge_layout(grid, replace(reading, header=False) if konect else reading)
    width = max(len(header), int(body.sizes[0]) if len(body) else 0)
    if not len(body) or not 2 <= width <= WIDEST:
        raise (body if len(body) else grid).unexpected(0, "rows of two vertices and a weight")
    header = ["from", "to", "weight", "time"][:width] if konect else header
    if header and body.sizes.min() == len(header) + 1 and _has_row_names(body, header, reading):
        header = ["", *header]
    entries = _edges(body, header, reading)
    for stated in (int(m[1] or m[2]) for m in _STATED.finditer(top)):
        if len(body) < stated != 2 * len(body):
            reading.check_count(len(body), stated, "edges")
    kinds = (body.sample(c) for c, name in enumerate(header) if name.lower() == "type")  # Gephi's.
    is_directed = bool(_DIRECTED.match(top)) or any("Directed" in cells for cells in kinds)
    entries = replace(entries, is_directed=is_directed).noted(skipped(titles.lines))
    entries = replace(entries, is_multigraph=bool(konect[2]), layout="") if konect else entries
    return _bipartite(entries) if konect and konect[1] == "bip" else entries


def _edges(body: Grid, header: list[str], reading: Reading) -> Entries:
    width = max(len(header), int(body.sizes[0]))
    columns = [Column(name, body.sample(c), c + 1) for c, name in enumerate(padded(header, width))]
    if not header and not reading.columns:
        _check_bare(body, columns, reading)
    ends = [end.number - 1 for end in end_columns(columns, reading)]
    is_skipped = is_summary(body, ends, reading)
    notes, body = skipped(body.lines[is_skipped]), body[~is_skipped]
    _check_rows(body, ends, width, is_loose=bool(header) and body.separator != SPACE)
    is_index = not columns[0].name and (bool(header) or _counts_rows(body, 0))
    others = [c for c in columns[is_index:] if c.number - 1 not in ends]
    if not reading.columns and not headings.end_columns(header):
        _check_not_counter(body, ends, columns)
    taken = weight_column(others if reading.weight == AUTO else columns, reading)
    weights = body.numbers(body.column(taken.number - 1), reading.mark) if taken else None
    labels, place = body.vertices(np.column_stack([body.column(c) for c in ends]).ravel())
    names.check_distinct(labels, reading)
    if width > 2 and header:
        notes += (f"the ends are the columns {listed((columns[c].title for c in ends), ' and ')}",)
    entries = replace(Entries.of_ends(labels, place), weights=weights, format="edgelist")
    entries = replace(entries, columns=tuple(c.title for c in columns), layout="list")
    return entries.noted(notes + weight_note(taken, others))


def _integers(body: Grid, c: int) -> Ints:
    return body.mapped(body.column(c), numerals.integer, np.int64)


def _counts_rows(body: Grid, c: int) -> bool:
    """Say whether a column just counts the rows, from 0 or from 1."""
    is_start = _integers(body[:1], c)[0] in (0, 1)
    return is_start and all((np.diff(_integers(rows, c)) == 1).all() for rows in (body[:9], body))


def _has_row_names(body: Grid, header: list[str], reading: Reading) -> bool:
    """Say whether the one cell that the header lacks is the first, as R and pandas write it."""
    numbers = _integers(body, 0)
    if numbers.min() < 0 or len(np.unique(numbers)) < len(body) or "1" in (reading.columns or ()):
        return False
    if len(header) == 2 and not reading.columns and Column("", body.sample(2)).is_numeric:
        advice = "pass --columns 2,3 if it does, or else --columns 1,2"
        raise body.error(0, f"column 1 may only name the rows: {advice}")
    return True


def check_not_lists(body: Grid, reading: Reading) -> None:
    """Refuse rows that each have their own vertex, followed by just those that name it."""
    if not reading.format and len(body) > 2 and len(np.unique(body.column(0))) == len(body):
        rows, _, codes = body.shifted(1).cells()
        if are_neighbour_lists(zip(body.column(0)[rows].tolist(), codes.tolist(), strict=True)):
            advice = "pass --format adjlist if they are, or else --format edgelist"
            raise reading.error(f"its rows seem to be lists of neighbours: {advice}")


def _check_bare(body: Grid, columns: list[Column], reading: Reading) -> None:
    """Refuse a table without a header, unless its rows are plainly two vertices and a weight."""
    tails, heads, *rest = columns
    advice = f"{NAME_ENDS}, or {OR_LISTS}"
    if (r := first_true(body.column(0)[:-1] == 0)) is not None and r > 0:
        raise body.error(r, "a vertex is left blank: repeat it in each of its rows")
    if rest:
        check_not_lists(body, reading)
    if len(columns) > WIDEST_BARE and all(c.is_numeric for c in columns[1:]):
        shape = f"{len(body):,} rows of up to {body.sizes.max():,} numbers are not square"
        raise reading.error(f"it is cut short, or no matrix: its {shape}. For edges, {advice}")
    has_syntax = any(re.search(r":$|^[(\[{][^)\]}]*$", c.cells[0]) for c in (tails, heads))
    if has_syntax or (rest and (tails.is_unlike(heads) or rest[0].is_words)):
        raise body.unexpected(0, "two vertices and perhaps a weight", advice)


def _check_rows(body: Grid, ends: list[int], width: int, is_loose: bool) -> None:
    """Check that each row has both ends and all its cells. A loose one may lack the last few."""
    is_faulty = body.sizes > width if is_loose else body.sizes != width
    lacks_end = (body.column(ends[0]) == 0) | (body.column(ends[1]) == 0)
    if (r := first_true(is_faulty | lacks_end)) is not None:
        shape = "two vertices" if width == 2 else f"{width} cells, with two vertices"
        advice = "the file may be cut short" if r == len(body) - 1 else "fill in each row"
        raise body.unexpected(r, shape, advice if is_loose else f"{advice}, or pass {OR_LISTS}")


def _check_not_counter(body: Grid, ends: list[int], columns: list[Column]) -> None:
    """Refuse a first end that counts the rows, if the next two columns could be the ends.

    pandas and spreadsheets put no spaces between cells, so with spaces a path is believed.
    """
    a, b, c = *ends, ends[1] + 1
    is_free = c < len(columns) and headings.folded(columns[c].name) not in headings.AMOUNTS
    if is_free and _counts_rows(body, a):
        tails, heads, thirds = (_integers(body, column) for column in (a, b, c))
        is_path = body.separator == SPACE and (heads[:-1] == tails[1:]).all()
        if thirds.min() >= 0 and (heads != thirds).all() and not is_path:
            advice = f"pass --columns {b + 1},{c + 1} if it does, or else --columns {a + 1},{b + 1}"
            raise body.error(0, f"column {a + 1} may only count the rows: {advice}")


def _bipartite(entries: Entries) -> Entries:
    """Return the entries of KONECT's two-mode graph, whose columns number different vertices."""
    labels = [f"{side} {label}" for side in ("left", "right") for label in entries.labels]
    ends = np.append(entries.tails, entries.heads + len(entries.labels))
    used, place = np.unique(ends, return_inverse=True)
    tails, heads = place.reshape(2, -1)
    return replace(entries, labels=[labels[v] for v in used.tolist()], tails=tails, heads=heads)
