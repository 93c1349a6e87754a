"""Whether a square of numbers is a matrix or a few edges, and the entries of an array."""

from collections.abc import Sequence

import numpy as np

from sdpbb.base.arrays import Array, Floats, first_true
from sdpbb.io import headings
from sdpbb.io.entries import BOTH_DIRECTIONS, Entries
from sdpbb.io.reading import Reading


def is_symmetric(square: Floats) -> bool:
    """Say whether a square equals its transpose, to the digits that people print."""
    return np.allclose(square, square.T, 1e-4, 1e-6 * np.median(np.abs(square)))


def is_one_sided(square: Floats) -> bool:
    """Say whether a square has only zeros on its diagonal and to one side of it."""
    return not (np.triu(square).any() and np.tril(square).any())


def is_matrix(square: Floats, names: Sequence[str], reading: Reading, widest: int = 3) -> bool:
    """Say whether a square under some names is a matrix, or refuse one that could be edges too.

    Rows of edges have at most `widest` columns.
    """
    n = len(square)
    if reading.says_edges or reading.format == "matrix" or not 2 <= n <= widest:
        return not reading.says_edges
    ends = square[:, :2]
    if not np.isfinite(square).all() or (ends % 1).any():
        return True
    # Any path of two edges is symmetric, and so is the list 1 2 3, 2 3 4, 3 4 5.
    pairs = {frozenset(pair) for pair in ends.tolist() if pair[0] != pair[1]}
    is_path = len(pairs) == n and (n == 2 or 0 <= ends.min() <= ends.max() <= n + 1)
    if is_symmetric(square) and not is_path:
        return True
    if headings.end_columns(names):
        return False
    if is_one_sided(square):
        return True
    raise reading.matrix_or_edges(n)


def from_array(array: Array, reading: Reading) -> Entries:
    """Return the entries of an array: a matrix, or edges if the caller says that it holds those."""
    if array.ndim == 2 and array.dtype.kind in "biuf":
        if reading.says_edges:
            return edges_in(array, reading)
        if np.array_equal(array, array.T) and not array.diagonal().any():
            # Reading half of it saves most of the time and of the memory.
            half = Entries.of_matrix(np.triu(array), reading)
            return half.noted([BOTH_DIRECTIONS] if array.any() else [])
        if 4 > len(array) == len(array.T) and array.dtype != bool:
            is_matrix(array.astype(float), (), reading)
    return Entries.of_matrix(array, reading)


def edges_in(array: Array, reading: Reading) -> Entries:
    """Return the entries of rows (u, v) or (u, v, weight), or of a row for each end."""
    rows = array.T if len(array) == 2 and array.shape[1] > 3 else array
    if rows.shape[1] not in (2, 3):
        raise reading.not_a_graph(f"an array of the shape {array.shape}")
    ends = rows[:, :2].astype(float)
    is_integer = (ends == np.rint(ends)) & (np.abs(ends) < 2**53)
    if (r := first_true(~is_integer.all(axis=1))) is not None:
        raise reading.error(f"expected two integers, but found {rows[r].tolist()}", f"row {r}")
    labels, place = np.unique(ends.astype(np.int64), return_inverse=True)
    tails, heads = place.reshape(-1, 2).T
    weights = rows[:, 2] if rows.shape[1] == 3 else None
    return Entries(labels.tolist(), tails, heads, weights, layout="list")
