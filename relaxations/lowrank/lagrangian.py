"""The augmented Lagrangian of  min <W, X> / 2  over X = V V' with unit rows, under the cuts.

L(V) = <W, V V'> / 2 + sum over cuts of (pull^2 - multiplier^2) / (2 rho)
pull = max(0, multiplier - rho (|V'b|^2 - rhs)),   rho = penalty / b'b
"""

import math
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.simd import Vector, axpy, load, multiply_add, store, total, width, zeros
from sdpbb.relaxations.cuts.pool import END, MULTIPLIER, NORM, RHS, TRIAL, CutPool
from sdpbb.relaxations.lowrank.cost import Bands
from sdpbb.relaxations.lowrank.linear_rows import Sides, add_sides
from sdpbb.relaxations.lowrank.pairs import ONE, Pairs, by_pairs
from sdpbb.relaxations.lowrank.product import BLOCK, multiply


class Lagrangian(NamedTuple):
    """The function L, for a V with n rows of `rank` floats whose first `anchors` rows are fixed.

    `stride` is the length of a row of the matrices in `pairs`. It is 0 if the cuts are cheaper to
    read as rows of V.
    """

    n: int
    rank: int
    anchors: int
    bands: Bands
    pool: CutPool
    cuts: int
    pairs: Pairs
    stride: int
    sides: Sides
    penalty: float


def supported_rank(wanted: float) -> int:
    """Round up to a rank that `evaluate` handles."""
    for rank in (32, 40, 48):
        if wanted <= rank:
            return rank
    return math.ceil(wanted / BLOCK) * BLOCK


@kernel(inner=True, fastmath=True)
def _add_cuts(f: Lagrangian, V: Singles, G: Singles, zero: Vector) -> float:
    """Add the cuts' part of the gradient to G, and return their part of L(V).

    The loops over terms stop at END, not at a count: LLVM would unroll those, at twice the cost.
    """
    vertex, coefficient, _, numbers = f.pool
    lanes = width(zero)
    rank = f.rank if lanes == BLOCK else lanes  # A constant, unless there may be several blocks.
    penalty = np.float32(f.penalty)
    squares = 0.0
    for c in range(np.uint64(f.cuts)):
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
        pull = max(multiplier - penalty / norm * (total(form) - numbers[c, RHS]), np.float32(0))
        numbers[c, TRIAL] = pull
        squares += (pull - multiplier) * (pull + multiplier) * norm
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
def _by_rows(f: Lagrangian, V: Singles, G: Singles) -> float:
    """Return L(V) and write its gradient to G, reading the cuts as sums of rows of V."""
    rank = f.rank
    zero = zeros(8)
    multiply(f.bands, None, f.stride, f.n, rank, V, G)
    value = 0.0
    for i in range(f.n):
        products = zero
        for at in range(i * rank, (i + 1) * rank, 8):
            products = multiply_add(load(G, at, zero), load(V, at, zero), products)
        value += 0.5 * total(products)
    if rank == 40:
        value += _add_cuts(f, V, G, zeros(40))
    elif rank == 48:
        value += _add_cuts(f, V, G, zeros(48))
    else:
        value += _add_cuts(f, V, G, zeros(BLOCK))
    return value


@kernel(inner=True, fastmath=True)
def evaluate(f: Lagrangian, V: Singles, G: Singles) -> float:
    """Return L(V). Write its gradient on the spheres to G, and each cut's pull to the pool.

    V and G are flat, with the spare rows that `Workspace` gives them.
    """
    rank = f.rank
    zero = zeros(8)
    if f.stride:
        value = by_pairs(f.pairs, f.pool, f.cuts, f.n, f.stride, rank, V, G)
    else:
        value = _by_rows(f, V, G)
    value += add_sides(f.sides, f.penalty, rank, V, G)
    for i in range(f.n):
        products = zero
        for at in range(i * rank, (i + 1) * rank, 8):
            products = multiply_add(load(G, at, zero), load(V, at, zero), products)
        radial = total(products)
        for at in range(i * rank, (i + 1) * rank, 8):
            tangent = axpy(-radial, load(V, at, zero), load(G, at, zero))
            store(G, at, zero if i < f.anchors else tangent)
    return value
