"""L-BFGS on a product of spheres, which minimises the augmented Lagrangian over V."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import FloatMatrix, SingleMatrix, Singles, aligned
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, multiply_add, store, total, zeros
from sdpbb.relaxations.cuts.pool import END, MULTIPLIER, NORM, ONE
from sdpbb.relaxations.sdp.lagrangian import Lagrangian, evaluate
from sdpbb.relaxations.sdp.lower_bounds import count_active

MEMORY = 4
CHUNK = 32
SPARE_ROWS = 33  # The products read and write so many rows of zeros after a matrix, at most.
# Rows of Workspace.vectors. MEMORY past steps follow, and then as many changes of gradient.
FACTOR, GRADIENT, TRIAL, TRIAL_GRADIENT, DIRECTION, SAVED, STEPS = range(7)
CHANGES = STEPS + MEMORY
ARMIJO = 1e-4
NOISE = 2e-7  # Float32 disturbs a value by about this share of it.
BARRIER_NOISE = 2e-3  # It disturbs half the log determinant by about this much.
# Rows of Workspace.scalars, with a number for each remembered step.
CURVATURE, ALPHA = range(2)
FIRST_SCALE = 0.1  # A step that has no history to go by has this length.
UNKNOWN = 1e30  # This stands for L(V) once V or the cuts have changed.
CUT_STIFFNESS = 1.1  # A cut adds this many times its rho to the Hessian at each of its rows.
BOUND_STIFFNESS = 0.3  # An active lower bound adds this many times the penalty.


class Workspace(NamedTuple):
    """The memory of the descent.

    Attributes:
        vectors: Flat matrices. `vectors[FACTOR]` is V.
        scalars: (2, MEMORY).
        lengths: (n,): the length of each row of W.
        softness: (n,): the inverse of an estimate of the Hessian's diagonal, for each row of V.
    """

    vectors: SingleMatrix
    scalars: FloatMatrix
    lengths: Singles
    softness: Singles

    @classmethod
    def empty(cls, n: int, rank: int) -> "Workspace":
        # The odd length keeps equal places of the matrices out of one set of the cache.
        shape = CHANGES + MEMORY, (n + SPARE_ROWS) * rank // CHUNK * CHUNK + 16
        vectors = aligned(shape[0] * shape[1], np.float32).reshape(shape)
        return cls(vectors, np.zeros((2, MEMORY)), *np.ones((2, n), np.float32))


@kernel(inner=True, fastmath=True)
def _update(a: float, x: Singles, y: Singles, z: Singles, length: int) -> float:
    """Add a x to y, and return the inner product of the new y with z."""
    zero = zeros(CHUNK)
    products = zero
    for at in range(0, length, CHUNK):
        new = axpy(a, load(x, at, zero), load(y, at, zero))
        store(y, at, new)
        products = multiply_add(new, load(z, at, zero), products)
    return float(total(products))


@kernel(inner=True, fastmath=True)
def _direction(f: Lagrangian, space: Workspace, stored: int, scale: float, length: int) -> float:
    """Write H g to the direction, by the two-loop recursion, and return its product with g."""
    vectors = space.vectors
    scalars = space.scalars
    zero = zeros(16)
    d = vectors[DIRECTION]
    g = vectors[GRADIENT]
    oldest = max(stored - MEMORY, 0)
    for at in range(0, length, 16):
        store(d, at, load(g, at, zero))
    alpha = 0.0
    change = g
    for j in range(stored - 1, oldest - 1, -1):
        p = j % MEMORY
        product = _update(-alpha, change, d, vectors[STEPS + p], length)
        alpha = scalars[ALPHA, p] = scalars[CURVATURE, p] * product
        change = vectors[CHANGES + p]
    for i in range(f.n):
        for at in range(i * f.rank, (i + 1) * f.rank, 16):
            rest = axpy(-alpha, load(change, at, zero), load(d, at, zero))
            store(d, at, axpy(scale * space.softness[i], rest, zero))
    amount = 0.0
    step = g
    for j in range(oldest, stored):
        p = j % MEMORY
        beta = scalars[CURVATURE, p] * _update(amount, step, d, vectors[CHANGES + p], length)
        amount = scalars[ALPHA, p] - beta
        step = vectors[STEPS + p]
    return _update(amount, step, d, g, length)


@kernel(inner=True, fastmath=True)
def _retract(f: Lagrangian, vectors: Singles, step: float) -> None:
    """Move V against the direction and back onto the spheres, into the trial row."""
    V = vectors[FACTOR]
    d = vectors[DIRECTION]
    trial = vectors[TRIAL]
    zero = zeros(16)
    for i in range(f.n):
        squares = zero
        for at in range(i * f.rank, (i + 1) * f.rank, 16):
            moved = axpy(-step, load(d, at, zero), load(V, at, zero))
            store(trial, at, moved)
            squares = multiply_add(moved, moved, squares)
        shrink = np.float32(1) / np.sqrt(total(squares))
        for at in range(i * f.rank, (i + 1) * f.rank, 16):
            store(trial, at, axpy(shrink, load(trial, at, zero), zero))


@kernel(inner=True, fastmath=True)
def _accept(f: Lagrangian, space: Workspace, p: int) -> tuple[float, float]:
    """Move to the trial point, and keep the step s and the change y. Return s'y and y'Hy."""
    vectors = space.vectors
    zero = zeros(16)
    V = vectors[FACTOR]
    G = vectors[GRADIENT]
    s = vectors[STEPS + p]
    y = vectors[CHANGES + p]
    sy = yy = zero
    for i in range(f.n):
        squares = zero
        for at in range(i * f.rank, (i + 1) * f.rank, 16):
            v = load(vectors[TRIAL], at, zero)
            g = load(vectors[TRIAL_GRADIENT], at, zero)
            step = axpy(-1.0, load(V, at, zero), v)
            change = axpy(-1.0, load(G, at, zero), g)
            store(V, at, v)
            store(G, at, g)
            store(s, at, step)
            store(y, at, change)
            sy = multiply_add(step, change, sy)
            squares = multiply_add(change, change, squares)
        yy = axpy(space.softness[i], squares, yy)
    return float(total(sy)), float(total(yy))


@kernel(inner=True, fastmath=True)
def _precondition(f: Lagrangian, space: Workspace) -> None:
    """Write the inverse of an estimate of the Hessian's diagonal to `space.softness`."""
    softness = space.softness
    for i in range(f.n):
        softness[i] = space.lengths[i] + 1e-3
    count_active(f.bounds, f.n, BOUND_STIFFNESS * f.penalty, softness)
    for c in range(f.cuts):
        stiffness = np.float32(CUT_STIFFNESS * f.penalty) / f.pool.numbers[c, NORM]
        if f.pool.numbers[c, MULTIPLIER] == 0:
            stiffness *= np.float32(0.5)  # A new cut may well stay slack.
        e = np.uint64(0)
        while f.pool.vertex[c, e] != END:
            softness[f.pool.vertex[c, e]] += stiffness
            e += ONE
    for i in range(f.n):
        softness[i] = 1 / softness[i]


