"""The barrier  -mu/2 log det V'V, which keeps every column of the factor in use.

Without it V all but loses some directions, the gradient says little about them, and Z has negative
eigenvalues there. At a minimum under the barrier, Z V = mu/2 V (V'V)^-1 instead: Z is most positive
where V is thinnest. The price is about rank * mu / 2 on the bound.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, store, zeros
from sdpbb.relaxations.sdp.cost import BAND
from sdpbb.relaxations.sdp.product import band, mirror, padded, row_product

RIDGE = 2e-4  # This is added to the diagonal of V'V, so that float32 can invert it.


class Barrier(NamedTuple):
    """The barrier's weight mu, which may be 0, and what its last evaluation has found.

    Attributes:
        value: (1,).
        lifts: What it adds to the diagonal of Z, which is mu/2 v'(V'V)^-1 v for each row v.
    """

    mu: float
    value: Floats
    lifts: Singles

    @classmethod
    def empty(cls, n: int) -> "Barrier":
        return cls(0.0, np.zeros(1), np.zeros(n, np.float32))


@kernel(inner=True, fastmath=True)
def _invert(S: Singles, rank: int) -> float:
    """Invert a flat positive definite matrix in place, and return its log determinant.

    This is Gauss-Jordan elimination. S has one more row, for a copy of the pivot's.
    """
    zero = zeros(16)
    spare = rank * rank
    logarithm = 0.0
    for t in range(rank):
        pivot = max(S[t * rank + t], np.float32(RIDGE / 2))
        logarithm += np.log(np.float64(pivot))
        S[t * rank + t] = 1
        for at in range(0, rank, 16):
            store(S, spare + at, axpy(1 / pivot, load(S, t * rank + at, zero), zero))
        for s in range(rank):
            multiple = -S[np.uint64(s * rank + t)]
            for at in range(0, rank, 16):
                row = load(S, s * rank + at, zero)
                store(S, s * rank + at, axpy(multiple, load(S, spare + at, zero), row))
            S[np.uint64(s * rank + t)] = multiple * S[np.uint64(spare + t)]
        for at in range(0, rank, 16):
            store(S, t * rank + at, load(S, spare + at, zero))
    return logarithm


@kernel(inner=True, fastmath=True, separate=True)
def add_barrier(
    barrier: Barrier,
    n: int,
    rank: int,
    V: Singles,
    transposed: Singles,
    S: Singles,
    B: Singles,
    G: Singles,
) -> float:
    """Add the barrier's gradient to G, and return its value. S and B are scratch space."""
    mu = barrier.mu
    zero = zeros(16)
    for t in range(0, rank, BAND):
        band(None, transposed, padded(n), t, n, V, S, rank, t + BAND)
    mirror(S, rank, rank)
    for t in range(rank):
        S[t * rank + t] += np.float32(RIDGE)
    logarithm = _invert(S, rank)
    for i in range(0, n, BAND):
        band(None, V, rank, i, rank, S, B, rank, rank)
    for i in range(n):
        barrier.lifts[i] = 0.5 * mu * row_product(V, B, i, rank)
    for at in range(0, n * rank, 16):
        store(G, at, axpy(-mu, load(B, at, zero), load(G, at, zero)))
    barrier.value[0] = value = -0.5 * mu * logarithm
    return value
