"""The violated cuts that a search has found, and the choice of those that enter the pool."""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Singles, aligned
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.shorts import LANES, count_below, filled
from sdpbb.compiler.simd import load
from sdpbb.relaxations.cuts.pool import CutPool, Index, complete, register

BISECTIONS = 14  # These find the least score that is admitted, to a small share of the greatest.


class Candidates(NamedTuple):
    """Cuts with coefficients +1 and -1. They are numbered on from the cuts that the pool holds.

    Attributes:
        terms: (capacity, LANES), int16: 2v for +1 at vertex v, and 2v + 1 for -1.
        score: A positive number, which is greater for a more useful cut.
        table: The index of the pool's cuts and of these. A search writes its keys there.
    """

    terms: Annotated[Array, np.int16, 2]
    size: Annotated[Array, np.uint16, 1]
    score: Singles
    table: Index

    @classmethod
    def empty(cls, n: int, pool: CutPool) -> "Candidates":
        capacity = 2 * len(pool.size) + 1000
        return cls(
            aligned(capacity * LANES, np.int16).reshape(capacity, LANES),
            np.zeros(capacity, np.uint16),
            np.zeros(capacity, np.float32),
            Index.empty(n, capacity),
        )


@kernel(inner=True, fastmath=True)
def _cutoff(scores: Singles, most: int) -> float:
    """Return a score of at least 0 that about `most` of the scores exceed."""
    low = high = np.float32(0)
    for c in range(len(scores)):
        high = max(high, scores[c])
    for _ in range(BISECTIONS if len(scores) > most else 0):
        middle = np.float32(0.5) * (low + high)
        above = np.int32(0)
        for c in range(len(scores)):
            above = np.int32(above + (scores[c] > middle))
        low, high = (middle, high) if above >= most else (low, middle)
    return float(low)


@kernel(inner=True)
def admit(
    found: Candidates, first: int, last: int, most: int, k: int, pool: CutPool, cuts: int
) -> int:
    """Append the `most` best new ones of some candidates to the pool. Return its new count."""
    for c in range(first, last):
        found.score[c] *= register(found.table, c, found.table.keys[c]) == c
    limit = min(cuts + most, len(pool.size))
    cutoff = _cutoff(found.score[first:last], limit - cuts)
    for c in range(np.uint64(first), np.uint64(last)):
        if found.score[c] > cutoff and cuts < limit:
            terms, size = found.terms[c], found.size[c]
            for e in range(size):  # A term's place is the number of lesser ones.
                place = np.uint64(count_below(load(terms, 0, filled(0)), size, terms[e]))
                pool.vertex[cuts, place] = terms[e] >> 1
                pool.coefficient[cuts, place] = 1 - 2 * (terms[e] & 1)
            complete(pool, cuts, size, k, 0.0)
            cuts += 1
    return cuts
