"""The hypermetric cuts that a node works with.

For any integer vector b, with q = sum(b) mod k, every partition has b'Xb >= q (k - q) / (k - 1).
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel

# Columns of CutPool.numbers.
RHS, NORM, MULTIPLIER, TRIAL = range(4)
END = 0xFFFF  # This follows the last vertex of a cut.
ONE = np.uint64(1)  # Unsigned indices spare numba its check for negative ones.


class CutPool(NamedTuple):
    """Hypermetric cuts, in which cut c has b[vertex[c, e]] = coefficient[c, e] for e < size[c].

    The vertices of a cut increase.

    Attributes:
        vertex: (capacity, support + 1), uint16.
        coefficient: (capacity, support), integers held as float32.
        size: (capacity,), uint16.
        numbers: (capacity, 4): the right side, b'b, the multiplier, and the multiplier that the
            last evaluation proposes.
    """

    vertex: Annotated[Array, np.uint16, 2]
    coefficient: SingleMatrix
    size: Annotated[Array, np.uint16, 1]
    numbers: SingleMatrix

    @classmethod
    def empty(cls, capacity: int, support: int) -> "CutPool":
        return cls(
            np.zeros((capacity, support + 1), np.uint16),
            np.zeros((capacity, support), np.float32),
            np.zeros(capacity, np.uint16),
            np.zeros((capacity, 4), np.float32),
        )

    def head(self, count: int) -> "CutPool":
        """Return a copy of the first cuts."""
        return CutPool(*(array[:count].copy() for array in self))


class Index(NamedTuple):
    """A hash table that finds equal cuts.

    Attributes:
        salts: A random number for each vertex. The key of a cut is the product of b with these.
        keys: The key of each cut that has been entered.
        slots: One more than the number of a cut, or 0 in a free slot.
    """

    salts: Ints
    keys: Ints
    slots: Annotated[Array, np.uint32, 1]

    @classmethod
    def empty(cls, n: int, capacity: int) -> "Index":
        salts = np.random.default_rng(0).integers(2**48, size=n)
        slots = np.zeros(1 << (capacity * 5 // 4).bit_length(), np.uint32)
        return cls(salts, np.zeros(capacity, np.int64), slots)


@kernel(inner=True, inline=True)
def least_form(coefficient_sum: int, k: int) -> float:
    """Return the least value of b'Xb over all partitions."""
    q = abs(coefficient_sum)  # The value is the same for -b.
    if q > k:
        q = int(np.uint32(q) % np.uint32(k))
    return q * (k - q) / (k - 1)


@kernel(inner=True, inline=True)
def clear(index: Index) -> None:
    """Empty a hash table of cuts."""
    for slot in range(len(index.slots)):
        index.slots[slot] = 0


@kernel(inner=True, inline=True)
def register(index: Index, c: int, key: int) -> int:
    """Enter cut c in the table and return c, or return the equal cut that is there already."""
    key = abs(key)  # b and -b are the same cut.
    mask = np.uint64(len(index.slots) - 1)
    slot = np.uint64(key) & mask
    while index.slots[slot] != 0:
        if index.keys[index.slots[slot] - ONE] == key:
            return int(np.int64(index.slots[slot])) - 1
        slot = (slot + ONE) & mask
    index.keys[c] = key
    index.slots[slot] = c + 1
    return c


@kernel(inner=True, inline=True)
def register_cut(index: Index, pool: CutPool, c: int) -> int:
    """Do what `register` does, for a cut of the pool."""
    key = 0
    e = np.uint64(0)
    while pool.vertex[c, e] != END:
        key += int(pool.coefficient[c, e]) * index.salts[pool.vertex[c, e]]
        e += ONE
    return register(index, c, key)


@kernel(inner=True, inline=True)
def complete(pool: CutPool, c: int, size: int, k: int, multiplier: float) -> None:
    """Fill in the numbers of a cut whose terms have been written."""
    coefficient_sum = norm = np.float32(0)
    pool.size[c] = size
    pool.vertex[c, size] = END
    e = np.uint64(0)
    while pool.vertex[c, e] != END:
        coefficient_sum += pool.coefficient[c, e]
        norm += pool.coefficient[c, e] * pool.coefficient[c, e]
        e += ONE
    pool.numbers[c, RHS] = least_form(int(coefficient_sum), k)
    pool.numbers[c, NORM] = norm
    pool.numbers[c, MULTIPLIER] = pool.numbers[c, TRIAL] = multiplier


