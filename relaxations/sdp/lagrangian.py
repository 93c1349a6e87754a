"""The augmented Lagrangian of  min <W, X> / 2  over X = V V' with unit rows, under the cuts.

L(V) = <W, V V'> / 2 + sum over cuts of (pull^2 - multiplier^2) / (2 rho)
pull = max(0, multiplier - rho (|V'b|^2 - rhs)),   rho = penalty / b'b

A cut of s terms has s (s - 1) / 2 entries of X, and s rows of V. Short cuts on few vertices are
far cheaper to read from X, even though X must be computed first. Their pulls then add to W, and one
product with V gives their whole gradient.
"""

import math
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import SingleMatrix, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import Vector, axpy, load, multiply_add, store, total, width, zeros
from sdpbb.compiler.unrolled import LONGEST, add_pairs, pair_sum
from sdpbb.relaxations.cuts.pool import END, MULTIPLIER, NORM, ONE, RHS, TRIAL, CutPool
from sdpbb.relaxations.sdp.barrier import Barrier, add_barrier
from sdpbb.relaxations.sdp.cost import BAND, Bands
from sdpbb.relaxations.sdp.linear_rows import Sides, add_sides
from sdpbb.relaxations.sdp.lower_bounds import LowerBounds, add_bounds
from sdpbb.relaxations.sdp.product import (
    band,
    lower_gram,
    mirror,
    padded,
    row_product,
    transpose_factor,
)
from sdpbb.relaxations.sdp.size_rows import SizeRows, add_sizes

BLOCK = 32  # A row of V is one vector of 48 floats, or else blocks of this many.
# Rows of Lagrangian.matrices: the lower half of W, then X, W - 2 sum of pull bb', V' and V'V.
COST, GRAM, PULLED, TRANSPOSED, SQUARE = range(5)


class Lagrangian(NamedTuple):
    """The function L, for a V with n rows of `rank` floats whose first `anchors` rows are fixed.

    Attributes:
        matrices: Flat ones. Those that are square have `padded(n)` floats in a row.
        by_pairs: Whether the short cuts are read from X, and not from V. The lower bounds need X.
    """

    n: int
    rank: int
    anchors: int
    bands: Bands
    matrices: SingleMatrix
    by_pairs: bool
    pool: CutPool
    cuts: int
    bounds: LowerBounds
    sides: Sides
    sizes: SizeRows
    penalty: float
    barrier: Barrier


def supported_rank(wanted: float) -> int:
    """Round up to a rank that `evaluate` handles."""
    return 48 if BLOCK < wanted <= 48 else math.ceil(wanted / BLOCK) * BLOCK


@kernel(inner=True, fastmath=True)
def _by_rows(f: Lagrangian, shortest: int, V: Singles, G: Singles, zero: Vector) -> float:
    """Add the gradient of the cuts with at least `shortest` terms to G. Return their part of L(V).

    The loops over terms stop at END, not at a count: LLVM would unroll those, at twice the cost.
    """
    vertex, coefficient, size, numbers = f.pool
    lanes = width(zero)
    rank = f.rank if lanes == BLOCK else lanes  # A constant, unless there may be several blocks.
    penalty = np.float32(f.penalty)
    squares = 0.0
    for c in range(np.uint64(f.cuts)):
        if size[c] < shortest:
            continue
        form = zero
        at = 0
        while True:
            u = zero
            e = np.uint64(0)
            while vertex[c, e] != END:
                u = axpy(coefficient[c, e], load(V, vertex[c, e] * rank + at, zero), u)
                e += ONE
            form = multiply_add(u, u, form)
            if at + lanes == rank:
                break
            at += lanes
        norm, multiplier = numbers[c, NORM], numbers[c, MULTIPLIER]
        change = max(penalty / norm * (numbers[c, RHS] - total(form)), -multiplier)
        numbers[c, TRIAL] = pull = multiplier + change
        squares += change * (pull + multiplier) * norm
        while pull > 0:
            force = axpy(np.float32(-2) * pull, u, zero)
            e = np.uint64(0)
            while vertex[c, e] != END:
                row = vertex[c, e] * rank + at
                store(G, row, axpy(coefficient[c, e], force, load(G, row, zero)))
                e += ONE
            if at == 0:
                break
            at -= lanes
            u = zero
            e = np.uint64(0)
            while vertex[c, e] != END:
                u = axpy(coefficient[c, e], load(V, vertex[c, e] * rank + at, zero), u)
                e += ONE
    return squares / (2 * f.penalty)


