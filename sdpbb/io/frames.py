"""Graphs from data frames that hold a matrix, or an edge in each row."""

from dataclasses import replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import first_true
from sdpbb.io import headings, names
from sdpbb.io.columns import NAME_ENDS, Column, end_columns, weight_column, weight_note
from sdpbb.io.entries import Entries
from sdpbb.io.reading import Reading
from sdpbb.io.squares import from_array, is_matrix


def from_frame(frame: Any, reading: Reading) -> Entries:
    """Read a data frame as a matrix if its axes have the same labels, and otherwise as edges."""
    top, side = list(frame.columns), list(frame.index)
    if len(set(top)) < len(top):
        raise reading.error("its columns must have distinct labels")
    if reading.says_edges:
        return _edges(frame, reading)
    has_names = len(side) == len(top) - 1 and isinstance(top[0], str)
    if has_names and list(map(str, frame[top[0]])) == list(map(str, top[1:])):
        frame, top = frame[top[1:]], frame[top[0]].tolist()
    elif len(side) == len(top) and set(side) == set(top):
        frame, top = frame[side], side
    elif side != list(range(len(top))) or not _is_square(frame, reading):
        return _edges(frame, reading)
    is_numbered = top == list(range(len(top)))  # Those are the labels of any frame that has none.
    matrix = np.asarray(frame)
    entries = from_array(matrix, reading if is_numbered else replace(reading, format="matrix"))
    return replace(entries, labels=top)


def _is_square(frame: Any, reading: Reading) -> bool:
    """Say whether a square frame with names on its columns alone is a matrix."""
    titles = list(map(str, frame.columns))
    is_plain = all(kind.kind in "biuf" for kind in frame.dtypes) and not frame.isna().any(axis=None)
    has_ends = headings.source_and_target(titles)
    return is_plain and not has_ends and is_matrix(np.asarray(frame, float), titles, reading, 4)


def _edges(frame: Any, reading: Reading) -> Entries:
    columns = [Column(str(name), frame[name].tolist(), c) for c, name in enumerate(frame, 1)]
    titles = tuple(c.name for c in columns)
    is_said = reading.columns or headings.source_and_target(titles)
    if reading.format == "matrix" or (frame.index.dtype.kind not in "iu" and not is_said):
        advice = f"If its rows are edges, {NAME_ENDS}"
        raise reading.error(f"a matrix must have the same distinct labels on both axes. {advice}")
    ends = end_columns(columns, reading)
    for end in ends:
        if (r := first_true(np.asarray(frame.iloc[:, end.number - 1].isna()))) is not None:
            raise reading.error(f"it has no {end.name!r}", f"row {frame.index[r]!r}")
    entries = Entries.of_pairs(zip(ends[0].cells, ends[1].cells, strict=True), reading)
    names.check_distinct(entries.labels, reading)
    others = [c for c in columns if all(c is not end for end in ends)]
    taken = weight_column(others, reading)
    entries = entries.weighted(taken.cells, reading) if taken else entries
    return replace(entries, notes=weight_note(taken, others), columns=titles, layout="list")
