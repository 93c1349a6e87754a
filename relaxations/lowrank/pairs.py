"""The cuts of a small subproblem, as sums over pairs.

A cut of s terms has s (s - 1) / 2 entries of X, and s rows of V. Short cuts on few vertices are
therefore far cheaper to read from X, even though X must be computed first. Their pulls then add to
W, and one product with V gives the whole gradient.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.simd import Vector, axpy, load, multiply_add, store, total, width, zeros
from sdpbb.relaxations.cuts.pool import MULTIPLIER, NORM, RHS, TRIAL, CutPool
from sdpbb.relaxations.lowrank.cost import BAND
from sdpbb.relaxations.lowrank.factor import lower_gram, mirror, padded

MAX_GROUPS = 256  # So that a place in a matrix fits 16 bits.
UNROLL = 4  # Cuts that are summed side by side, so that no addition waits for another.
PAIRS_PER_CUT = 24  # The mean that there is room for. Longer cuts are cheaper as rows of V.
STOP = 0  # Follows the last pair of a batch. No pair has this place, which is on the diagonal.
ONE = np.uint64(1)  # Unsigned indices spare numba its check for negative ones.
# Rows of Pairs.numbers.
OFFSET, RHO, OLD, PULL = range(4)


class Pairs(NamedTuple):
    """Matrices are flat, with `padded(n)` numbers in a row. A pair's place is below the diagonal.

    Attributes:
        order: The cuts by size. Each UNROLL of them takes as many rows of `place` as its longest.
        place, coefficient: (rows, UNROLL): a pair i > j of a cut, and 2 b_i b_j.
        numbers: (4, cuts), in that order: b'b - rhs, rho, the multiplier and the pull.
        matrices: W, X, M = W - 2 sum of pull bb', and the transpose of V.
    """

    order: Array
    place: Array
    coefficient: Singles
    numbers: Singles
    matrices: Singles

    @classmethod
    def empty(cls, n: int, cuts: int, rank: int) -> "Pairs":
        n, cuts = min(n, MAX_GROUPS), cuts * min(n, MAX_GROUPS) // n + UNROLL
        shape = cuts * PAIRS_PER_CUT // UNROLL, UNROLL
        return cls(
            np.zeros(cuts, np.uint32),
            np.zeros(shape, np.uint16),
            np.zeros(shape, np.float32),
            np.zeros((4, cuts), np.float32),
            np.zeros((4, max(padded(n) + BAND, rank) * padded(n)), np.float32),
        )


@kernel(inner=True)
def _sort(pool: CutPool, cuts: int, order: Array) -> None:
    count, size = 0, 2
    while count < cuts:
        for c in range(cuts):
            order[count] = c
            count += pool.size[c] == size
        size += 1


@kernel(fastmath=True)
def arrange(
    pairs: Pairs, pool: CutPool, cuts: int, W: Ints, stride: int, scale: float, penalty: float
) -> int:
    """Write the cuts and W / scale; return the number of pairs, or -1 if there is no room."""
    order, place, coefficient, numbers, matrices = pairs
    if cuts + UNROLL > len(order):
        return -1
    _sort(pool, cuts, order)
    first = 0
    for batch in range(0, cuts, UNROLL):
        longest = int(pool.size[order[min(batch + UNROLL, cuts) - 1]])
        last = first + longest * (longest - 1) // 2
        if last >= len(place):
            return -1
        for lane in range(UNROLL):
            at, row = batch + lane, np.uint64(first)
            if at < cuts:
                c = order[at]
                for e in range(np.uint64(pool.size[c])):
                    i, twice = pool.vertex[c, e], np.float32(2) * pool.coefficient[c, e]
                    for f in range(e):
                        j = pool.vertex[c, f]
                        place[row, lane] = max(i, j) * stride + min(i, j)
                        coefficient[row, lane] = twice * pool.coefficient[c, f]
                        row += ONE
                numbers[OFFSET, at] = pool.numbers[c, NORM] - pool.numbers[c, RHS]
                numbers[RHO, at] = penalty / pool.numbers[c, NORM]
                numbers[OLD, at] = pool.numbers[c, MULTIPLIER]
            for spare in range(row, np.uint64(last)):
                place[spare, lane], coefficient[spare, lane] = stride, 0
        place[last, 0], first = STOP, last + 1
    for i in range(len(W)):
        for j in range(stride):
            matrices[0, i * stride + j] = W[i, j] * (1 / scale) if j < i else 0.0
    return UNROLL * first


@kernel(inner=True, fastmath=True)
def _pull(pairs: Pairs, pool: CutPool, cuts: int, X: Singles, M: Singles) -> float:
    """Take the pulls from the lower half of M, and return the cuts' part of L(V)."""
    order, place, coefficient, numbers, _ = pairs
    pull, p = numbers[PULL], np.uint64(0)
    for at in range(0, cuts, UNROLL):
        a = b = c = d = np.float32(0)
        while place[p, 0] != STOP:
            a, b = a + coefficient[p, 0] * X[place[p, 0]], b + coefficient[p, 1] * X[place[p, 1]]
            c, d = c + coefficient[p, 2] * X[place[p, 2]], d + coefficient[p, 3] * X[place[p, 3]]
            p += ONE
        pull[at], pull[at + 1], pull[at + 2], pull[at + 3] = a, b, c, d
        p += ONE
    squares, p = np.float32(0), np.uint64(0)
    for at in range(cuts):
        old, rho = numbers[OLD, at], numbers[RHO, at]
        pull[at] = max(old - rho * (pull[at] + numbers[OFFSET, at]), np.float32(0))
        squares += (pull[at] - old) * (pull[at] + old) / rho
    for at in range(cuts):
        pool.numbers[order[at], TRIAL] = pull[at]
    for at in range(0, cuts, UNROLL):
        a, b, c, d = pull[at], pull[at + 1], pull[at + 2], pull[at + 3]
        while place[p, 0] != STOP:
            M[place[p, 0]] -= a * coefficient[p, 0]
            M[place[p, 1]] -= b * coefficient[p, 1]
            M[place[p, 2]] -= c * coefficient[p, 2]
            M[place[p, 3]] -= d * coefficient[p, 3]
            p += ONE
        p += ONE
    return 0.5 * float(squares)


