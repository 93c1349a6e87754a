"""The semidefinite relaxation on a conic solver, through cvxpy."""

import warnings
from typing import Any

import cvxpy
import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work
from sdpbb.errors import InputError
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.dense import DenseSdp, Solution
from sdpbb.relaxations.lowrank.linear_rows import SideRows

NO_LICENCE = (
    "MOSEK has no valid licence. Get one from mosek.com, and put it at ~/mosek/mosek.lic or name "
    "it in MOSEKLM_LICENSE_FILE. Or use the backend native, scs or clarabel"
)


def _solve_work(n: int) -> float:
    """Estimate the work of one conic solve on a matrix of order n."""
    return 0.02 + 1e-6 * n**3


class ConicSdp(DenseSdp):
    """The SDP bound with multipliers from SCS, Clarabel or MOSEK."""

    def __init__(
        self, problem: Problem, cut_settings: CutSettings, rng: np.random.Generator, backend: str
    ) -> None:
        super().__init__(problem, cut_settings, rng)
        self._solver = backend.upper()
        if self._solver not in cvxpy.installed_solvers():
            package = '"sdpbb[mosek]"' if backend == "mosek" else backend
            raise InputError(f"the backend {backend} is not installed: pip install {package}")

    def _solve(self, C: Floats, rows: SideRows, is_new: bool, tolerance: float) -> Work[Solution]:
        n = len(C)
        A, rhs = rows.matrix(n)
        X = cvxpy.Variable((n, n), PSD=True)
        constraints = [cvxpy.diag(X) == 1]
        if len(rhs):
            constraints.append(A @ cvxpy.vec(X, order="C") >= rhs)
        program = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.multiply(C, X))), constraints)
        settings: dict[str, dict[str, Any]] = {
            "SCS": {"eps_abs": tolerance, "eps_rel": tolerance},
            "CLARABEL": {"max_threads": 1},
            "MOSEK": {"mosek_params": {"MSK_IPAR_NUM_THREADS": 1}},
        }
        try:
            with warnings.catch_warnings(action="ignore"):  # An inaccurate solution does no harm.
                program.solve(solver=self._solver, **settings[self._solver])
        except Exception as error:
            if "licen" in str(error).lower():
                raise InputError(NO_LICENCE) from None
            if not isinstance(error, cvxpy.SolverError):
                raise
        yield _solve_work(n)
        found = np.eye(n) if X.value is None else np.nan_to_num(X.value)
        duals = constraints[-1].dual_value if len(rhs) and X.value is not None else None
        multipliers = np.zeros(len(rhs)) if duals is None else np.nan_to_num(duals).clip(0)
        return Solution(found, found, multipliers)
