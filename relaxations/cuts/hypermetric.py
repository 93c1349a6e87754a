"""Separation of hypermetric cuts with coefficients +1 and -1, by local search on b.

Two ones give X_ij >= -1/(k-1), (1, 1, -1) a triangle, k + 1 ones a clique, more ones a general
clique, and mixed signs the pentagonal and larger cuts.
"""

from typing import NamedTuple

from sdpbb.base.arrays import Array, Singles
from sdpbb.kernels.jit import kernel, runtime_int
from sdpbb.kernels.random import below, uniform
from sdpbb.kernels.simd import TAG_BITS, axpy, greatest_tag, load, maximum, store, tagged, zeros
from sdpbb.relaxations.cuts.pool import CutPool, clear, complete, least_form, register

LANES = 8
MAX_GROUPS = 1 << TAG_BITS
# Rows of Separator.scratch: X b, what each group's place costs it, and a row of ones.
FIELD, BARRED, ONES = range(3)
FORBIDDEN = -1e4  # This is far below any gain.
ACTIVE_SHARE = 0.35  # This share of the searches starts from an active cut, the rest from a pair.
CLIQUE_SHARE = 0.35  # This share of the searches from a pair looks for a clique of k + 1 terms.


class Separator(NamedTuple):
    """The settings and the memory of the search.

    Attributes:
        k: The number of parts.
        largest: The most terms in a cut, cliques aside.
        threshold: The violation below which a triangle is not worth having.
        exponent: The threshold grows with this power of the number of terms.
        scratch: (3, at least the padded number of groups).
        table: The hash table of the pool.
        state: The random state.
    """

    k: int
    largest: int
    threshold: float
    exponent: float
    scratch: Singles
    table: Array
    state: Array


@kernel(inner=True, fastmath=True)
def _shift(X: Singles, scratch: Singles, v: int, step: float, entering: bool) -> float:
    """Add `step` to b[v], and return the change in b'Xb."""
    zero = zeros(LANES)
    stride = X.shape[1]
    change = 2 * step * scratch[FIELD, v] + 1
    for at in range(0, stride, LANES):
        store(scratch, at, axpy(step, load(X, v * stride + at, zero), load(scratch, at, zero)))
    scratch[BARRED, v] = FORBIDDEN if entering else 0.0
    return change


@kernel(inner=True, fastmath=True)
def _best_entry(X: Singles, scratch: Singles, plus: float, minus: float) -> tuple[int, float]:
    """Return the group and sign that add most to rhs - b'Xb, given the rhs after each sign."""
    zero = zeros(LANES)
    pitch = scratch.shape[1]
    ones = load(scratch, ONES * pitch, zero)
    best = axpy(FORBIDDEN, ones, zero)
    for at in range(0, X.shape[1], LANES):
        field = load(scratch, at, zero)
        barred = load(scratch, BARRED * pitch + at, zero)
        up = axpy(-2.0, field, axpy(plus + 1, ones, barred))
        down = axpy(2.0, field, axpy(minus + 1, ones, barred))
        best = maximum(best, tagged(maximum(up, down), at))
    v = greatest_tag(best)
    return v, 1.0 if plus - minus >= 4 * scratch[FIELD, v] else -1.0


