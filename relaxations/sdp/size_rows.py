"""The limits on sizes in the semidefinite program: a row for each group, and a quadratic one.

Let a be the vertex weights scaled to length 1, added up by group, and A their sum. If group i lies
in a part that has the share s of all the weight, then  (X a)_i = A (k s - 1) / (k - 1).  Likewise
a'X a follows the sum of the parts' squared shares. Both are read from u = V'a, so all the rows
together cost about as much as one step along V.
"""

import math
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import FloatMatrix, Floats, Singles, aligned, sums_by
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import axpy, load, multiply_add, store, total, zeros
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem

# Rows of SizeRows.numbers. A multiplier is positive at the upper limit, and negative at the lower.
WEIGHT, LEAST, MOST, MULTIPLIER, PULL = range(5)
# The penalty of a group's row is this multiple of k / n, since about n / k rows act on u alike.
LINEAR_PENALTY = 1.0
QUADRATIC_PENALTY = 0.5


class SizeRows(NamedTuple):
    """The rows in the form that the kernels read.

    Attributes:
        numbers: A column for each of the n groups, and then one for the quadratic row. There is
            no column at all if the sizes are free.
        u: Scratch space for V'a.
        k: The number of parts.
    """

    numbers: FloatMatrix
    u: Singles
    k: int

    @classmethod
    def empty(cls, columns: int, rank: int, k: int) -> "SizeRows":
        return cls(np.zeros((PULL + 1, columns)), aligned(rank, np.float32), k)


def squared_shares(least: Floats, most: Floats) -> tuple[float, float]:
    """Return bounds on the sum of the squares of some shares that have limits and add up to 1.

    The sum is least if the shares are as level as can be. It is greatest if the largest is as large
    as the others' lower limits allow, then the two largest, and so on.
    """
    levels = np.unique(np.append(least, most))
    filled = levels[:, None].clip(least, most).sum(axis=1)
    level = np.interp(1.0, filled, levels)
    held_back = np.append(np.cumsum(np.sort(least))[-2::-1], 0.0)
    largest = np.minimum(np.cumsum(np.sort(most)[::-1]), 1 - held_back)
    return float((level.clip(least, most) ** 2).sum()), float(
        (np.diff(largest, prepend=0) ** 2).sum()
    )


class SizeLimits:
    """The limits of a problem, from which each subproblem's `SizeRows` are written."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        weights = problem.constraints.vertex_weight
        self._total = float(weights.sum())
        self._weights = weights / np.linalg.norm(weights.astype(float))
        self._sum = math.fsum(self._weights.tolist())
        least, most, _ = problem.size_limits
        squares = np.array(squared_shares(least / self._total, most / self._total))
        self._quadratic = self._sum * self._in_x(squares)
        constraints = problem.constraints
        sizes = np.array([constraints.min_size, constraints.max_size])
        self._linear = self._in_x(sizes / self._total)

    def _in_x(self, shares: Floats) -> Floats:
        """Return the (X a)_i of a group whose part has this share of the weight."""
        k = self._problem.k
        return self._sum * (k * shares - 1) / (k - 1)

    def write(self, rows: SizeRows, subproblem: Subproblem, multipliers: Floats | None) -> None:
        """Set up a subproblem's rows, with the multipliers that `multipliers_of` has given."""
        n, group = subproblem.size, subproblem.group
        numbers = rows.numbers
        numbers[WEIGHT, :n] = np.bincount(group, self._weights)
        numbers[LEAST : MOST + 1, :n] = self._linear[:, None]
        numbers[LEAST : MOST + 1, n] = self._quadratic
        if limits := self._problem.constraints.part_limits:
            anchors = subproblem.anchors
            sizes = sums_by(group, self._problem.constraints.vertex_weight)[:anchors]
            own = np.array(limits.of_anchors(group, sizes))[:, :anchors]
            numbers[LEAST : MOST + 1, :anchors] = self._in_x(own / self._total)
        if multipliers is None:
            numbers[MULTIPLIER:] = 0
        else:
            numbers[MULTIPLIER:, :n] = np.bincount(group, multipliers[:-1])
            numbers[MULTIPLIER:, n] = multipliers[-1]


def multipliers_of(rows: SizeRows, subproblem: Subproblem) -> Floats:
    """Return each group's pull at one of its vertices, and last the pull of the quadratic row."""
    multipliers = np.zeros(len(subproblem.group) + 1)
    multipliers[subproblem.leaders] = rows.numbers[PULL, : subproblem.size]
    multipliers[-1] = rows.numbers[PULL, subproblem.size]
    return multipliers


@kernel(inner=True, fastmath=True, inline=True)
def _pull(numbers: Floats, row: int, value: float, penalty: float) -> float:
    """Write the pull of a row that has this value, and return what it adds to L(V)."""
    multiplier = numbers[MULTIPLIER, row]
    shifted = value + multiplier / penalty
    pull = penalty * (shifted - min(max(shifted, numbers[LEAST, row]), numbers[MOST, row]))
    numbers[PULL, row] = pull
    return float((pull - multiplier) * (pull + multiplier) / (2 * penalty))


@kernel(inner=True, fastmath=True)
def add_sizes(rows: SizeRows, n: int, rank: int, V: Singles, G: Singles) -> float:
    """Add the rows' part of the gradient to G, and return their part of L(V)."""
    numbers = rows.numbers
    u = rows.u
    zero = squares = zeros(16)
    for at in range(0, rank, 16):
        along = zero
        for i in range(n):
            along = axpy(numbers[WEIGHT, i], load(V, i * rank + at, zero), along)
        store(u, at, along)
        squares = multiply_add(along, along, squares)
    value = _pull(numbers, n, total(squares), QUADRATIC_PENALTY)
    for i in range(n):
        products = zero
        for at in range(0, rank, 16):
            products = multiply_add(load(V, i * rank + at, zero), load(u, at, zero), products)
        value += _pull(numbers, i, total(products), LINEAR_PENALTY * rows.k / n)
    for at in range(0, rank, 16):
        along = load(u, at, zero)
        force = axpy(2 * numbers[PULL, n], along, zero)
        for i in range(n):
            force = axpy(numbers[PULL, i], load(V, i * rank + at, zero), force)
        for i in range(n):
            row = axpy(numbers[PULL, i], along, load(G, i * rank + at, zero))
            store(G, i * rank + at, axpy(numbers[WEIGHT, i], force, row))
    return value


@kernel(inner=True)
def add_to_dual(rows: SizeRows, n: int, scale: float, M: Floats) -> tuple[float, float]:
    """Add half of the multiplied rows to M, which is added to its transpose afterwards.

    Returns what they add to the dual's constant, and to its mass.
    """
    numbers = rows.numbers
    quadratic = scale * numbers[PULL, n]
    constant = weight = pulls = 0.0
    for i in range(n + 1):
        pull = scale * numbers[PULL, i]
        constant += pull * numbers[MOST if pull > 0 else LEAST, i]
        if i < n:
            weight += numbers[WEIGHT, i]
            pulls += abs(pull)
            half = 0.5 * (pull + quadratic * numbers[WEIGHT, i])
            for j in range(n):
                M[i, j] += half * numbers[WEIGHT, j]
    return constant, 8 * weight * (pulls + weight * abs(quadratic))
