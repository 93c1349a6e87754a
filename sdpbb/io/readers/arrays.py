"""The files of numpy's and scipy's arrays. Nothing is ever unpickled."""

import io
from typing import Any

import numpy as np

from sdpbb.errors import ignoring_warnings
from sdpbb.io.entries import Entries
from sdpbb.io.reading import Reading
from sdpbb.io.squares import edges_in, from_array
from sdpbb.io.unpacking import opened_zip

NPY = b"\x93NUMPY"


def array_file(data: bytes, reading: Reading) -> Entries:
    """Read a sparse matrix, or an array: a square, rows of edges, or a row for each end."""
    reading.check_unnamed("an array")
    is_sparse = not data.startswith(NPY)  # An archive of one array has been unpacked by now.
    if is_sparse and "format.npy" not in opened_zip(reading.name, data).namelist():
        raise reading.not_a_graph("an archive of several files, or a document other than .xlsx")
    try:
        with ignoring_warnings():
            array = _sparse(data) if is_sparse else np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # Among the many kinds is a MemoryError for a false shape.
        raise reading.error(f"it is cut short, damaged or pickled: {error}") from None
    if is_sparse:
        return Entries.of_matrix(array, reading).named("npz")
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise reading.not_a_graph(f"an array of {array.dtype} with the shape {array.shape}")
    is_square = len(array) == len(array.T) or reading.format == "matrix"
    return (from_array if is_square else edges_in)(array, reading).named("npy")


def _sparse(data: bytes) -> Any:
    from scipy import sparse

    matrix = sparse.load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):  # Its indices are used unchecked.
        matrix.check_format(full_check=True)
    return matrix