@kernel(inner=True, fastmath=True)
def _climb(X: Singles, search: Separator, pool: CutPool, c: int, seeds: int, size: int) -> float:
    """Grow cut c from its seeds to `size` and swap terms while that helps. Return the violation."""
    scratch, k = search.scratch, search.k
    for v in range(X.shape[1]):
        scratch[FIELD, v] = 0
    form = 0.0
    coefficient_sum = k * size  # The multiple of k keeps the sum positive.
    for e in range(seeds):
        form += _shift(X, scratch, int(pool.vertex[c, e]), float(pool.coefficient[c, e]), True)
        coefficient_sum += int(pool.coefficient[c, e])
    filled = seeds
    unchanged = 0
    e = seeds
    for _ in range(4 * size):
        left = -1
        if filled == size:
            left = int(pool.vertex[c, e])
            sign = float(pool.coefficient[c, e])
            form += _shift(X, scratch, left, -sign, False)
            coefficient_sum -= int(sign)
        else:
            filled += 1
        plus = minus = 0.0
        if filled == size:
            plus = least_form(coefficient_sum + 1, k)
            minus = least_form(coefficient_sum - 1, k)
        v, sign = _best_entry(X, scratch, plus, minus)
        form += _shift(X, scratch, v, sign, True)
        coefficient_sum += int(sign)
        pool.vertex[c, e] = v
        pool.coefficient[c, e] = sign
        unchanged = unchanged + 1 if v == left else 1
        if unchanged == size:
            break
        e = e + 1 if e + 1 < size else 0
    for e in range(size):
        scratch[BARRED, pool.vertex[c, e]] = 0
    return least_form(coefficient_sum, k) - form


@kernel(inner=True)
def _seed(n: int, search: Separator, pool: CutPool, active: int, c: int) -> tuple[int, int]:
    """Write the first terms of cut c. Return their number, and the size to grow them to."""
    state, k = search.state, search.k
    stride = 2 if k == 2 else 1  # For k = 2, only odd sums have a positive right side.
    if active > 0 and uniform(state) < ACTIVE_SHARE:
        old = below(state, active)
        seeds = 0
        dropped = below(state, int(pool.size[old]))
        for e in range(pool.size[old]):
            if e != dropped:
                pool.vertex[c, seeds] = pool.vertex[old, e]
                pool.coefficient[c, seeds] = 1 if pool.coefficient[old, e] > 0 else -1
                seeds += 1
        size = seeds + 1
        if k == 2 and size % 2 == 0:
            size += 1
        grown = size + stride * below(state, 1 + 2 // stride)
        return seeds, grown if grown <= search.largest else size
    first = below(state, n)
    pool.vertex[c, 0] = first
    pool.coefficient[c, 0] = 1
    pool.vertex[c, 1] = (first + 1 + below(state, n - 1)) % n
    pool.coefficient[c, 1] = 1 - 2 * below(state, 2)
    if uniform(state) < CLIQUE_SHARE:
        pool.coefficient[c, 1] = 1
        return 2, k + 1
    return 2, 3 + stride * below(state, (search.largest - 3) // stride + 1)


@kernel()
def separate(
    X: Singles,
    anchors: int,
    search: Separator,
    pair_margin: float,
    attempts: int,
    pool: CutPool,
    active: int,
) -> int:
    """Append violated cuts to the `active` ones in the pool, and return the new count.

    X is the Gram matrix of n groups, with its rows padded to a multiple of LANES.
    """
    n = len(X)
    k = search.k
    count = active
    clear(search.table)
    for c in range(active):
        register(pool, c, search.table)
    for v in range(X.shape[1]):
        search.scratch[BARRED, v] = 0.0 if v < n else FORBIDDEN
        search.scratch[ONES, v] = 1
    lowest = -1 / (k - 1) - pair_margin
    room = (active + len(pool.size)) // 2  # Pairs leave half the space to the larger cuts.
    if k > 2:  # For k = 2, X >= -1 always holds.
        for v in range(anchors, n):
            for u in range(v):
                if X[v, u] < lowest and count < room:
                    pool.vertex[count, 0] = u
                    pool.vertex[count, 1] = v
                    pool.coefficient[count, 0] = pool.coefficient[count, 1] = 1
                    complete(pool, count, runtime_int(2), k, 0.0)
                    if register(pool, count, search.table) == count:
                        count += 1
    if n <= 2:
        return count
    for _ in range(attempts):
        if count == len(pool.size):
            break
        seeds, size = _seed(n, search, pool, active, count)
        if size <= min(n, pool.coefficient.shape[1]):
            violation = _climb(X, search, pool, count, seeds, size)
            if violation > search.threshold * (size / 3) ** search.exponent:
                complete(pool, count, size, k, 0.0)
                if register(pool, count, search.table) == count:
                    count += 1
    return count
