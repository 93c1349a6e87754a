"""The hypermetric cuts that a node works with.

For any integer vector b, with q = sum(b) mod k, every partition has b'Xb >= q (k - q) / (k - 1).
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.random import scramble

# Columns of CutPool.numbers.
RHS, NORM, MULTIPLIER, TRIAL = range(4)
END = 0xFFFF  # This follows the last vertex of a cut.


class CutPool(NamedTuple):
    """Hypermetric cuts, in which cut c has b[vertex[c, e]] = coefficient[c, e] for e < size[c].

    Attributes:
        vertex: (capacity, support + 1), uint16.
        coefficient: (capacity, support), integers held as float32.
        size: (capacity,), uint16.
        numbers: (capacity, 4): the right side, b'b, the multiplier, and the multiplier that the
            last evaluation proposes.
    """

    vertex: Array
    coefficient: Singles
    size: Array
    numbers: Singles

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


def new_table(capacity: int) -> Array:
    """Return a hash table for `register`. A slot holds a key and a cut."""
    return np.zeros((1 << (2 * capacity).bit_length(), 2), np.uint32)


@kernel(inner=True)
def least_form(coefficient_sum: int, k: int) -> float:
    """Return the least value of b'Xb over all partitions."""
    q = coefficient_sum % k
    return q * (k - q) / (k - 1)


@kernel(inner=True)
def register(pool: CutPool, c: int, table: Array) -> int:
    """Enter cut c in the table and return c, or return the equal cut that is there already."""
    digest = 0
    for e in range(pool.size[c]):
        salt = np.int64(scramble(np.uint64(pool.vertex[c, e] + 1)) >> np.uint64(16))
        digest += int(pool.coefficient[c, e]) * int(salt)
    digest = abs(digest)  # b and -b are the same cut.
    key = (digest >> 16) & 0xFFFFFFFF | 1
    slot = digest & (len(table) - 1)
    while table[slot, 0] != 0:
        if table[slot, 0] == key:
            return table[slot, 1]
        slot = (slot + 1) & (len(table) - 1)
    table[slot, 0] = key
    table[slot, 1] = c
    return c


@kernel(inner=True)
def clear(table: Array) -> None:
    """Empty a hash table of cuts."""
    for slot in range(len(table)):
        table[slot, 0] = table[slot, 1] = 0


@kernel(inner=True)
def complete(pool: CutPool, c: int, size: int, k: int, multiplier: float) -> None:
    """Fill in the numbers of a cut whose terms have been written."""
    coefficient_sum = 0.0
    norm = 0.0
    for e in range(size):
        coefficient_sum += pool.coefficient[c, e]
        norm += pool.coefficient[c, e] * pool.coefficient[c, e]
    pool.size[c] = size
    pool.vertex[c, size] = END
    pool.numbers[c, RHS] = least_form(int(coefficient_sum), k)
    pool.numbers[c, NORM] = norm
    pool.numbers[c, MULTIPLIER] = pool.numbers[c, TRIAL] = multiplier


@kernel()
def inherit(
    parent: CutPool, renamed: Ints, anchors: int, k: int, factor: float, pool: CutPool, table: Array
) -> int:
    """Copy a parent's cuts into `pool` under the child's group numbers, and return their count.

    Terms that now fall on one group are added up, and so are the multipliers of equal cuts.
    Multipliers are scaled by `factor`.
    """
    clear(table)
    count = 0
    for c in range(len(parent.size)):
        size = 0
        for e in range(parent.size[c]):
            v = renamed[parent.vertex[c, e]]
            at = 0
            while at < size and pool.vertex[count, at] != v:
                at += 1
            if at == size:
                pool.vertex[count, at] = v
                pool.coefficient[count, at] = 0
                size += 1
            pool.coefficient[count, at] += parent.coefficient[c, e]
            if pool.coefficient[count, at] == 0:
                size -= 1
                pool.vertex[count, at] = pool.vertex[count, size]
                pool.coefficient[count, at] = pool.coefficient[count, size]
        has_free_group = False
        for e in range(size):
            has_free_group |= pool.vertex[count, e] >= anchors
        multiplier = factor * parent.numbers[c, TRIAL]
        if size > 1 and has_free_group and multiplier > 0:
            complete(pool, count, size, k, multiplier)
            twin = register(pool, count, table)
            if twin == count:
                count += 1
            else:
                pool.numbers[twin, MULTIPLIER] += multiplier
    return count


@kernel()
def keep_active(pool: CutPool, count: int, kept: CutPool, place: Ints) -> int:
    """Accept the proposed multipliers, and copy the cuts where they are positive into `kept`.

    The copies are sorted by size, so that the CPU predicts the loops over their terms. `place` is
    scratch space, longer than the support by 2. Returns the number of cuts kept.
    """
    for size in range(len(place)):
        place[size] = 0
    for c in range(count):
        place[pool.size[c] + 1] += pool.numbers[c, TRIAL] > 0
    for size in range(1, len(place)):
        place[size] += place[size - 1]
    for c in range(count):
        if pool.numbers[c, TRIAL] > 0:
            size = pool.size[c]
            to = place[size]
            place[size] += 1
            for e in range(size):
                kept.vertex[to, e] = pool.vertex[c, e]
                kept.coefficient[to, e] = pool.coefficient[c, e]
            kept.size[to] = size
            kept.vertex[to, size] = END
            kept.numbers[to, RHS] = pool.numbers[c, RHS]
            kept.numbers[to, NORM] = pool.numbers[c, NORM]
            kept.numbers[to, MULTIPLIER] = kept.numbers[to, TRIAL] = pool.numbers[c, TRIAL]
    return place[len(place) - 1]
