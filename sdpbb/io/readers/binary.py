"""Spreadsheets, and numpy's and scipy's arrays. Nothing is ever unpickled."""

import csv
import io
import math
import re
import warnings
from typing import Any

import numpy as np

from sdpbb.base.arrays import first_true
from sdpbb.errors import InputError
from sdpbb.io import limits, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.readers import Reading
from sdpbb.io.unpacking import opened_zip

NPY = b"\x93NUMPY"
MAX_ROWS = 2**20  # This is Excel's own limit on a sheet.
MAX_CELLS = 50_000_000


def sheets(data: bytes, reading: Reading) -> dict[str, tuple[str, str | None]] | None:
    """Return the text and the separator of each filled sheet, or None if this is no workbook."""
    archive = opened_zip(reading.name, data)
    if "xl/workbook.xml" not in archive.namelist():
        return None
    import openpyxl

    try:
        for name in archive.namelist():
            if b"<!ENTITY" in archive.read(name).replace(b"\0", b""):
                raise InputError(f"{reading.name} uses an XML entity, and those are never expanded")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            found = {sheet.title: _text(sheet, reading) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its parts through.
        raise InputError(f"{reading.name} is a damaged workbook: {error}") from None
    if reading.sheet is not None and reading.sheet not in found:
        choices = ", ".join(map(repr, found))
        raise InputError(f"{reading.name} has no sheet {reading.sheet!r}, but {choices}")
    return {t: s for t, s in found.items() if s[0].strip() and reading.sheet in (None, t)}


def _text(sheet: Any, reading: Reading) -> tuple[str, str | None]:
    sheet.reset_dimensions()
    rows = list[list[str]]()
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if cell is None else str(cell).replace("\r", "") for cell in row])
        cells += len(row)
        limits.check(reading.name, len(rows), "rows", MAX_ROWS)
        limits.check(reading.name, cells, "cells", MAX_CELLS)
    if not any(any(row[1:]) for row in rows):  # Whole lines were pasted into one column.
        return "\n".join(map("".join, rows)), None
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue(), "\t"


def npz(data: bytes, reading: Reading) -> Entries:
    """Read a scipy sparse matrix. An archive of one array is unpacked before it gets here."""
    archive = opened_zip(reading.name, data)
    names = archive.namelist()
    if not all(name.endswith(".npy") for name in names):
        raise reading.not_a_graph("an archive of several files, or a document other than .xlsx")
    if not {"format.npy", "shape.npy", "data.npy"} <= set(names):
        raise InputError(f"{reading.name} has {len(names)} arrays, but must have one")
    from scipy import sparse

    try:
        arrays = {name: _array(archive.read(name), reading) for name in names}
        for size in arrays["shape.npy"].tolist():
            limits.check(reading.name, size, "vertices", limits.MAX_VERTICES)
        matrix = sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):  # Its indices are used unchecked.
            matrix.check_format(full_check=True)
        return Entries.of_sparse(matrix).named("npz")
    except InputError as error:
        raise InputError(
            re.sub("^a matrix", lambda m: f"{reading.name}: {m[0]}", str(error))
        ) from None
    except Exception as error:
        raise InputError(f"{reading.name} is a damaged sparse matrix: {error}") from None


def _array(data: bytes, reading: Reading) -> Any:
    """Load an array, after checking that its header states no more than the file holds."""
    from numpy.lib import format

    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first = format.read_magic(file) == (1, 0)
            header = format.read_array_header_1_0 if is_first else format.read_array_header_2_0
            shape, _, kind = header(file)
            if kind.hasobject:
                raise reading.not_a_graph("an array of pickled objects, which are never loaded")
            if math.prod(shape) * max(kind.itemsize, 1) > len(data) - file.tell():
                raise InputError(
                    f"{reading.name} is cut short: its header states the shape {shape}"
                )
            return np.load(io.BytesIO(data), allow_pickle=False)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{reading.name} is a damaged numpy file: {error}") from None


def npy(data: bytes, reading: Reading) -> Entries:
    """Read a square matrix, or edges as rows of (u, v) or (u, v, weight), or as two rows."""
    array = _array(data, reading)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise reading.not_a_graph(f"an array of {array.dtype} with the shape {array.shape}")
    n, width = array.shape
    if n == width and reading.format != "edgelist":
        is_doubtful = n in (2, 3) and array.diagonal().any() and (array != array.T).any()
        if is_doubtful and reading.format != "matrix":
            advice = "pass --format matrix or --format edgelist"
            raise InputError(f"{reading.name} could be a matrix or {n} edges: {advice}")
        return Entries.of_matrix(array).named("npy")
    rows = array.T if n == 2 and width > 3 else array
    if rows.shape[1] not in (2, 3) or reading.format == "matrix":
        raise reading.not_a_graph(f"an array of {n:,} by {width:,}, which is not square")
    ends = rows[:, :2].astype(float)
    is_integer = (ends == np.rint(ends)) & (np.abs(ends) < 2**53)
    if (r := first_true(~is_integer.all(axis=1))) is not None:
        found = numerals.quoted(str(rows[r].tolist()))
        raise InputError(f"{reading.name}, row {r}: expected two integers, but found {found}")
    labels, place = np.unique(ends.astype(np.int64), return_inverse=True)
    weights = rows[:, 2] if rows.shape[1] == 3 else None
    tails, heads = place.reshape(-1, 2).T
    return Entries(labels.tolist(), tails, heads, weights, format="npy")
