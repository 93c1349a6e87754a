"""Graphs from arrays, and from data frames that hold a matrix or an edge in each row."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, first_true
from sdpbb.errors import InputError
from sdpbb.io import headings
from sdpbb.io.attributes import DEFAULT_WEIGHT
from sdpbb.io.entries import BOTH_DIRECTIONS, Entries, as_weights, real
from sdpbb.io.notes import Caveat
from sdpbb.io.symmetry import could_be_edges, is_mirrored


def from_matrix(matrix: Array) -> Entries:
    """Return the entries of a square array, with a caveat if its rows might be edges."""
    if is_mirrored(matrix):  # Reading half of it saves most of the time and of the memory.
        return Entries.of_matrix(np.triu(matrix)).noted([BOTH_DIRECTIONS] * bool(matrix.any()))
    entries = Entries.of_matrix(matrix)
    if len(matrix) > 3 or not could_be_edges(matrix.astype(float)):
        return entries
    n = len(matrix)
    note = f"a {n} x {n} array is taken for a matrix. If its rows are edges, pass a list of tuples"
    return entries.noted([Caveat(note)])


def from_frame(frame: Any, weight: Hashable | None) -> Entries:
    """Read a data frame as a matrix if its axes have the same labels, and otherwise as edges."""
    columns = list(frame.columns)
    index = list(frame.index)
    if len(set(columns)) < len(columns):
        raise InputError("the columns of a data frame must have distinct labels")
    if len(index) == len(columns) and set(index) == set(columns):
        matrix = np.asarray(frame[index])
        is_numbered = index == list(range(len(index)))
        entries = from_matrix(matrix) if is_numbered else Entries.of_matrix(matrix)
        return replace(entries, labels=index)
    if len(index) == len(columns) - 1 and list(map(str, frame[columns[0]])) == list(
        map(str, columns[1:])
    ):
        entries = Entries.of_matrix(np.asarray(frame[columns[1:]]))
        return replace(entries, labels=frame[columns[0]].tolist())
    if len(index) == len(columns) and all(kind.kind in "biuf" for kind in frame.dtypes):
        matrix = np.asarray(frame, float)
        if (
            index == list(range(len(index)))
            and np.allclose(matrix, matrix.T)
            and not could_be_edges(matrix)
        ):
            return replace(Entries.of_matrix(np.asarray(frame)), labels=columns)
    return _edges(frame, columns, weight)


def _edges(frame: Any, columns: list[Hashable], weight: Hashable | None) -> Entries:
    names = list(map(str, columns))
    ends = _end_columns(frame, names, weight)
    for c in ends:
        if (r := first_true(np.asarray(frame[columns[c]].isna()))) is not None:
            raise InputError(f"row {frame.index[r]!r} of the data frame has no {names[c]!r}")
    pairs = list(zip(*(frame[columns[c]].tolist() for c in ends), strict=True))
    try:
        index = {label: v for v, label in enumerate(dict.fromkeys(end for p in pairs for end in p))}
    except TypeError as error:
        raise InputError(f"a vertex of the data frame cannot be a label: {error}") from None
    tails, heads = np.array([[index[u], index[v]] for u, v in pairs], np.int64).reshape(-1, 2).T
    others = {name: columns[c] for c, name in enumerate(names) if c not in ends}
    taken, notes = _weight_column(frame, others, weight)
    if taken is None or not pairs:
        return Entries(list(index), tails, heads, None, notes)
    cells = frame[others[taken]].tolist()
    weights = [real(cell, u, v) for cell, (u, v) in zip(cells, pairs, strict=True)]
    return Entries(list(index), tails, heads, as_weights(weights), notes)


def _end_columns(frame: Any, names: list[str], weight: Hashable | None) -> tuple[int, int]:
    """Return the columns that are named as ends, or else the first two of at most three."""
    has_names = frame.index.dtype.kind not in "iu"
    is_numeric = [kind.kind in "biuf" for kind in frame.dtypes]
    said = headings.end_columns(names)
    if said and not (has_names and all(is_numeric)):
        ends = said
    else:
        amounts = headings.WEIGHTS | headings.AMOUNTS | {headings.folded(str(weight))}
        left = [c for c, name in enumerate(names) if headings.folded(name) not in amounts]
        is_plain = len(left) == 2 or (len(left) == len(names) == 3 and is_numeric[2])
        if (
            not is_plain
            or has_names
            or (is_numeric[left[0]] != is_numeric[left[1]] and len(left) > 2)
        ):
            raise InputError(_NEITHER)
        ends = left[0], left[1]
    for c in ends:
        column = frame.iloc[:, c]
        if column.dtype.kind == "b" or (column.dtype.kind == "f" and (column.dropna() % 1).any()):
            raise InputError(_NEITHER)
    return ends


_NEITHER = (
    "a data frame must have the same distinct labels on both axes, or an edge in each row with "
    "columns such as 'source', 'target' and 'weight'"
)


def _weight_column(
    frame: Any, others: dict[str, Hashable], weight: Hashable | None
) -> tuple[str | None, tuple[str, ...]]:
    """Return the name of the column with the weights, as for a file, and any caveat on it."""
    if weight is None:
        return None, ()
    wanted = headings.AUTO if weight == DEFAULT_WEIGHT else str(weight)
    firsts = {name: frame[column].iloc[:1].tolist() for name, column in others.items()}
    numeric = [
        n
        for n, cells in firsts.items()
        if any(isinstance(c, Real) and type(c) is not bool for c in cells)
    ]
    try:
        taken = headings.weight_among("the data frame", list(others), numeric, wanted, "column")
    except InputError as error:
        raise InputError(_in_keywords(str(error))) from None
    notes = headings.weight_note(taken, [n for n in others if n != taken], "column", wanted)
    return taken, tuple(type(note)(_in_keywords(note)) for note in notes)


def _in_keywords(message: str) -> str:
    """Put the keywords of `solve` in place of the flags that a message names."""
    return message.replace("--unweighted", "weight=None").replace("--weight ", "weight=")
