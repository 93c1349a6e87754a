"""Tables with an edge in each row."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries, skipped
from sdpbb.io.grid import SPACE, Grid, padded
from sdpbb.io.headings import AUTO, folded
from sdpbb.io.readers import Reading
from sdpbb.io.readers.layout import is_numeric, layout_of

WIDEST = 1000  # A list of edges may have this many columns.
NAME_ENDS = "pass --columns with the two that are an edge's ends"
# How SNAP and KONECT state the number of edges.
_STATED = re.compile(r"# Nodes: \d+ Edges: (\d{1,18})|% (\d{1,18}) \d+ \d+")


def edge_list(grid: Grid, reading: Reading) -> Entries:
    """Read a table with an edge in each row."""
    body, header, titles = layout_of(grid, reading)
    width = max(len(header), int(body.sizes[0]) if len(body) else 0)
    if not len(body) or not 2 <= width <= WIDEST:
        raise (body if len(body) else grid).unexpected(0, "rows of two vertices and a weight")
    if header and body.separator == SPACE and (body.sizes == len(header) + 1).all():
        header = ["", *header]  # R gives the column of row names no heading.
    names = padded(header, width)
    ends = _end_columns(body, names, bool(header), reading)
    body, dropped = _without_summaries(body, ends)
    is_loose = bool(header) and body.separator != SPACE
    is_faulty = body.sizes > width if is_loose else body.sizes != width
    lacks_end = (body.column(ends[0]) == 0) | (body.column(ends[1]) == 0)
    if (r := first_true(is_faulty | lacks_end)) is not None:
        shape = "two vertices" if width == 2 else f"{width} columns, with two vertices"
        raise body.unexpected(r, shape, "the file may be cut short" if r == len(body) - 1 else "")
    column, notes = _weight_column(body, names, bool(header), ends, reading)
    weights = None if column is None else body.numbers(body.column(column), reading.mark)
    comments = [" ".join(" ".join(grid.row(r)).split()) for r in range(min(len(grid), 9))]
    for stated in (int(m[1] or m[2]) for m in map(_STATED.fullmatch, comments) if m):
        if len(body) < stated != 2 * len(body):
            reading.check_count(len(body), stated, "edges")
    labels, tails, heads = _vertices(body, ends)
    if comments[0].startswith("% bip"):
        labels = [f"{side} {label}" for side in ("left", "right") for label in labels]
        used, place = np.unique(np.append(tails, heads + len(labels) // 2), return_inverse=True)
        labels = [labels[v] for v in used.tolist()]
        tails, heads = place.reshape(2, -1)
        notes += ("the graph is bipartite, so the two columns number different vertices",)
    if width > 2 and any(names):
        notes = (f"the ends are the columns {names[ends[0]]!r} and {names[ends[1]]!r}", *notes)
    notes = skipped(np.append(titles.lines, dropped)) + notes + _lookalikes(labels)
    return Entries(labels, tails, heads, weights, notes, "edgelist")


def _column_named(grid: Grid, names: list[str], wanted: str) -> int:
    """Return the column that the caller means by a name, or by a number from 1."""
    plain = list(map(folded, names))
    if wanted in names or (folded(wanted) in plain and not wanted.isdigit()):
        return names.index(wanted) if wanted in names else plain.index(folded(wanted))
    if 1 <= numerals.integer(wanted) <= len(names):
        return numerals.integer(wanted) - 1
    choices = "".join(f"{name!r}, " for name in names[:20] if name)
    raise InputError(
        f"{grid.name}: no column is named {wanted!r}. The choices are {choices}1 to {len(names)}"
    )


def _is_index(grid: Grid, c: int) -> bool:
    """Say whether a column just counts the rows, from 0 or from 1."""
    numbers = grid.mapped(grid.column(c), numerals.integer, np.int64)
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _end_columns(body: Grid, names: list[str], has_header: bool, reading: Reading) -> list[int]:
    """Return the two columns that hold the ends of the edges."""
    if reading.columns:
        return [_column_named(body, names, wanted) for wanted in reading.columns]
    if said := headings.end_columns(names):
        return list(said)
    if not has_header:
        if len(names) > 3 and len(body) > 2 and _is_index(body, 0):
            raise InputError(f"{body.name}: column 1 may only count the rows: {NAME_ENDS}")
        if len(names) > 2 and is_numeric(body, 0):
            for c in (0, 1):
                if (r := first_true(body.mapped(body.column(c), _is_fraction))) is not None:
                    raise body.unexpected(r, "two vertices first", NAME_ENDS)
        return [0, 1]
    plain = list(map(folded, names))
    if len(headings.NAMES.intersection(plain)) > 1:
        raise reading.not_a_graph(f"a table of vertices. If its rows are edges, {NAME_ENDS}")
    amounts = headings.WEIGHTS | headings.AMOUNTS | {folded(reading.weight or AUTO)}
    is_counter = len(names) > 2 and (not plain[0] or plain[0] in headings.BOOKKEEPING)
    first = 1 if is_counter else 0
    left = [c for c in range(first, len(names)) if plain[c] not in amounts and names[c]]
    worded = [c for c in left if not is_numeric(body, c)]
    if len(worded) == 2 or len(left) == 2:
        return worded if len(worded) == 2 else left
    is_plain = len(left) > 2 and is_numeric(body, left[0]) == is_numeric(body, left[1])
    if not is_plain or (
        len(left) > 3 and not np.isin(body.column(left[0]), body.column(left[1])).any()
    ):
        listed = ", ".join(map(numerals.quoted, names[:9]))
        raise InputError(
            f"{body.name}: expected two columns of vertices among {listed}: {NAME_ENDS}"
        )
    if not worded and len(left) > 3 and _is_index(body, left[0]):
        raise InputError(f"{body.name}: {names[left[0]]!r} may only count the rows: {NAME_ENDS}")
    return left[:2]


def _is_fraction(word: str) -> bool:
    return numerals.integer(word) < 0 and bool(re.fullmatch(r"[-+]?\d*[.,]\d+([eE].*)?", word))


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


def _weight_column(
    body: Grid, names: list[str], has_header: bool, ends: list[int], reading: Reading
) -> tuple[int | None, tuple[str, ...]]:
    """Return the column with the weights, or None if there is none, and notes on the choice."""
    others = [c for c in range(len(names)) if c not in ends]
    titles = {c: names[c] or str(c + 1) for c in others if names[c] or body.column(c).any()}
    if reading.weight is None or (not titles and reading.weight == AUTO):
        return None, ()
    column: int | None
    if reading.weight != AUTO:
        column = _column_named(body, names, reading.weight)
    elif not has_header:
        column = min([c for c in titles if c > max(ends)] or titles)
        if not is_numeric(body, column):
            advice = "pass --columns 1,2 or the like, and --weight or --unweighted"
            raise body.unexpected(0, "two vertices and a weight", advice)
    else:
        numeric = [titles[c] for c in titles if is_numeric(body, c) and (c or folded(names[c]))]
        taken = headings.weight_among(body.name, [*titles.values()], numeric, AUTO, "column")
        column = next((c for c in titles if titles[c] == taken), None)
    unused = [title for c, title in titles.items() if c != column]
    taken = None if column is None else names[column] or str(column + 1)
    return column, headings.weight_note(taken, unused, "column")


def _vertices(body: Grid, ends: list[int]) -> tuple[Sequence[Hashable], Ints, Ints]:
    """Return the labels, and the two ends of each row as indices into them.

    Labels that are numbers are sorted. Names keep the order in which they first appear.
    """
    codes = np.column_stack([body.column(c) for c in ends]).ravel()
    words, place = body.distinct(codes)
    labels = numerals.as_labels(words)
    if labels is words and min(integers := list(map(numerals.integer, words))) >= 0:
        is_padded = any(
            word.isdigit() and word != str(n) for word, n in zip(words, integers, strict=True)
        )
        labels = words if is_padded else integers
    if labels is words:
        first = np.full(len(words), len(place))
        np.minimum.at(first, place, np.arange(len(place)))
        order = np.argsort(first)
        labels = [words[v] for v in order.tolist()]
        number = np.argsort(order)
    else:
        numbers, number = np.unique(np.array(labels, np.int64), return_inverse=True)
        labels = numbers.tolist()
    return labels, number[place[0::2]], number[place[1::2]]


def _lookalikes(labels: Sequence[Hashable]) -> tuple[str, ...]:
    """Return a note on two labels that differ only in case, accents or a final full stop."""
    seen: dict[str, str] = {}
    for label in labels[:100_000]:
        if isinstance(label, str) and label != (other := seen.setdefault(_loose(label), label)):
            return (f"{other!r} and {label!r} look alike, and are kept as two vertices",)
    return ()


def _loose(label: str) -> str:
    plain = label if label.isascii() else folded(label) or label
    return plain.casefold().rstrip(".")
