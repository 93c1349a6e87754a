"""The semidefinite relaxation on a conic solver, through cvxpy.

The solvers run in a helper process. In this one, SCS would take Ctrl-C for itself and print to
standard output, and none of them could be stopped.
"""

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.sdp.dense import DenseSdp, Solution
from sdpbb.relaxations.sdp.linear_rows import SideRows
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.elsewhere import call_elsewhere

MODEL = "sdpbb.relaxations.sdp.cvxpy_model"
TIME_SHARE = 0.8  # A solver gets this share of the time left. The safe bound needs the rest.


def _solve_work(n: int) -> float:
    """Estimate the work of one conic solve on a matrix of order n."""
    return 0.02 + 1e-6 * n**3


class ConicSdp(DenseSdp):
    """The SDP bound with multipliers from SCS, Clarabel or MOSEK."""

    def __init__(
        self, problem: Problem, cut_settings: CutSettings, rng: np.random.Generator, backend: str
    ) -> None:
        super().__init__(problem, cut_settings, rng)
        self._backend = backend
        self._is_prepared = False

    def _solve(self, C: Floats, rows: SideRows, is_new: bool, tolerance: float) -> Work[Solution]:
        clock = Clock.current()
        if not self._is_prepared:
            with clock.paused():  # Loading cvxpy takes a second, and counts as compilation does.
                yield from call_elsewhere(f"{MODEL}:check_installed", self._backend)
            self._is_prepared = True
        seconds = TIME_SHARE * clock.seconds_left
        arguments = self._backend, C, *rows.matrix(len(C)), tolerance, seconds
        X, multipliers = yield from call_elsewhere(f"{MODEL}:minimise", *arguments)
        yield _solve_work(len(C))
        return Solution(X, X, multipliers)