@kernel(inner=True, fastmath=True)
def _by_pairs(f: Lagrangian, X: Singles, M: Singles) -> float:
    """Write W less the short cuts' pulls to M's lower half. Return what these add to L(V)."""
    vertex, coefficient, size, numbers = f.pool
    stride = padded(f.n)
    zero = zeros(16)
    value = 0.0
    for i in range(f.n):
        products = zero
        for at in range(i * stride, i * stride + i + 1, 16):
            weights = load(f.matrices[COST], at, zero)
            store(M, at, weights)
            products = multiply_add(weights, load(X, at, zero), products)
        value += total(products)
    penalty = np.float32(f.penalty)
    squares = np.float32(0)
    for c in range(np.uint64(f.cuts)):
        if size[c] <= LONGEST:
            norm, multiplier = numbers[c, NORM], numbers[c, MULTIPLIER]
            pairs = pair_sum(X, stride, vertex[c], coefficient[c], size[c])
            slack = np.float32(2) * pairs + (norm - numbers[c, RHS])
            change = max(-penalty / norm * slack, -multiplier)
            numbers[c, TRIAL] = pull = multiplier + change
            squares += change * (pull + multiplier) * norm
            add_pairs(M, stride, vertex[c], coefficient[c], size[c], np.float32(-2) * pull)
    return value + float(squares) / (2 * f.penalty)


@kernel(inner=True, fastmath=True)
def evaluate(f: Lagrangian, V: Singles, G: Singles) -> float:
    """Return L(V). Write its gradient on the spheres to G, and each cut's pull to the pool.

    V and G are flat, with the spare rows that `Workspace` gives them.
    """
    n, rank, stride = f.n, f.rank, padded(f.n)
    zero = zeros(16)
    X, M = f.matrices[GRAM], f.matrices[PULLED]
    value = 0.0
    if f.by_pairs:
        lower_gram(V, n, rank, f.matrices[TRANSPOSED], X)
        value = _by_pairs(f, X, M)
        if len(f.bounds.pulls):
            value += add_bounds(f.bounds, n, f.penalty, X, M)
        mirror(M, n, stride)
        for i in range(0, n, BAND):
            band(None, M, stride, i, n, V, G, rank, rank)
    else:
        for i in range(0, n, BAND):
            band(f.bands, M, stride, i, n, V, G, rank, rank)
        for i in range(n):
            value += 0.5 * row_product(V, G, i, rank)
    shortest = LONGEST + 1 if f.by_pairs else 0
    if shortest <= f.pool.coefficient.shape[1]:
        if rank == 48:
            value += _by_rows(f, shortest, V, G, zeros(48))
        else:
            value += _by_rows(f, shortest, V, G, zeros(BLOCK))
    value += add_sides(f.sides, f.penalty, rank, V, G)
    if f.sizes.numbers.size:
        value += add_sizes(f.sizes, n, rank, V, G)
    if f.barrier.mu:
        T = f.matrices[TRANSPOSED]
        if not f.by_pairs:
            transpose_factor(V, n, rank, T)
        value += add_barrier(f.barrier, n, rank, V, T, f.matrices[SQUARE], M, G)
    for i in range(n):
        radial = row_product(V, G, i, rank)
        for at in range(i * rank, (i + 1) * rank, 16):
            tangent = axpy(-radial, load(V, at, zero), load(G, at, zero))
            store(G, at, zero if i < f.anchors else tangent)
    for at in range(n * rank, (n + BAND) * rank, 16):
        store(G, at, zero)
    return value
