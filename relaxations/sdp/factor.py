"""The factor V: its anchors at the corners of a simplex, and its warm start."""

from functools import lru_cache

import numpy as np

from sdpbb.algorithms.random import jitter
from sdpbb.base.arrays import Array, FloatMatrix, Floats, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel


@lru_cache(maxsize=8)
def simplex(k: int) -> Floats:
    """Return k unit rows of k - 1 numbers with inner products -1/(k-1). Row i ends at column i."""
    rest = np.arange(k, 1, -1)
    corners = np.tril(np.tile(-np.sqrt(k / ((k - 1) * rest * (rest - 1.0))), (k, 1)), -1)
    np.fill_diagonal(corners, np.sqrt(k * (rest - 1.0) / ((k - 1) * rest)))
    return corners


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


@kernel(inner=True, fastmath=True)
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
            V[renamed[i], t] = 0.0
        for t in range(parent.shape[1]):
            V[renamed[i], t] = parent[i, t]
    for anchor in range(len(corners)):
        if placed <= anchor < corners.shape[1]:
            _turn_to_corner(V, anchor)
        for t in range(rank):
            V[anchor, t] = corners[anchor, t] if t < corners.shape[1] else 0.0
    for i in range(len(corners), len(V)):
        jitter(V[i], noise, state)
        squares = np.float32(0)
        for t in range(rank):
            squares += V[i, t] * V[i, t]
        for t in range(rank):
            V[i, t] /= np.sqrt(squares)


@kernel(fastmath=True)
def spare_columns(V: SingleMatrix, unused: float, S: FloatMatrix) -> int:
    """Count the eigenvalues of V'V below `unused`, as the negative pivots of an elimination.

    S is square scratch space, with a row for each column of V.
    """
    rank = len(S)
    for s in range(rank):
        for t in range(rank):
            S[s, t] = -unused if s == t else 0.0
        for i in range(len(V)):
            for t in range(rank):
                S[s, t] += V[i, s] * V[i, t]
    count = 0
    for p in range(rank):
        count += S[p, p] < 0
        for s in range(p + 1, rank):
            multiple = S[s, p] / S[p, p]
            for t in range(rank):
                S[s, t] -= multiple * S[p, t]
    return count
