"""The bound of bundleBC (Anjos, Ghaddar, Hupp, Liers and Wiegele).

All rows are moved into the objective. A proximal bundle method looks for their best multipliers,
and an interior-point method solves the program over the elliptope that is left.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dtrtrs
from scipy.optimize import nnls

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import Estimate
from sdpbb.relaxations.cuts.pool import MULTIPLIER
from sdpbb.relaxations.sdp.dense import DenseSdp, Solution
from sdpbb.relaxations.sdp.linear_rows import SideRows
from sdpbb.relaxations.sdp.native import Sdp

EVALUATIONS = 6  # The oracle is called this often in each round of cuts.
UNSLICED = 200  # Up to this order, one call of the oracle is one slice.
BUNDLE_SIZE = 40
FIRST_STEP = 0.05
SERIOUS = 0.05  # A step moves the centre if it achieves this share of the gain that was promised.


def _pause(matrix: Floats) -> Work[None]:
    """End a slice, if factorisations of a matrix of this order are slow."""
    if len(matrix) > UNSLICED:
        yield 0.0


def _longest_step(matrix: Floats, direction: Floats) -> Work[float]:
    """Return a step of at most 1 along a direction that keeps a matrix positive definite."""
    step = 1.0
    while step > 1e-8 and dpotrf(matrix + step * direction)[1]:
        step *= 0.7
        yield from _pause(matrix)
    return step if step == 1 else 0.95 * step


def over_elliptope(C: Floats, tolerance: float) -> Work[Floats]:
    """Minimise <C, X> with a unit diagonal, as Helmberg, Rendl, Vanderbei and Wolkowicz do.

    Its slices are free, as the caller accounts for the whole.
    """
    n = len(C)
    identity = np.eye(len(C))
    X = identity
    Z = C + np.diag(1.1 * np.abs(C).sum(axis=1) + 1e-3)
    shrink = 0.5
    for _ in range(60):
        gap = float((X * Z).sum())
        _, inverse, has_failed = dposv(Z, identity)
        yield from _pause(Z)
        mu = shrink * gap / n
        _, dy, is_singular = dposv(inverse * X, mu * inverse.diagonal() - 1)
        if gap < tolerance * n or has_failed or is_singular:
            break
        dX = mu * inverse - X - (inverse * dy) @ X
        dX = (dX + dX.T) / 2
        yield from _pause(Z)
        primal = yield from _longest_step(X, dX)
        dual = yield from _longest_step(Z, np.diag(dy))
        yield from _pause(Z)
        X = X + primal * dX
        Z = Z + dual * np.diag(dy)
        if primal + dual > 1.8:  # The longer the steps were, the faster mu may fall.
            shrink = 0.1
        elif primal + dual > 1.3:
            shrink = 0.3
        else:
            shrink = 0.5
    return X


def _elliptope_work(n: int) -> float:
    """Estimate the work of `over_elliptope` on a matrix of order n."""
    return 2e-3 + 1e-8 * n**3


def _on_simplex(Q: Floats, b: Floats) -> Floats:
    """Minimise a'Qa / 2 + b'a over the weights a that add up to 1."""
    size = np.trace(Q) / len(b) + np.ptp(b) + 1e-12
    heavy = 1e3 * size  # This is the price of a sum that is not 1.
    L = np.linalg.cholesky(Q + heavy + 1e-9 * size * np.eye(len(b)))
    try:
        weights = nnls(L.T, dtrtrs(L, heavy - (b - b.min()), lower=1)[0], maxiter=1000)[0]
    except RuntimeError:  # It did not converge. Any weights will do for one step.
        weights = np.ones(len(b))
    return weights / weights.sum()


class BundleSdp(DenseSdp):
    """The SDP bound by a proximal bundle method.

    It maximises  f(g) = min over X of <C, X> + g'(rhs - A X)  over the multipliers g >= 0.
    """

    max_rounds = 40

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Run the bundle method, and then the native descent.

        The bundle method alone would take thousands of steps for the last digits.
        """
        yield from super().converge(root, tolerance)
        cut_settings = replace(self.cut_settings, families=self._chosen)
        yield from Sdp(self.problem, self.rng, cut_settings).converge(root, tolerance)

    def _solve(self, C: Floats, rows: SideRows, is_new: bool, tolerance: float) -> Work[Solution]:
        n = len(C)
        A, rhs = rows.matrix(n)
        centre = rows.sides.numbers[:, MULTIPLIER].astype(float)

        def oracle(g: Floats) -> Work[Floats]:
            pull = (A.T @ g).reshape(n, n)
            yield _elliptope_work(n)
            return (yield from over_elliptope(C - (pull + pull.T) / 2, tolerance / 100)).ravel()

        def f(X: Floats, g: Floats) -> float:
            return float(C.ravel() @ X + g @ (rhs - A @ X))

        if is_new:
            self._best = yield from oracle(centre)
            self._step = FIRST_STEP
            self._bundle = self._best[None]
        mean = self._best
        for _ in range(EVALUATIONS if len(rhs) else 0):
            costs = self._bundle @ C.ravel()
            slopes = rhs - (A @ self._bundle.T).T
            trial, weights = self._proximal_point(centre, costs, slopes)
            mean = weights @ self._bundle
            here = f(self._best, centre)
            promised = float((costs + slopes @ trial).min()) - here
            X = yield from oracle(trial)
            gain = f(X, trial) - here
            if gain > max(SERIOUS * promised, 0):
                centre = trial
                self._best = X
                self._step *= 1.1 if gain > 0.5 * promised else 1.0
            elif gain < -3 * promised:
                self._step = max(self._step / 1.02, FIRST_STEP / 100)
            kept = np.argsort(-weights, kind="stable")[:BUNDLE_SIZE]
            self._bundle = np.vstack((X, mean, self._bundle[np.sort(kept)]))
        return Solution(mean.reshape(n, n), self._best.reshape(n, n), centre)

    def _proximal_point(
        self, centre: Floats, costs: Floats, slopes: Floats
    ) -> tuple[Floats, Floats]:
        """Return the next trial multipliers, and the bundle's weights that give them.

        It alternates between those weights and the prices of g >= 0, as Fischer et al. do.
        """
        step = self._step
        prices = np.zeros(len(centre))
        Q = self._step * slopes @ slopes.T
        for _ in range(3):
            weights = _on_simplex(Q, costs + slopes @ (centre + step * prices))
            moved = centre + step * weights @ slopes
            prices = np.maximum(-moved, 0) / step
        return np.maximum(moved, 0), weights
