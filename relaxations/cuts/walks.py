"""Tabu walks towards vectors b of +1 and -1 with a great violation rhs - b'Xb.

A walk keeps the size of b. Each move is the best swap of one term for another, even if that lowers
the violation. With f = Xb for the cut less one term, the vertex v with the sign s adds
2 s f_v + 1 to b'Xb. X is rounded to int16, so that one instruction prices 32 vertices.

A term is 2v for the coefficient +1 at vertex v, and 2v + 1 for -1. All sums are kept at half their
value, times SCALE. The rounding only affects which cuts are found, never whether they hold.
"""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, IntMatrix, Ints, Shorts, Singles, aligned
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.shorts import LANES, add, distance, filled, minimum, where_greater
from sdpbb.compiler.simd import Vector, greatest, load, maximum, store
from sdpbb.relaxations.cuts.candidates import Candidates
from sdpbb.relaxations.cuts.pool import least_form

SCALE = 2048  # This leaves room for sums of 15 entries of X.
BATCH = 16  # So many walks move in turn, so that the CPU never waits for one of them.
TENURE = 2  # A vertex that has left may not return for so many further moves.
MOVES = 5
OPEN, BARRED = 2**15 - 1, -1  # A vertex's gain is capped at one of these.
POSITIVE = 6 * SCALE  # This advantage for the sign +1 rules out the other.
# Columns of Walks.numbers. The vertex that has left in each move follows.
SUM, FORM, KEY, IS_RISING, CHOICE, LEFT = range(6)


class Walks(NamedTuple):
    """The memory of a batch of walks. The flat arrays have rows of `pitch(n)` numbers.

    Attributes:
        rows: Flat: the row of X for each term, with its sign.
        vertices: Flat: each lane's vertex, and then the cap on its gain before a walk begins.
        fields, caps: Flat: f, and the cap on each vertex's gain, for each walk.
        terms: (BATCH, LANES).
        numbers: For each walk: its place in `least`, b'Xb, its key, and the state of its moves.
        least: The right side for each sum of coefficients. The sum 0 is in the middle.
    """

    rows: Shorts
    vertices: Shorts
    fields: Shorts
    caps: Shorts
    terms: Annotated[Array, np.int16, 2]
    numbers: IntMatrix
    least: Ints

    @classmethod
    def empty(cls, n: int) -> "Walks":
        heights = 2 * n, 2, BATCH, BATCH
        rows, vertices, fields, caps = (aligned(h * (n + LANES), np.int16) for h in heights)
        terms = aligned(BATCH * LANES, np.int16).reshape(BATCH, LANES)
        numbers = np.zeros((BATCH, LEFT + MOVES), np.int64)
        return cls(rows, vertices, fields, caps, terms, numbers, np.zeros(2 * LANES + 5, np.int64))


class Route(NamedTuple):
    """What the walks of a batch have in common.

    Attributes:
        walks: Their number.
        seeds: The number of terms that they start with. They grow greedily to `size` terms.
        bias: 0, or POSITIVE if all signs must be +1.
        threshold: The violation that a candidate must exceed.
        weight: The score of a candidate for each unit of its violation.
    """

    walks: int
    seeds: int
    size: int
    bias: int
    threshold: float
    weight: float


@kernel(inner=True, inline=True)
def pitch(n: int) -> int:
    """Return the length of a row of n numbers in whole vectors."""
    return (n + LANES - 1) // LANES * LANES


