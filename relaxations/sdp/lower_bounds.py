"""The lower bounds X_ij >= -1/(k-1), whose multipliers are a dense matrix.

Each is the hypermetric cut with two ones. With many parts nearly all of them are active, and would
leave no room in the pool. A matrix also prices sixteen of them in one instruction.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints, SingleMatrix, Singles, aligned
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, maximum, multiply_add, spread, store, total, zeros
from sdpbb.relaxations.sdp.product import padded

NO_BOUND = -1e9  # This multiplier marks a place that has no bound: no violation makes up for it.


class LowerBounds(NamedTuple):
    """Flat matrices with rows of `padded(n)`. The pair j < i of a free row i is at (i, j).

    Attributes:
        lowest: The bound -1/(k-1). For k = 2 it always holds, and the matrices are empty.
        pulls: The multipliers that the last evaluation proposes.
    """

    lowest: float
    multipliers: Singles
    pulls: Singles

    @classmethod
    def empty(cls, n: int, k: int) -> "LowerBounds":
        size = padded(n) ** 2 if k > 2 else 0
        return cls(-1 / (k - 1), aligned(size, np.float32), aligned(size, np.float32))

    def packed(self, n: int) -> SingleMatrix:
        """Return a matrix of the pulls of n groups. They are 0 where there is no bound."""
        size = n if len(self.pulls) else 0
        return self.pulls[: size * padded(n)].reshape(size, padded(n)).copy()


@kernel(inner=True)
def inherit_bounds(
    parent: SingleMatrix, renamed: Ints, n: int, anchors: int, factor: float, bounds: LowerBounds
) -> None:
    """Add up a parent's multipliers, times `factor`, under the child's group numbers."""
    stride = padded(n)
    for i in range(n):
        for j in range(stride):
            bounds.pulls[i * stride + j] = 0
            bounds.multipliers[i * stride + j] = NO_BOUND
    for u in range(len(parent)):
        for v in range(u):
            i, j = max(renamed[u], renamed[v]), min(renamed[u], renamed[v])
            if i >= anchors and i != j:
                bounds.pulls[np.uint64(i * stride + j)] += np.float32(factor) * parent[u, v]
    accept_bounds(bounds, n, anchors)


@kernel(inner=True)
def accept_bounds(bounds: LowerBounds, n: int, anchors: int) -> None:
    """Make the pulls the new multipliers."""
    for i in range(anchors, n if len(bounds.pulls) else 0):
        multipliers, pulls = bounds.multipliers[i * padded(n) :], bounds.pulls[i * padded(n) :]
        for j in range(i):
            multipliers[j] = pulls[j]


@kernel(inner=True, fastmath=True)
def add_bounds(bounds: LowerBounds, n: int, penalty: float, X: Singles, M: Singles) -> float:
    """Take twice the pulls off M's lower half, and return the bounds' part of L(V)."""
    stride = padded(n)
    zero = zeros(16)
    offset = spread(np.float32(penalty * bounds.lowest), zero)
    value = 0.0
    for i in range(n):
        squares = zero
        for at in range(i * stride, i * stride + i, 16):
            marked = load(bounds.multipliers, at, zero)
            old = maximum(marked, zero)
            wanted = axpy(-penalty, load(X, at, zero), axpy(-1.0, old, marked))
            change = maximum(axpy(1.0, wanted, offset), axpy(-1.0, old, zero))
            pull = axpy(1.0, change, old)
            store(bounds.pulls, at, pull)
            store(M, at, axpy(-2.0, pull, load(M, at, zero)))
            squares = multiply_add(change, axpy(1.0, pull, old), squares)
        value += total(squares)
    return value / penalty


@kernel(inner=True, fastmath=True)
def count_active(bounds: LowerBounds, n: int, each: float, counts: Singles) -> None:
    """Add `each` to the counts of both ends of every bound that has a multiplier."""
    for i in range(n if len(bounds.pulls) else 0):
        multipliers = bounds.multipliers[i * padded(n) :]
        own = np.float32(0)
        for j in range(i):
            amount = np.float32(each) * np.float32(multipliers[j] > 0)
            counts[j] += amount
            own += amount
        counts[i] += own
