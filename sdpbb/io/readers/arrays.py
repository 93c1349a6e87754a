"""The files of numpy's and scipy's arrays. Nothing is ever unpickled."""

import io
import math
from typing import Any

import numpy as np

from sdpbb.errors import InputError, ignoring_warnings
from sdpbb.io import limits
from sdpbb.io.entries import Entries
from sdpbb.io.reading import Reading
from sdpbb.io.squares import edges_in, from_array
from sdpbb.io.unpacking import opened_zip

NPY = b"\x93NUMPY"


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
        return Entries.of_matrix(matrix, reading).named("npz")
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{reading.name} is a damaged sparse matrix: {error}") from None


def _array(data: bytes, reading: Reading) -> Any:
    """Load an array, after checking that its header states no more than the file holds."""
    from numpy.lib import format

    file = io.BytesIO(data)
    try:
        with ignoring_warnings():
            is_first = format.read_magic(file) == (1, 0)
            header = format.read_array_header_1_0 if is_first else format.read_array_header_2_0
            shape, _, kind = header(file)
            if kind.hasobject:
                raise reading.not_a_graph("an array of pickled objects, which are never loaded")
            if math.prod(shape) * max(kind.itemsize, 1) > len(data) - file.tell():
                raise reading.error(f"it is cut short: its header states the shape {shape}")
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
    is_square = len(array) == len(array.T) or reading.format == "matrix"
    return (from_array if is_square else edges_in)(array, reading).named("npy")