@kernel(inner=True, fastmath=True, separate=True)
def descend(
    f: Lagrangian, space: Workspace, steps: int, value: float, stored: int, scale: float
) -> tuple[float, int, float]:
    """Improve V in place. The pool is left with the pulls at that V.

    Returns the `value` L(V), and the `stored` and `scale` with which the next call keeps the
    history. That pays even after the multipliers and the cuts have changed. The value must then
    be given as UNKNOWN.
    """
    vectors = space.vectors
    length = (f.n * f.rank + CHUNK - 1) // CHUNK * CHUNK
    if value == UNKNOWN:
        _precondition(f, space)
        value = evaluate(f, vectors[FACTOR], vectors[GRADIENT])
    for _ in range(steps):
        slope = _direction(f, space, stored, scale, length)
        step = 1.0
        trial = value
        while step > 1e-3:
            _retract(f, vectors, step)
            trial = evaluate(f, vectors[TRIAL], vectors[TRIAL_GRADIENT])
            if (
                trial
                <= value - ARMIJO * step * slope + NOISE * abs(value) + BARRIER_NOISE * f.barrier.mu
            ):
                break
            step *= 0.3
        else:
            return evaluate(f, vectors[FACTOR], vectors[GRADIENT]), 0, FIRST_SCALE / 10
        value = trial
        sy, yy = _accept(f, space, stored % MEMORY)
        if sy > 1e-12:
            space.scalars[CURVATURE, stored % MEMORY] = 1 / sy
            scale = sy / yy
            stored += 1
        else:
            stored = 0
    return value, stored, scale


@kernel(inner=True, fastmath=True)
def gradient_norm(space: Workspace, n: int, rank: int) -> float:
    """Return the length of the gradient at V."""
    gradient = space.vectors[GRADIENT]
    return float(np.sqrt(_update(0.0, gradient, gradient, gradient, n * rank)))
