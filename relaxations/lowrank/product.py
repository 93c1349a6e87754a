"""The product of a matrix with the factor V, from which the gradient is made."""

import numpy as np

from sdpbb.base.arrays import Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.simd import Vector, axpy, load, store, width, zeros
from sdpbb.relaxations.lowrank.cost import BAND, Bands

BLOCK = 32  # A row of V is one vector of 40 or 48 floats, or else blocks of this many.


@kernel(inner=True, fastmath=True)
def _by_blocks(
    sparse: Bands | None,
    dense: Singles | None,
    stride: int,
    n: int,
    rank: int,
    V: Singles,
    G: Singles,
    zero: Vector,
) -> None:
    """Do what `multiply` does, in blocks of columns as wide as `zero`. The last two may overlap."""
    for left in range(0, rank, width(zero)):
        at = min(left, rank - width(zero))
        for i in range(0, n, BAND):
            # numba drops a branch only if it tests an argument that is None, so there is no else.
            if sparse is not None:
                first = sparse.start[i // BAND]
                last = sparse.start[i // BAND + 1]
                m0 = sparse.value[:, 0]
                m1 = sparse.value[:, 1]
                m2 = sparse.value[:, 2]
            if dense is not None:
                first = 0
                last = n
                m0 = dense[i * stride :]
                m1 = dense[(i + 1) * stride :]
                m2 = dense[(i + 2) * stride :]
            g0 = g1 = g2 = zero
            for p in range(np.uint64(first), np.uint64(last)):
                j = np.int64(p) if sparse is None else sparse.column[p]
                v = load(V, j * rank + at, zero)
                g0 = axpy(m0[p], v, g0)
                g1 = axpy(m1[p], v, g1)
                g2 = axpy(m2[p], v, g2)
            store(G, i * rank + at, g0)
            store(G, (i + 1) * rank + at, g1)
            store(G, (i + 2) * rank + at, g2)


@kernel(inner=True, fastmath=True)
def multiply(
    sparse: Bands | None,
    dense: Singles | None,
    stride: int,
    n: int,
    rank: int,
    V: Singles,
    G: Singles,
) -> None:
    """Write M V to G. V and G are flat, with n rows of `rank` floats and spare rows to fill a band.

    M is given either as `sparse`, or as `dense`, which is flat with rows of `stride` floats. The
    other is None. numba compiles each case on its own, so the choice costs nothing.
    """
    if rank % BLOCK:
        _by_blocks(sparse, dense, stride, n, rank, V, G, zeros(24))
    else:
        _by_blocks(sparse, dense, stride, n, rank, V, G, zeros(BLOCK))