@kernel(inner=True, inline=True)
def _insert(vertex: Array, coefficient: Singles, size: int, v: int, b: float) -> int:
    """Add b at vertex v to the increasing terms of one cut, and return its new size."""
    at = size
    while at > 0 and vertex[at - 1] >= v:
        at -= 1
    if at < size and vertex[at] == v:
        coefficient[at] += b
        if coefficient[at] != 0:
            return size
        for e in range(at + 1, size):
            vertex[e - 1] = vertex[e]
            coefficient[e - 1] = coefficient[e]
        return size - 1
    for e in range(size, at, -1):
        vertex[e] = vertex[e - 1]
        coefficient[e] = coefficient[e - 1]
    vertex[at] = v
    coefficient[at] = b
    return size + 1


@kernel(inner=True)
def inherit(
    parent: CutPool, renamed: Ints, anchors: int, k: int, factor: float, pool: CutPool, index: Index
) -> int:
    """Copy a parent's cuts into `pool` under the child's group numbers, and return their count.

    Terms that now fall on one group are added up, and so are the multipliers of equal cuts.
    Multipliers are scaled by `factor`.
    """
    clear(index)
    count = 0
    for c in range(len(parent.size)):
        vertex, coefficient = pool.vertex[count], pool.coefficient[count]
        size = 0
        for e in range(parent.size[c]):
            v = renamed[parent.vertex[c, e]]
            size = _insert(vertex, coefficient, size, v, parent.coefficient[c, e])
        multiplier = factor * parent.numbers[c, TRIAL]
        if size > 1 and vertex[size - 1] >= anchors and multiplier > 0:
            complete(pool, count, size, k, multiplier)
            twin = register_cut(index, pool, count)
            if twin == count:
                count += 1
            else:
                pool.numbers[twin, MULTIPLIER] += multiplier
    return count


@kernel(inner=True)
def accept_pulls(pool: CutPool, count: int) -> None:
    """Make the proposed multipliers those of the first cuts."""
    for c in range(count):
        pool.numbers[c, MULTIPLIER] = pool.numbers[c, TRIAL]


@kernel()
def keep_active(pool: CutPool, count: int, kept: CutPool, starts: Ints) -> int:
    """Accept the proposed multipliers, and copy the cuts where they are positive into `kept`.

    The copies are sorted by size, so that the CPU predicts the code for their terms. Those of size
    s go from `starts[s]` to `starts[s + 1]`, and `starts` is longer than the support by 3. Returns
    the number of cuts kept.
    """
    for size in range(len(starts)):
        starts[size] = 0
    for c in range(count):
        starts[pool.size[c] + 2] += pool.numbers[c, TRIAL] > 0
    for size in range(1, len(starts)):
        starts[size] += starts[size - 1]
    for c in range(count):
        if pool.numbers[c, TRIAL] > 0:
            size = pool.size[c]
            to = np.uint64(starts[size + 1])
            starts[size + 1] += 1
            e = np.uint64(0)
            while pool.vertex[c, e] != END:
                kept.vertex[to, e] = pool.vertex[c, e]
                kept.coefficient[to, e] = pool.coefficient[c, e]
                e += ONE
            kept.size[to] = size
            kept.vertex[to, size] = END
            kept.numbers[to, RHS] = pool.numbers[c, RHS]
            kept.numbers[to, NORM] = pool.numbers[c, NORM]
            kept.numbers[to, MULTIPLIER] = kept.numbers[to, TRIAL] = pool.numbers[c, TRIAL]
    return starts[-1]


@kernel()
def pooled_share(pool: CutPool, cuts: int, X: Singles, stride: int) -> float:
    """Return how far a flat X must move towards the identity to obey the cuts, as a share."""
    share = 0.0
    for c in range(cuts):
        form = 0.0
        for e in range(pool.size[c]):
            for f in range(pool.size[c]):
                entry = X[pool.vertex[c, e] * stride + pool.vertex[c, f]]
                form += pool.coefficient[c, e] * pool.coefficient[c, f] * entry
        if form < pool.numbers[c, RHS]:
            share = max(share, (pool.numbers[c, RHS] - form) / (pool.numbers[c, NORM] - form))
    return share
