"""Which columns of a list of edges hold the ends, and which the weights."""

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.grid import Grid
from sdpbb.io.headings import AUTO, folded
from sdpbb.io.readers import Reading
from sdpbb.io.readers.layout import is_numeric

NAME_ENDS = "pass --columns with the two that are an edge's ends"


def counts_rows(grid: Grid, c: int) -> bool:
    """Say whether a column just counts the rows, from 0 or from 1."""
    numbers = grid.mapped(grid.column(c), numerals.integer, np.int64)
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def with_row_names(header: list[str], body: Grid, reading: Reading) -> list[str]:
    """Return a header with a cell for the column of row names, which R and pandas give none."""
    if header and body.sizes.min() > len(header) + 1 and not reading.columns:
        raise body.unexpected(0, f"{len(header)} cells, as in the header", NAME_ENDS)
    if not header or not (body.sizes == len(header) + 1).all() or not header[0]:
        return header
    is_distinct = len(np.unique(body.column(0))) == len(body)
    if not is_distinct or not is_numeric(body, 0):
        return header
    has_weights = any(folded(name) in headings.WEIGHTS | headings.AMOUNTS for name in header)
    are_words = not is_numeric(body, 1) and not is_numeric(body, 2)
    if reading.columns and "1" in reading.columns:
        return header
    if body.has_row_names or has_weights or are_words:
        return ["", *header]
    if not counts_rows(body, 0):
        return header
    if reading.columns:
        return ["", *header]
    raise body.unexpected(
        0,
        f"{len(header)} cells, as in the header",
        "pass --columns 2,3 if the first column counts the rows, or else --columns 1,2",
    )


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


def end_columns(body: Grid, names: list[str], has_header: bool, reading: Reading) -> list[int]:
    """Return the two columns that hold the ends of the edges."""
    if reading.columns:
        return [_column_named(body, names, wanted) for wanted in reading.columns]
    if said := headings.end_columns(names):
        return list(said)
    if not has_header:
        return [1, 2] if body.has_row_names and len(names) > 2 else [0, 1]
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
    if not worded and len(left) > 3 and counts_rows(body, left[0]):
        raise InputError(f"{body.name}: {names[left[0]]!r} may only count the rows: {NAME_ENDS}")
    return left[:2]


def weight_column(
    body: Grid,
    names: list[str],
    has_header: bool,
    ends: list[int],
    is_konect: bool,
    reading: Reading,
) -> tuple[int | None, tuple[str, ...]]:
    """Return the column with the weights, or None if there is none, and notes on the choice."""
    others = [c for c in range(len(names)) if c not in ends]
    titles = {c: names[c] or str(c + 1) for c in others if names[c] or body.column(c).any()}
    if reading.weight is None or (not titles and reading.weight == AUTO):
        return None, ()
    numeric = [c for c in titles if is_numeric(body, c)]
    if 0 in numeric and not names[0] and (has_header or body.has_row_names or counts_rows(body, 0)):
        numeric.remove(0)
    column: int | None
    if reading.weight != AUTO:
        column = _column_named(body, names, reading.weight)
    elif has_header:
        named = [titles[c] for c in numeric]
        taken = headings.weight_among(body.name, [*titles.values()], named, AUTO, "column")
        column = next((c for c in titles if titles[c] == taken), None)
    else:  # KONECT's fourth column is a time.
        column = _only_numbers(body, numeric[:1] if is_konect else numeric)
    unused = [title for c, title in titles.items() if c != column]
    taken = None if column is None else names[column] or str(column + 1)
    return column, headings.weight_note(taken, unused, "column", reading.weight)


def _only_numbers(body: Grid, numeric: list[int]) -> int | None:
    """Return the first of some columns of numbers without names, if the others say nothing."""
    for c in numeric[1:]:
        if len(body) == 1 or len(np.unique(body.column(c))) > 1:
            first, other = numeric[0] + 1, c + 1
            raise InputError(
                f"{body.name}: the weights could be column {first} or {other}: "
                f"pass --weight {first}, --weight {other} or --unweighted"
            )
    return numeric[0] if numeric else None
