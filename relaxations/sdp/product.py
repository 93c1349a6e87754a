"""The products with the factor V: the Gram matrix V V', and M V for the gradient.

All matrices are flat. V has rows of `rank` floats, and the square ones have rows of `stride`.
"""

import numpy as np
from numba.extending import register_jitable

from sdpbb.base.arrays import Singles
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import (
    REGISTER,
    Vector,
    axpy,
    load,
    multiply_add,
    store,
    total,
    transpose,
    zeros,
)
from sdpbb.relaxations.sdp.cost import BAND, Bands

# A band of a product is computed in tiles of these widths, whose sums stay in registers.
NARROW, WIDE = 2 * REGISTER, 3 * REGISTER


@kernel(inner=True, fastmath=True, inline=True)
def _tile(
    sparse: Bands | None,
    A: Singles,
    pitch: int,
    i: int,
    depth: int,
    B: Singles,
    C: Singles,
    step: int,
    at: int,
    zero: Vector,
) -> None:
    """Do what `band` does, for as many columns from `at` on as `zero` has lanes."""
    first, last = 0, depth
    a0, a1 = A[i * pitch :], A[(i + 1) * pitch :]
    a2, a3 = A[(i + 2) * pitch :], A[(i + 3) * pitch :]
    if sparse is not None:
        first, last = sparse.start[i // BAND], sparse.start[i // BAND + 1]
    c0 = c1 = c2 = c3 = zero
    for p in range(np.uint64(first), np.uint64(last)):
        if sparse is None:
            b = load(B, np.int64(p) * step + at, zero)
            m0, m1, m2, m3 = a0[p], a1[p], a2[p], a3[p]
        else:
            b = load(B, sparse.column[p] * step + at, zero)
            m0, m1, m2, m3 = sparse.value[p]
        c0 = axpy(m0, b, c0)
        c1 = axpy(m1, b, c1)
        c2 = axpy(m2, b, c2)
        c3 = axpy(m3, b, c3)
    store(C, i * step + at, c0)
    store(C, (i + 1) * step + at, c1)
    store(C, (i + 2) * step + at, c2)
    store(C, (i + 3) * step + at, c3)


@kernel(inner=True, fastmath=True)
def band(
    sparse: Bands | None,
    A: Singles,
    pitch: int,
    i: int,
    depth: int,
    B: Singles,
    C: Singles,
    step: int,
    columns: int,
) -> None:
    """Write BAND rows of A B to C, from row i on, in at least the first `columns` columns.

    A has `depth` numbers in each row of `pitch`, and `sparse` stands for it if it is given. numba
    compiles each case on its own. B and C have rows of `step`, which is a multiple of 16.
    """
    left = max(-(-columns // REGISTER) * REGISTER, NARROW)
    while left > 0:
        if left == NARROW or left == 2 * NARROW:
            left -= NARROW
            _tile(sparse, A, pitch, i, depth, B, C, step, left, zeros(NARROW))
        else:
            left -= WIDE
            _tile(sparse, A, pitch, i, depth, B, C, step, left, zeros(WIDE))


@register_jitable
def padded(n: int) -> int:
    """Return the length of a row of the Gram matrix of n vectors."""
    return max(-(-n // 16) * 16, 32)


@kernel(inner=True, fastmath=True, inline=True)
def row_product(V: Singles, G: Singles, i: int, rank: int) -> float:
    """Return the inner product of row i of V with that of G."""
    products = zero = zeros(16)
    for at in range(i * rank, (i + 1) * rank, 16):
        products = multiply_add(load(G, at, zero), load(V, at, zero), products)
    return total(products)


@kernel(inner=True)
def transpose_factor(V: Singles, n: int, rank: int, transposed: Singles) -> None:
    """Write V' to `transposed`. V has `padded(n)` rows, and its spare ones are zero."""
    stride = padded(n)
    for j in range(0, stride, 8):
        for t in range(0, rank, 8):
            transpose(V, j * rank + t, zeros(8), rank, transposed, t * stride + j, stride)


@kernel(inner=True, fastmath=True, separate=True)
def lower_gram(V: Singles, n: int, rank: int, transposed: Singles, X: Singles) -> None:
    """Write V' to `transposed`, and the lower half of V V' to X."""
    transpose_factor(V, n, rank, transposed)
    for i in range(0, n, BAND):
        band(None, V, rank, i, rank, transposed, X, padded(n), i + BAND)


@kernel(inner=True)
def mirror(M: Singles, n: int, stride: int) -> None:
    """Copy the lower half of the first n rows of a matrix to its upper half, in blocks of 8."""
    for i in range(0, n, 8):
        for j in range(0, i, 8):
            transpose(M, i * stride + j, zeros(8), stride, M, j * stride + i, stride)
        for row in range(1, 8):
            for column in range(row):
                entry = M[np.uint64((i + row) * stride + i + column)]
                M[np.uint64((i + column) * stride + i + row)] = entry
