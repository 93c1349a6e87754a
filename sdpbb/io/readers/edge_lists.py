"""Tables with an edge in each row."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import SPACE, Grid, padded
from sdpbb.io.headings import folded
from sdpbb.io.notes import Caveat, skipped
from sdpbb.io.readers import Reading
from sdpbb.io.readers.accounting import account_for
from sdpbb.io.readers.columns import end_columns, weight_column, with_row_names
from sdpbb.io.readers.layout import layout_of

WIDEST = 1000  # A list of edges may have this many columns.
# How SNAP and KONECT state the number of edges.
_STATED = re.compile(r"# Nodes: \d+ Edges: (\d{1,18})|% (\d{1,18}) \d+ \d+")


def edge_list(grid: Grid, reading: Reading) -> Entries:
    """Read a table with an edge in each row."""
    body, header, titles = layout_of(grid, reading)
    width = max(len(header), int(body.sizes[0]) if len(body) else 0)
    if not len(body) or not 2 <= width <= WIDEST:
        raise (body if len(body) else grid).unexpected(0, "rows of two vertices and a weight")
    header = with_row_names(header, body, reading)
    names = padded(header, width)
    ends = end_columns(body, names, bool(header), reading)
    body, dropped = _without_summaries(body, ends)
    is_loose = bool(header) and body.separator != SPACE
    is_faulty = body.sizes > width if is_loose else body.sizes != width
    lacks_end = (body.column(ends[0]) == 0) | (body.column(ends[1]) == 0)
    if (r := first_true(is_faulty | lacks_end)) is not None:
        shape = "two vertices" if width == 2 else f"{width} columns, with two vertices"
        raise body.unexpected(r, shape, "the file may be cut short" if r == len(body) - 1 else "")
    comments = [" ".join(" ".join(grid.row(r)).split()) for r in range(min(len(grid), 9))]
    is_konect = bool(re.match(r"% (sym|asym|bip)\b", comments[0]))
    are_named = reading.columns or is_konect or headings.source_and_target(header)
    doubts = () if are_named else account_for(body, header, titles, ends, reading)
    column, notes = weight_column(body, names, bool(header), ends, is_konect, reading)
    weights = None if column is None else body.numbers(body.column(column), reading.mark)
    for stated in (int(m[1] or m[2]) for m in map(_STATED.fullmatch, comments) if m):
        if len(body) < stated != 2 * len(body):
            reading.check_count(len(body), stated, "edges")
    labels, place = body.vertices(np.column_stack([body.column(c) for c in ends]).ravel())
    tails, heads = place[0::2], place[1::2]
    if comments[0].startswith("% bip"):
        labels = [f"{side} {label}" for side in ("left", "right") for label in labels]
        used, place = np.unique(np.append(tails, heads + len(labels) // 2), return_inverse=True)
        labels = [labels[v] for v in used.tolist()]
        tails, heads = place.reshape(2, -1)
        notes += ("the graph is bipartite, so the two columns number different vertices",)
    if width > 2 and any(names):
        notes = (f"the ends are the columns {names[ends[0]]!r} and {names[ends[1]]!r}", *notes)
    notes = skipped(np.append(titles.lines, dropped)) + doubts + notes + _lookalikes(labels)
    return Entries(labels, tails, heads, weights, notes, "edgelist")


def _without_summaries(body: Grid, ends: list[int]) -> tuple[Grid, Ints]:
    """Return the body without a top row of units or a last row of totals, and their lines."""
    is_kept = np.ones(len(body), bool)
    if len(body) > 1:
        top = padded(body.row(0), max(ends) + 1)
        bottom = padded(body.row(-1), max(ends) + 1)
        is_kept[0] = any(top[c] for c in ends) or any(map(numerals.is_number, top))
        has_one_end = not all(bottom[c] for c in ends)
        is_kept[-1] = not (has_one_end and any(map(headings.is_total, bottom)))
    return body[is_kept], body.lines[~is_kept]


def _lookalikes(labels: Sequence[Hashable]) -> tuple[str, ...]:
    """Return a caveat on two labels that differ only in case, accents, spaces or a full stop."""
    seen: dict[str, str] = {}
    for label in labels[:100_000]:
        if isinstance(label, str) and label != (other := seen.setdefault(_loose(label), label)):
            return (Caveat(f"{other!r} and {label!r} look alike, and are kept as two vertices"),)
    return ()


def _loose(label: str) -> str:
    plain = " ".join(word if word.isascii() else folded(word) or word for word in label.split())
    return plain.casefold().rstrip(".")
