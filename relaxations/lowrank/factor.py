"""The factor V: its anchors at the corners of a simplex, its Gram matrix, and its warm start."""

from functools import lru_cache

import numpy as np

from sdpbb.base.arrays import Array, Floats, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.random import uniform
from sdpbb.kernels.simd import axpy, load, store, transpose, zeros


@lru_cache(maxsize=8)
def simplex(k: int) -> Floats:
    """Return k unit rows of k - 1 numbers with inner products -1/(k-1). Row i ends at column i."""
    rest = np.arange(k, 1, -1)
    corners = np.tril(np.tile(-np.sqrt(k / ((k - 1) * rest * (rest - 1.0))), (k, 1)), -1)
    np.fill_diagonal(corners, np.sqrt(k * (rest - 1.0) / ((k - 1) * rest)))
    return corners


def padded(n: int) -> int:
    """Return the length of a row of the Gram matrix of n vectors."""
    return max(-(-n // 8) * 8, 16)


@kernel(inner=True, fastmath=True)
def lower_gram(V: Singles, n: int, rank: int, stride: int, transposed: Singles, X: Singles) -> None:
    """Write the lower half of V V' to X. All three are flat, and `transposed` is scratch space."""
    zero = zeros(16)
    eight = zeros(8)
    for j in range(0, stride, 8):
        for t in range(0, rank, 8):
            transpose(V, j * rank + t, eight, rank, transposed, t * stride + j, stride)
    for i in range(0, n, 4):
        v0 = V[i * rank :]
        v1 = V[(i + 1) * rank :]
        v2 = V[(i + 2) * rank :]
        v3 = V[(i + 3) * rank :]
        for first in range(0, i + 4, 16):
            at = min(first, stride - 16)
            x0 = x1 = x2 = x3 = zero
            for t in range(rank):
                column = load(transposed, t * stride + at, zero)
                x0 = axpy(v0[t], column, x0)
                x1 = axpy(v1[t], column, x1)
                x2 = axpy(v2[t], column, x2)
                x3 = axpy(v3[t], column, x3)
            store(X, i * stride + at, x0)
            store(X, (i + 1) * stride + at, x1)
            store(X, (i + 2) * stride + at, x2)
            store(X, (i + 3) * stride + at, x3)


@kernel(inner=True)
def mirror(M: Singles, n: int, stride: int) -> None:
    """Copy the lower half of a flat matrix to its upper half."""
    for i in range(0, n, 8):
        for j in range(0, i, 8):
            transpose(M, i * stride + j, zeros(8), stride, M, j * stride + i, stride)
        for row in range(i + 1, i + 8):
            for column in range(i, row):
                M[np.uint64(column * stride + row)] = M[np.uint64(row * stride + column)]


@kernel(fastmath=True)
def gram(V: Singles, n: int, rank: int, stride: int, transposed: Singles, X: Singles) -> None:
    """Write V V' to X. V and X must have room for `stride` rows, and V's spare ones be zero."""
    lower_gram(V, n, rank, stride, transposed, X)
    for at in range((n + 3) // 4 * 4 * stride, stride * stride):
        X[at] = 0
    mirror(X, stride, stride)


@kernel(inner=True, fastmath=True)
def _turn_to_corner(V: Singles, anchor: int) -> None:
    """Reflect the rows after `anchor`, so that the anchor's own row could lie at its corner.

    The reflection keeps the earlier coordinates, and so the earlier anchors. It takes the anchor's
    remaining coordinates onto the first of them. The anchor's row is left as scratch space.
    """
    normal = V[anchor]
    rank = V.shape[1]
    squares = 0.0
    for t in range(anchor, rank):
        squares += normal[t] * normal[t]
    length = np.sqrt(squares)
    half_square = length * (length - normal[anchor])
    normal[anchor] -= length
    if not half_square > 1e-6:
        return
    for i in range(anchor + 1, len(V)):
        along = 0.0
        for t in range(anchor, rank):
            along += normal[t] * V[i, t]
        for t in range(anchor, rank):
            V[i, t] -= along / half_square * normal[t]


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
