"""Separation of hypermetric cuts with coefficients +1 and -1, and of the families among them.

The vector (1, 1, -1) gives a triangle, k + 1 ones a clique, more ones a general clique, and mixed
signs the pentagonal and larger cuts.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.random import below, uniform
from sdpbb.base.arrays import Ints, SingleMatrix, Singles, Stream
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.shorts import LANES
from sdpbb.compiler.simd import axpy, greatest, load, maximum, zeros
from sdpbb.relaxations.cuts.candidates import Candidates, admit
from sdpbb.relaxations.cuts.pool import CutPool, clear, register_cut
from sdpbb.relaxations.cuts.walks import BATCH, MOVES, POSITIVE, SCALE, Route, Walks, prepare, walk

# A set of families is a sum of the bits 1 << their numbers.
FAMILIES = "hypermetric", "triangle", "clique", "general-clique"
HYPERMETRIC, TRIANGLE, CLIQUE, GENERAL_CLIQUE = range(4)
TRIANGLES_PER_VERTEX = 10  # A round adds at most so many named triangles, to an SDP or an LP.
ACTIVE_SHARE = 0.28  # This share of the walks starts from an active cut.
GROWN_SHARE = 0.23  # This share of those first grows by one term, and as many by two.
LEAST_PROMISE = 2  # The sums in a walk are off by less than this many units for each term.


class Search(NamedTuple):
    """The settings of the walks.

    Attributes:
        largest: The most terms in a cut, cliques aside.
        threshold: The violation below which a triangle is not worth having.
        exponent: The threshold grows with this power of the number of terms.
        walks: The walks in a round, for each vertex.
        tilt: The walks that start from a pair grow in number with this power of their size.
        cliques: So many more start towards a clique, as a share of the walks.
        kept: The most cuts that they add in a round, for each vertex.
        ranking: Those with the greatest violation over this power of their size are added.
    """

    largest: int
    threshold: float
    exponent: float
    walks: float
    tilt: float
    cliques: float
    kept: float
    ranking: float

    def support(self, n: int, k: int) -> int:
        """Return the most terms that a cut on n vertices may have. They fit in one vector."""
        return max(self.largest, k + 1 if k < min(n, LANES) else 0)


class Separator(NamedTuple):
    """The memory of the separation.

    Attributes:
        added: The number of cuts that each of FAMILIES has added so far.
        random: The random state.
    """

    k: int
    walks: Walks
    found: Candidates
    added: Ints
    random: Stream

    @classmethod
    def of(cls, n: int, k: int, pool: CutPool, random: Stream) -> "Separator":
        """Return the separator for up to n vertices that fills a pool of this shape."""
        found = Candidates.empty(n, pool)
        walks = Walks.empty(n)
        return cls(k, walks, found, np.zeros(len(FAMILIES), np.int64), random)


@kernel(inner=True, fastmath=True)
def _triangles(X: Singles, margin: float, separator: Separator, count: int) -> int:
    """Append each pair's most violated triangle to the candidates, and return their new count."""
    n, stride = X.shape
    found = separator.found
    salts = found.table.salts
    zero = zeros(16)
    room = (count + len(found.size)) // 2
    first = below(separator.random, n)  # If the room runs out, the next round starts elsewhere.
    for turn in range(n):
        v = (first + turn) % n
        for u in range(v if count + v < room else 0):
            sums = zero
            for at in range(0, stride, 16):
                both = axpy(1.0, load(X, u * stride + at, zero), load(X, v * stride + at, zero))
                sums = maximum(sums, both)
            most = greatest(sums)
            if most - X[v, u] - 1 > margin:
                apex = 0
                for w in range(n):
                    apex = max(apex, w if X[u, w] + X[v, w] == most else 0)
                found.terms[count, 0] = 2 * u
                found.terms[count, 1] = 2 * v
                found.terms[count, 2] = 2 * apex + 1
                found.size[count] = 3
                found.table.keys[count] = salts[u] + salts[v] - salts[apex]
                found.score[count] = most - X[v, u] - 1
                count += apex != u and apex != v
    return count


