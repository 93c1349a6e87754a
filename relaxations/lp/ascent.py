"""The linear program  max w'x, A x <= b, by proximal row action, which needs no factorisation.

A proximal step maximises w'x less the sum of (x_e - c_e)^2 / (2 g_e), and then moves the centre c
to the result. For multipliers y, the best x is t = c + g (w - A'y), clipped to [0, 1]. Row action
visits one row at a time, and moves its multiplier by its violation over its length. Each step gets
one pass over the rows, so the method suits programs that are far too large for the simplex method.
"""

import math
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.lp.duals import DualBound, dual_bound

# The g of an edge of typical weight, times that weight. Half or twice as much is slower.
SOFTNESS = 3.0
MEMORY = 0.9  # The running mean of the multipliers keeps this share in each step.
# A row is dropped once its multiplier is 0, and their mean moves no x by more than this.
IDLE = 3e-5
SLICE_WORK = 0.05
CACHED = 80_000  # With more terms than this, a step waits for memory.


class Iterate(NamedTuple):
    """The rows of the program, and where the method stands.

    Attributes:
        duals: The multiplier of each row. They swing about the solution, so that their running
            `mean` often gives the better bound.
        x: The centre, which is also the method's best guess at a solution.
    """

    rows: Rows
    duals: Floats
    mean: Floats
    x: Floats

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.rows, self.duals, self.mean))

    def only(self, is_kept: Flags) -> "Iterate":
        """Return the iterate with the rows that are marked."""
        return Iterate(self.rows.only(is_kept), self.duals[is_kept], self.mean[is_kept], self.x)


@kernel(fastmath=True)
def _prepare(at: Iterate, softness: Floats, least: float, t: Floats, reach: Floats) -> None:
    """Turn `t` from w into c + g (w - A'y), and write the inverse of each row's length to `reach`.

    A length is the sum of g a^2. A row whose edges are all fixed gets the length `least`.
    """
    rows = at.rows
    for r in range(len(reach)):
        length = 0.0
        for p in range(np.uint64(rows.start[r]), np.uint64(rows.start[r + 1])):
            e = np.uint64(rows.edge[p])
            t[e] -= at.duals[r] * rows.coefficient[p]
            length += softness[e] * rows.coefficient[p] * rows.coefficient[p]
        reach[r] = 1 / max(length, least)
    for j in range(len(t)):
        t[j] = at.x[j] + softness[j] * t[j]


@kernel(fastmath=True)
def _proximal_steps(at: Iterate, softness: Floats, t: Floats, reach: Floats, steps: int) -> None:
    """Take so many steps, and update `t` and all of `at` but its rows in place."""
    rows, y, mean, centre = at
    for _ in range(steps):
        for r in range(len(y)):
            first, last = np.uint64(rows.start[r]), np.uint64(rows.start[r + 1])
            violation = -1.0 * rows.rhs[r]
            for p in range(first, last):
                violation += rows.coefficient[p] * min(max(t[np.uint64(rows.edge[p])], 0.0), 1.0)
            change = max(violation * reach[r], -y[r])
            if change != 0:
                y[r] += change
                for p in range(first, last):
                    e = np.uint64(rows.edge[p])
                    t[e] -= change * rows.coefficient[p] * softness[e]
        for r in range(len(y)):
            mean[r] = y[r] + MEMORY * (mean[r] - y[r])
        for j in range(len(t)):
            x = min(max(t[j], 0.0), 1.0)
            t[j] += x - centre[j]
            centre[j] = x


def step_work(at: Iterate) -> float:
    """Estimate the work of one proximal step."""
    slowness = 1 + 0.5 * math.log(max(len(at.rows.edge) / CACHED, 1))
    return slowness * (1e-9 * len(at.rows.edge) + 5e-9 * at.rows.height) + 5e-10 * len(at.x)


def _bounding_work(at: Iterate) -> float:
    """Estimate the work of a call of `Ascent.improve`, apart from its steps."""
    return 6e-5 + 6e-9 * len(at.rows.edge) + 1.5e-8 * len(at.x)


def adding_work(at: Iterate) -> float:
    """Estimate the work of the call of `Ascent.with_rows` that returned this iterate."""
    return 5e-5 + 8e-9 * len(at.rows.edge) + 4e-8 * at.rows.height


class Ascent:
    """The method for one objective. It never changes an iterate that it is given.

    Attributes:
        scale: The size of a typical weight, which is the geometric mean.
    """

    def __init__(self, weights: Ints, softness: float = SOFTNESS) -> None:
        self.weights = weights
        sizes = np.abs(weights).astype(float)
        self.scale = float(np.exp(np.log(sizes[sizes > 0]).mean())) if sizes.any() else 1.0
        # With g inverse to each weight, light edges would hold back the rows that they are in.
        # With one g for all, heavy edges would take long to pay for. This lies half-way.
        self._softness = softness / np.sqrt(self.scale * np.where(sizes > 0, sizes, self.scale))
        self._least_length = 1e-3 * float(self._softness.min(initial=1.0))

    def start(self) -> Iterate:
        """Return the iterate without rows."""
        return Iterate(Rows.of([]), np.zeros(0), np.zeros(0), (self.weights > 0).astype(float))

    def with_rows(self, at: Iterate, rows: Rows) -> Iterate:
        """Drop the rows that have been idle, and add those of `rows` that are new."""
        at = at.only((at.duals > 0) | (at.mean > IDLE * self.scale / SOFTNESS))
        zeros = np.zeros(rows.height)
        at = Iterate(
            at.rows.plus(rows), np.append(at.duals, zeros), np.append(at.mean, zeros), at.x
        )
        return at.only(at.rows.firsts())

    def improve(
        self, at: Iterate, lower: Flags, upper: Flags, steps: int
    ) -> Work[tuple[Iterate, DualBound]]:
        """Take so many steps within bounds on x. Return the new iterate, and its safe bound."""
        limits = lower.astype(float), upper.astype(float)
        at = Iterate(at.rows, at.duals.copy(), at.mean.copy(), at.x.clip(*limits))
        softness = self._softness * (lower < upper)
        t, reach = self.weights.astype(float), np.empty(at.rows.height)
        _prepare(at, softness, self._least_length, t, reach)
        each = step_work(at)
        some = int(SLICE_WORK / (each or 1)) + 1
        while steps > some:
            _proximal_steps(at, softness, t, reach, some)
            steps -= some
            yield some * each
        _proximal_steps(at, softness, t, reach, steps)
        bounds = [dual_bound(self.weights, at.rows, y, *limits) for y in (at.duals, at.mean)]
        yield steps * each + _bounding_work(at)
        return at, min(bounds, key=lambda dual: dual.bound)
