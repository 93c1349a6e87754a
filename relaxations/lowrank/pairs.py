"""The cuts of a small subproblem, as sums over pairs.

A cut of s terms has s (s - 1) / 2 entries of X, and s rows of V. Short cuts on few vertices are
therefore far cheaper to read from X, even though X must be computed first. Their pulls then add to
W, and one product with V gives the whole gradient.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.simd import load, multiply_add, store, total, zeros
from sdpbb.relaxations.cuts.pool import MULTIPLIER, NORM, RHS, TRIAL, CutPool
from sdpbb.relaxations.lowrank.cost import BAND
from sdpbb.relaxations.lowrank.factor import lower_gram, mirror, padded
from sdpbb.relaxations.lowrank.product import multiply

MAX_GROUPS = 256  # With more, a place in a matrix would not fit 16 bits.
UNROLL = 4  # A batch of so many cuts is summed side by side, so that no addition must wait.
PAIRS_PER_CUT = 24  # There is room for this many on average. Longer cuts are cheaper as rows of V.
STOP = 0  # This follows the last pair of a batch. No pair has this place, on the diagonal.
ONE = np.uint64(1)  # Unsigned indices spare numba its check for negative ones.
# Rows of Pairs.numbers.
OFFSET, RHO, OLD, PULL = range(4)


class Pairs(NamedTuple):
    """The cuts as lists of pairs, and the dense matrices that they are read from and added to.

    Matrices are flat, with `padded(n)` numbers in a row. A pair's place is below the diagonal.

    Attributes:
        order: The cuts, sorted by size. Each batch takes as many rows of `place` as its longest
            cut.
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
        cuts = cuts * min(n, MAX_GROUPS) // n + UNROLL
        n = min(n, MAX_GROUPS)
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
    """Write the numbers of the cuts to `order`, the shortest first."""
    count = 0
    size = 2
    while count < cuts:
        for c in range(cuts):
            order[count] = c
            count += pool.size[c] == size
        size += 1


@kernel(fastmath=True)
def arrange(
    pairs: Pairs, pool: CutPool, cuts: int, W: Ints, stride: int, scale: float, penalty: float
) -> int:
    """Write the cuts and W / scale to `pairs`. Return the number of pairs, or -1 if too many."""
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
            at = batch + lane
            row = np.uint64(first)
            if at < cuts:
                c = order[at]
                for e in range(np.uint64(pool.size[c])):
                    i = pool.vertex[c, e]
                    twice = np.float32(2) * pool.coefficient[c, e]
                    for f in range(e):
                        j = pool.vertex[c, f]
                        place[row, lane] = max(i, j) * stride + min(i, j)
                        coefficient[row, lane] = twice * pool.coefficient[c, f]
                        row += ONE
                numbers[OFFSET, at] = pool.numbers[c, NORM] - pool.numbers[c, RHS]
                numbers[RHO, at] = penalty / pool.numbers[c, NORM]
                numbers[OLD, at] = pool.numbers[c, MULTIPLIER]
            for spare in range(row, np.uint64(last)):
                place[spare, lane] = stride
                coefficient[spare, lane] = 0
        place[last, 0] = STOP
        first = last + 1
    for i in range(len(W)):
        for j in range(stride):
            matrices[0, i * stride + j] = W[i, j] * (1 / scale) if j < i else 0.0
    return UNROLL * first


@kernel(inner=True, fastmath=True)
def _pull(pairs: Pairs, pool: CutPool, cuts: int, X: Singles, M: Singles) -> float:
    """Subtract the cuts' pulls from the lower half of M, and return their part of L(V)."""
    order, place, coefficient, numbers, _ = pairs
    pull = numbers[PULL]
    p = np.uint64(0)
    for at in range(0, cuts, UNROLL):
        a = b = c = d = np.float32(0)
        while place[p, 0] != STOP:
            a += coefficient[p, 0] * X[place[p, 0]]
            b += coefficient[p, 1] * X[place[p, 1]]
            c += coefficient[p, 2] * X[place[p, 2]]
            d += coefficient[p, 3] * X[place[p, 3]]
            p += ONE
        pull[at] = a
        pull[at + 1] = b
        pull[at + 2] = c
        pull[at + 3] = d
        p += ONE
    squares = np.float32(0)
    p = np.uint64(0)
    for at in range(cuts):
        old, rho = numbers[OLD, at], numbers[RHO, at]
        pull[at] = max(old - rho * (pull[at] + numbers[OFFSET, at]), np.float32(0))
        squares += (pull[at] - old) * (pull[at] + old) / rho
    for at in range(cuts):
        pool.numbers[order[at], TRIAL] = pull[at]
    for at in range(0, cuts, UNROLL):
        a = pull[at]
        b = pull[at + 1]
        c = pull[at + 2]
        d = pull[at + 3]
        while place[p, 0] != STOP:
            M[place[p, 0]] -= a * coefficient[p, 0]
            M[place[p, 1]] -= b * coefficient[p, 1]
            M[place[p, 2]] -= c * coefficient[p, 2]
            M[place[p, 3]] -= d * coefficient[p, 3]
            p += ONE
        p += ONE
    return 0.5 * float(squares)


@kernel(inner=True, fastmath=True)
def by_pairs(
    pairs: Pairs, pool: CutPool, cuts: int, n: int, stride: int, rank: int, V: Singles, G: Singles
) -> float:
    """Return L(V) and write its gradient to G, reading the cuts from X."""
    matrices = pairs.matrices
    zero = zeros(8)
    value = 0.0
    W = matrices[0]
    X = matrices[1]
    M = matrices[2]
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
    multiply(None, M, stride, n, rank, V, G)
    return value
