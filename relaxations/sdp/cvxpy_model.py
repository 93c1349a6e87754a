"""The semidefinite program in cvxpy. This module is loaded by a helper process."""

import math
from typing import Any

import cvxpy
import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.errors import InputError

NO_LICENCE = (
    "MOSEK has no valid licence. Get one from mosek.com, and put it at ~/mosek/mosek.lic or name "
    "it in MOSEKLM_LICENSE_FILE. Or use the backend native, scs or clarabel"
)


def check_installed(backend: str) -> None:
    """Raise InputError unless cvxpy has a back end."""
    if backend.upper() not in cvxpy.installed_solvers():
        package = '"sdpbb[mosek]"' if backend == "mosek" else backend
        raise InputError(f"the backend {backend} is not installed: pip install {package}")


def _settings(backend: str, tolerance: float, seconds: float) -> dict[str, Any]:
    """Return a back end's own names for one thread, a tolerance and a time limit."""
    seconds = max(seconds, 1e-3)  # SCS takes 0 for no limit.
    if backend == "scs":
        limit = seconds if math.isfinite(seconds) else 0
        return {"eps_abs": tolerance, "eps_rel": tolerance, "time_limit_secs": limit}
    if backend == "clarabel":
        return {"max_threads": 1, "time_limit": seconds}
    limit = seconds if math.isfinite(seconds) else -1.0
    return {"mosek_params": {"MSK_IPAR_NUM_THREADS": 1, "MSK_DPAR_OPTIMIZER_MAX_TIME": limit}}


def minimise(
    backend: str, C: Floats, A: Any, rhs: Floats, tolerance: float, seconds: float
) -> tuple[Floats, Floats]:
    """Minimise <C, X> over the elliptope with A vec(X) >= rhs. Return X and the multipliers.

    If the back end fails, those are the identity and zeros, which still give a true bound.
    """
    n = len(C)
    X = cvxpy.Variable((n, n), PSD=True)
    constraints = [cvxpy.diag(X) == 1]
    if len(rhs):
        constraints.append(A @ cvxpy.vec(X, order="C") >= rhs)
    program = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.multiply(C, X))), constraints)
    try:
        program.solve(solver=backend.upper(), **_settings(backend, tolerance, seconds))
    except Exception as error:
        if "licen" in str(error).lower():
            raise InputError(NO_LICENCE) from None
        if not isinstance(error, cvxpy.SolverError):
            raise
    found = np.eye(n) if X.value is None else np.nan_to_num(X.value)
    duals = constraints[-1].dual_value if len(rhs) and X.value is not None else None
    return found, np.zeros(len(rhs)) if duals is None else np.nan_to_num(duals).clip(0)