@kernel(inner=True, fastmath=True)
def _multiply(
    M: Singles, n: int, stride: int, V: Singles, G: Singles, rank: int, zero: Vector
) -> None:
    """Write M V to G, in blocks of columns as wide as `zero`. The last two may overlap."""
    for first in range(0, rank, width(zero)):
        at = min(first, rank - width(zero))
        for i in range(0, n, BAND):
            g0 = g1 = g2 = zero
            m0, m1, m2 = M[i * stride :], M[(i + 1) * stride :], M[(i + 2) * stride :]
            for j in range(n):
                v = load(V, j * rank + at, zero)
                g0, g1, g2 = axpy(m0[j], v, g0), axpy(m1[j], v, g1), axpy(m2[j], v, g2)
            store(G, i * rank + at, g0)
            store(G, (i + 1) * rank + at, g1)
            store(G, (i + 2) * rank + at, g2)


@kernel(inner=True, fastmath=True)
def by_pairs(
    pairs: Pairs, pool: CutPool, cuts: int, n: int, stride: int, rank: int, V: Singles, G: Singles
) -> float:
    """Return L(V), and write its gradient to G."""
    matrices, zero, value = pairs.matrices, zeros(8), 0.0
    W, X, M = matrices[0], matrices[1], matrices[2]
    lower_gram(V, n, rank, stride, matrices[3], X)
    for i in range(n):
        products = zero
        for at in range(i * stride, i * stride + i + 1, 8):
            weights = load(W, at, zero)
            store(M, at, weights)
            products = multiply_add(weights, load(X, at, zero), products)
        value += total(products)
    value += _pull(pairs, pool, cuts, X, M)
    mirror(M, n, stride)
    for at in range(n * stride, (n + BAND - 1) * stride):
        M[at] = 0
    if rank % 32:
        _multiply(M, n, stride, V, G, rank, zeros(24))
    else:
        _multiply(M, n, stride, V, G, rank, zeros(32))
    return value
