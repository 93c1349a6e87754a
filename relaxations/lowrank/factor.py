"""The factor V: its anchors at the corners of a simplex, its Gram matrix, and its warm start."""

from functools import lru_cache

import numpy as np

from sdpbb.arrays import Array, Floats, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.lanes import axpy, load, store, zeros
from sdpbb.kernels.random import uniform


@lru_cache(maxsize=8)
def simplex(k: int) -> Floats:
    """Return k unit rows of k - 1 numbers with inner products -1/(k-1). Row i ends at column i."""
    rest = np.arange(k, 1, -1)
    corners = np.tril(np.tile(-np.sqrt(k / ((k - 1) * rest * (rest - 1.0))), (k, 1)), -1)
    np.fill_diagonal(corners, np.sqrt(k * (rest - 1.0) / ((k - 1) * rest)))
    return corners


@kernel(fastmath=True)
def gram(V: Singles, transposed: Singles, X: Singles) -> None:
    """Write V V' to X. The rows of X and of the scratch `transposed` are padded to eights."""
    (n, rank), stride, zero = V.shape, X.shape[1], zeros(8)
    for t in range(rank):
        for j in range(stride):
            transposed[t, j] = V[j, t] if j < n else 0.0
    for i in range(0, n, 4):
        i1, i2, i3 = min(i + 1, n - 1), min(i + 2, n - 1), min(i + 3, n - 1)
        for at in range(0, stride, 8):
            x0 = x1 = x2 = x3 = zero
            for t in range(rank):
                column = load(transposed, t * stride + at, zero)
                x0, x1 = axpy(V[i, t], column, x0), axpy(V[i1, t], column, x1)
                x2, x3 = axpy(V[i2, t], column, x2), axpy(V[i3, t], column, x3)
            store(X, i * stride + at, x0)
            store(X, i1 * stride + at, x1)
            store(X, i2 * stride + at, x2)
            store(X, i3 * stride + at, x3)


@kernel(inner=True, fastmath=True)
def _turn_to_corner(V: Singles, anchor: int) -> None:
    """Reflect the rows after `anchor`, so that its coordinates from `anchor` on become one."""
    mirror, rank = V[anchor], V.shape[1]
    squares = 0.0
    for t in range(anchor, rank):
        squares += mirror[t] * mirror[t]
    length = np.sqrt(squares)
    half_square = length * (length - mirror[anchor])
    mirror[anchor] -= length
    for i in range(anchor + 1, len(V) if half_square > 1e-6 else 0):
        along = 0.0
        for t in range(anchor, rank):
            along += mirror[t] * V[i, t]
        for t in range(anchor, rank):
            V[i, t] -= along / half_square * mirror[t]


@kernel(fastmath=True)
def restart(
    parent: Singles,
    renamed: Ints,
    placed: int,
    corners: Floats,
    noise: float,
    state: Array,
    V: Singles,
) -> None:
    """Fill V from a parent's factor, in which `placed` anchors are at their corners already.

    `corners` has a row for each anchor of V. The free rows get some noise, without which they could
    never leave the subspace that the parent's span.
    """
    rank = V.shape[1]
    for i in range(len(parent) - 1, -1, -1):
        for t in range(rank):
            V[renamed[i], t] = parent[i, t] if t < parent.shape[1] else 0.0
    for anchor in range(len(corners)):
        if placed <= anchor < corners.shape[1]:
            _turn_to_corner(V, anchor)
        for t in range(rank):
            V[anchor, t] = corners[anchor, t] if t < corners.shape[1] else 0.0
    for i in range(len(corners), len(V)):
        squares = 0.0
        for t in range(rank):
            V[i, t] += noise * (2 * uniform(state) - 1)
            squares += V[i, t] * V[i, t]
        for t in range(rank):
            V[i, t] /= np.sqrt(squares)