@kernel(inner=True, fastmath=True)
def prepare(walks: Walks, X: Singles, n: int, k: int) -> None:
    """Round the first n rows of X for the walks."""
    step = pitch(n)
    for v in range(n):
        plus, minus = walks.rows[2 * v * step :], walks.rows[(2 * v + 1) * step :]
        for u in range(X.shape[1]):
            entry = np.int32(np.rint(np.float32(SCALE) * X[v, u]))
            plus[u] = entry
            minus[u] = -entry
    for v in range(step):
        walks.vertices[v] = min(v, n - 1)
        walks.vertices[step + v] = OPEN if v < n else BARRED
    for at in range(len(walks.least)):
        walks.least[at] = least_form(at - len(walks.least) // 2, k) * SCALE / 2


@kernel(inner=True, inline=True)
def _add(walks: Walks, salts: Ints, step: int, w: int, term: int) -> None:
    """Add a term to the sums of walk w. Adding its opposite takes it out again."""
    sign = 1 - 2 * (term & 1)
    zero = filled(0)
    walks.numbers[w, SUM] += sign
    walks.numbers[w, KEY] += sign * salts[term >> 1]
    walks.numbers[w, FORM] += sign * walks.fields[np.uint64(w * step + (term >> 1))] + SCALE // 2
    at = 0
    while True:  # LLVM would unroll a loop over a range, at twice the cost.
        field = load(walks.fields, w * step + at, zero)
        store(walks.fields, w * step + at, add(field, load(walks.rows, term * step + at, zero)))
        at += LANES
        if at == step:
            return


@kernel(inner=True, inline=True)
def _label_of_greatest(gains: Vector, labels: Vector) -> int:
    """Return the label of a lane with the greatest gain."""
    winners = where_greater(filled(greatest(gains)), gains, filled(0), labels)
    return int(np.uint16(greatest(winners)))


@kernel(inner=True, inline=True)
def _best_entry(walks: Walks, step: int, w: int, centre: int) -> int:
    """Return the term that gains most. The sign +1 gains centre - f_v, and -1 the opposite."""
    zero = filled(0)
    best = filled(BARRED)
    vertices = zero
    at = 0
    while True:
        gains = maximum(distance(load(walks.fields, w * step + at, zero), filled(centre)), zero)
        gains = minimum(gains, load(walks.caps, w * step + at, zero))
        vertices = where_greater(gains, best, load(walks.vertices, at, zero), vertices)
        best = maximum(gains, best)
        at += LANES
        if at == step:
            break
    v = _label_of_greatest(best, vertices)
    return 2 * v + int(walks.fields[np.uint64(w * step + v)] > centre)


@kernel(inner=True, inline=True)
def _best_exit(walks: Walks, step: int, w: int, route: Route) -> int:
    """Return the place of the term that the best swap drops. The newest, at place 0, stays."""
    zero = filled(0)
    best = filled(-OPEN)
    places = filled(1)
    now = walks.numbers[w, SUM]
    level = walks.least[np.uint64(now)]
    for e in range(1, route.size):
        term = int(np.uint16(walks.terms[w, e]))
        sign = 1 - 2 * (term & 1)
        half = (walks.least[np.uint64(now - 2 * sign)] - level) >> 1
        centre = filled(route.bias - sign * half)
        gains = zero
        at = 0
        while True:
            without = add(load(walks.rows, term * step + at, zero), centre)
            gain = distance(load(walks.fields, w * step + at, zero), without)
            gains = maximum(gains, minimum(gain, load(walks.caps, w * step + at, zero)))
            at += LANES
            if at == step:
                break
        gains = add(gains, filled(half + sign * walks.fields[np.uint64(w * step + (term >> 1))]))
        places = where_greater(gains, best, filled(e), places)
        best = maximum(gains, best)
    return _label_of_greatest(best, places)


@kernel(inner=True, inline=True)
def _slope(walks: Walks, w: int) -> int:
    """Return half of what the right side gains if the next sign is +1 and not -1."""
    now = walks.numbers[w, SUM]
    return int(walks.least[np.uint64(now + 1)] - walks.least[np.uint64(now - 1)]) >> 1


@kernel(inner=True, inline=True)
def _violation(walks: Walks, w: int) -> int:
    """Return rhs - b'Xb for walk w."""
    return int(walks.least[np.uint64(walks.numbers[w, SUM])] - walks.numbers[w, FORM])


@kernel(inner=True, fastmath=True)
def walk(walks: Walks, n: int, route: Route, found: Candidates, count: int) -> int:
    """Walk on from the seeds in `walks.terms`, and append the local maxima to `found`.

    There must be room for one from each walk and move, and one more. Returns their new count.
    """
    terms, numbers, salts = walks.terms, walks.numbers, found.table.salts
    step = pitch(n)
    zero = filled(0)
    for w in range(route.walks):
        numbers[w, SUM] = len(walks.least) // 2
        numbers[w, FORM] = numbers[w, KEY] = 0
        numbers[w, IS_RISING] = 1
        for at in range(0, step, LANES):
            store(walks.fields, w * step + at, zero)
            store(walks.caps, w * step + at, load(walks.vertices, step + at, zero))
    for e in range(route.size):
        for w in range(route.walks if e >= route.seeds else 0):
            slope = _slope(walks, w) if e + 1 == route.size else 0
            terms[w, e] = _best_entry(walks, step, w, slope + route.bias)
        for w in range(route.walks):
            term = int(np.uint16(terms[w, e]))
            _add(walks, salts, step, w, term)
            walks.caps[np.uint64(w * step + (term >> 1))] = BARRED
    moves = MOVES if n > route.size + TENURE else 0
    threshold = int(route.threshold * SCALE / 2)
    for move in range(moves + 1):
        for w in range(route.walks if move < moves else 0):
            numbers[w, CHOICE] = _best_exit(walks, step, w, route)
        for w in range(route.walks):
            # Each cut is written out, and is counted only if it proves to be a local maximum.
            before = after = _violation(walks, w)
            slot = np.uint64(count)
            store(found.terms, count * LANES, load(terms, w * LANES, zero))
            found.size[slot] = route.size
            found.table.keys[slot] = numbers[w, KEY]
            found.score[slot] = (before + 1 - min(threshold, 0)) * route.weight
            if move < moves:
                place = np.uint64(numbers[w, CHOICE])
                old = int(np.uint16(terms[w, place]))
                _add(walks, salts, step, w, old ^ 1)
                new = _best_entry(walks, step, w, _slope(walks, w) + route.bias)
                _add(walks, salts, step, w, new)
                terms[w, place] = terms[w, 0]
                terms[w, 0] = new
                walks.caps[np.uint64(w * step + (new >> 1))] = BARRED
                numbers[w, LEFT + move] = old >> 1
                if move >= TENURE:
                    walks.caps[np.uint64(w * step + numbers[w, LEFT + move - TENURE])] = OPEN
                after = _violation(walks, w)
            count += numbers[w, IS_RISING] & (before > threshold) & (after <= before)
            numbers[w, IS_RISING] = after > before
    return count
