"""Linear rows of any shape in the semidefinite program, beside the hypermetric cuts.

A row  a'x <= b  over pairs of vertices becomes  sum of a X >= sum(a) - b k / (k - 1)  over pairs of
groups. Each pair's X is computed once, however many rows it is in.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Floats, IntMatrix, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, multiply_add, store, total, zeros
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.pool import MULTIPLIER, NORM, RHS, TRIAL
from sdpbb.relaxations.cuts.rows import Rows


class Sides(NamedTuple):
    """Linear rows over pairs of groups, in the form that the kernels read.

    Term t of a row is `coefficient[t]` times the X of the two groups `ends[pair[t]]`.

    Attributes:
        start: Row r has the terms `start[r]` to `start[r + 1]`.
        numbers: (rows, 4), as in `CutPool`.
        scratch: (2, pairs): each pair's X, and the force on it.
    """

    ends: IntMatrix
    start: Ints
    pair: Annotated[Array, np.uint32, 1]
    coefficient: Singles
    numbers: SingleMatrix
    scratch: SingleMatrix

    @classmethod
    def of(cls, ends: Ints, start: Ints, pair: Ints, coefficient: Ints) -> "Sides":
        numbers = np.zeros((len(start) - 1, 4), "f")
        scratch = np.zeros((2, len(ends)), "f")
        return cls(ends, start, pair.astype(np.uint32), coefficient.astype("f"), numbers, scratch)


class SideTerms(NamedTuple):
    """What the multiplied rows add to the dual: a `force` on each pair, and fields of `Dual`."""

    ends: IntMatrix
    force: Floats
    constant: float
    mass: float
    operations: float


_NOTHING = np.zeros(0, np.int64)
NO_SIDES = Sides.of(_NOTHING.reshape(0, 2), np.zeros(1, np.int64), _NOTHING, _NOTHING)
NO_TERMS = SideTerms(NO_SIDES.ends, np.zeros(0), 0.0, 0.0, 0.0)


class SideRows:
    """Rows over pairs of vertices with their multipliers, and their `Sides` in one subproblem."""

    def __init__(self, rows: Rows, multipliers: Floats, subproblem: Subproblem, k: int) -> None:
        size = subproblem.size
        anchors = subproblem.anchors
        height = rows.height
        tails, heads = np.divmod(rows.edge, len(subproblem.group))
        here, there = subproblem.group[tails], subproblem.group[heads]
        low = np.minimum(here, there)
        high = np.maximum(here, there)
        is_open = (low != high) & (high >= anchors)
        row = np.repeat(np.arange(height), rows.sizes)
        a = rows.coefficient
        pairs, pair = np.unique((low * size + high)[is_open], return_inverse=True)
        start = np.searchsorted(row[is_open], np.arange(height + 1))
        self.rows = rows
        self.sides = Sides.of(np.column_stack(np.divmod(pairs, size)), start, pair, a[is_open])
        self._row = row[is_open]
        self._coefficient = a[is_open]
        # These are sums of integers, which float64 holds exactly.
        is_between_anchors = (low != high) & ~is_open
        rest = rows.rhs - np.bincount(row, np.where(is_between_anchors, a, 0), height)
        self._rhs = np.bincount(self._row, self._coefficient, height) - rest * k / (k - 1)
        self._mass = 2 * (np.bincount(self._row, np.abs(self._coefficient), height) + np.abs(rest))
        numbers = self.sides.numbers
        numbers[:, RHS] = self._rhs
        numbers[:, MULTIPLIER] = numbers[:, TRIAL] = multipliers
        numbers[:, NORM] = np.bincount(self._row, self._coefficient**2, height).clip(1)

    def active(self) -> tuple[Rows, Floats]:
        """Return the rows whose proposed multipliers are positive, and those multipliers."""
        pulls = self.sides.numbers[:, TRIAL].astype(float)
        return self.rows.only(pulls > 0), pulls[pulls > 0]

    def matrix(self, size: int) -> tuple[Any, Floats]:
        """Return the rows as a sparse A with  A X.ravel() >= rhs,  and rhs."""
        from scipy.sparse import csr_array

        places = (self.sides.ends @ (size, 1))[self.sides.pair]
        shape = self.rows.height, size * size
        return csr_array((self._coefficient.astype(float), (self._row, places)), shape), self._rhs

    def terms(self, scale: float) -> SideTerms:
        """Return what the rows add to the dual, with their multipliers times `scale`."""
        sides = self.sides
        pulls = self.sides.numbers[:, TRIAL].astype(float)
        multipliers = scale * np.where(pulls > 0, pulls, 0)
        force = np.bincount(sides.pair, multipliers[self._row] * self._coefficient, len(sides.ends))
        constant = -float(multipliers @ self._rhs)
        mass = float(multipliers @ self._mass)
        operations = len(sides.pair) + len(multipliers) + 8.0
        return SideTerms(sides.ends, force.astype(float), constant, mass, operations)


@kernel(inner=True, fastmath=True)
def add_sides(sides: Sides, penalty: float, rank: int, V: Singles, G: Singles) -> float:
    """Add the rows' part of the gradient to G, and return their part of L(V)."""
    ends, start, pair, coefficient, numbers, scratch = sides
    zero = zeros(16)
    squares = 0.0
    for p in range(len(ends)):
        i = ends[p, 0] * rank
        j = ends[p, 1] * rank
        products = zero
        for at in range(0, rank, 16):
            products = multiply_add(load(V, i + at, zero), load(V, j + at, zero), products)
        scratch[0, p] = total(products)
        scratch[1, p] = 0
    for r in range(len(numbers)):
        side = np.float32(0)
        norm = numbers[r, NORM]
        multiplier = numbers[r, MULTIPLIER]
        for t in range(np.uint64(start[r]), np.uint64(start[r + 1])):
            side += coefficient[t] * scratch[0, pair[t]]
        pull = np.float32(max(multiplier - penalty / norm * (side - numbers[r, RHS]), 0.0))
        numbers[r, TRIAL] = pull
        squares += (pull - multiplier) * (pull + multiplier) * norm
        if pull > 0:
            for t in range(np.uint64(start[r]), np.uint64(start[r + 1])):
                scratch[1, pair[t]] -= pull * coefficient[t]
    for p in range(len(ends)):
        i = ends[p, 0] * rank
        j = ends[p, 1] * rank
        force = scratch[1, p]
        if force == 0:
            continue
        for at in range(0, rank, 16):
            store(G, i + at, axpy(force, load(V, j + at, zero), load(G, i + at, zero)))
            store(G, j + at, axpy(force, load(V, i + at, zero), load(G, j + at, zero)))
    return squares / (2 * penalty)