@kernel(inner=True)
def _seed(
    separator: Separator,
    n: int,
    route: Route,
    pool: CutPool,
    first: int,
    last: int,
    is_signed: bool,
) -> None:
    """Start each walk from one of the cuts `first` to `last`, or from a pair if there are none."""
    terms, random = separator.walks.terms, separator.random
    for w in range(route.walks):
        if first < last:
            c = first + below(random, last - first)
            for e in range(route.seeds):
                is_negative = (pool.coefficient[c, e] < 0) & is_signed
                terms[w, e] = 2 * pool.vertex[c, e] + is_negative
        else:
            u = below(random, n)
            v = below(random, n - 1)
            terms[w, 0] = 2 * u
            terms[w, 1] = 2 * (v + (v >= u)) + (below(random, 2) & is_signed)


@kernel(inner=True)
def _walk_all(
    separator: Separator,
    n: int,
    search: Search,
    family: int,
    margin: float,
    pool: CutPool,
    starts: Ints,
    count: int,
) -> int:
    """Append the candidates of one family's walks, the shortest first. Return their new count.

    The cuts of each size s in the pool are those from `starts[s]` to `starts[s + 1]`.
    """
    k, found = separator.k, separator.found
    support = min(pool.coefficient.shape[1], n)
    is_signed = family == HYPERMETRIC
    sizes = (search.largest - 1) // 2 if k == 2 else search.largest - 2
    room = (count + len(found.size)) // 2
    for size in range(3, support + 1):
        is_clique = size == k + 1
        is_usual = size <= search.largest and (k > 2 or size % 2 == 1)
        if not is_signed:
            is_usual = family == GENERAL_CLIQUE and size > k and size % k != 0
        if not (is_usual or is_clique):
            continue
        threshold = search.threshold * (size / 3) ** search.exponent
        if not is_signed:
            threshold = 2 * margin - LEAST_PROMISE * size / SCALE
        weight = (size / 3) ** -search.ranking
        # A walk starts from a pair with any signs, from two ones, or from a cut with up to two
        # terms fewer than its size.
        for origin in range(5):
            seeds = 2 if origin < 2 else size + 2 - origin
            first, last = (0, 0) if origin < 2 else (starts[seeds], starts[seeds + 1])
            if origin == 0:
                share = is_usual * (1 - ACTIVE_SHARE) / sizes * (size / 5) ** search.tilt
            elif origin == 1:
                share = is_clique * search.cliques
            else:
                share = ACTIVE_SHARE * (last - first) / (starts[-1] + 1)
                share *= GROWN_SHARE if origin > 2 else 1 - 2 * GROWN_SHARE
            left = int(share * search.walks * n + uniform(separator.random))
            while left > 0 and count + BATCH * (MOVES + 1) < room:
                bias = 0 if is_signed else POSITIVE
                route = Route(min(left, BATCH), seeds, size, bias, threshold, weight)
                _seed(separator, n, route, pool, first, last, is_signed and origin != 1)
                count = walk(separator.walks, n, route, found, count)
                left -= BATCH
    return count


@kernel(inner=True, separate=True)
def separate(
    X: SingleMatrix,
    separator: Separator,
    search: Search,
    families: int,
    margin: float,
    pool: CutPool,
    starts: Ints,
) -> int:
    """Append violated cuts of some families to those in the pool, and return the new count.

    X is the Gram matrix of n groups, with its rows padded by zeros to a multiple of 16. The pool is
    sorted by size, with the `starts` that `keep_active` writes. The families other than the
    hypermetric one must be violated by the `margin`.
    """
    n = len(X)
    k, found = separator.k, separator.found
    cuts = seen = starts[-1]
    clear(found.table)
    for c in range(cuts):
        register_cut(found.table, pool, c)
    if families & ~(1 << TRIANGLE):
        prepare(separator.walks, X, n, k)
    for family in range(len(separator.added)):
        if families >> family & 1:
            if family == TRIANGLE:
                count = _triangles(X, margin, separator, seen)
                most = TRIANGLES_PER_VERTEX * n
            else:
                count = _walk_all(separator, n, search, family, margin, pool, starts, seen)
                most = int(search.kept * n)
            before = cuts
            cuts = admit(found, seen, count, most, k, pool, cuts)
            separator.added[family] += cuts - before
            seen = count
    return cuts


@kernel()
def separate_hypermetric(
    X: SingleMatrix, separator: Separator, search: Search, pool: CutPool, starts: Ints
) -> int:
    """Do what `separate` does for the hypermetric family alone."""
    return separate(X, separator, search, 1 << HYPERMETRIC, 0.0, pool, starts)
