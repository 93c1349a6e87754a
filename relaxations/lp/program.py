"""The linear program  max w'x, A x <= b, by the dual simplex method of HiGHS."""

from typing import Any

import highspy
import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.errors import ProofError
from sdpbb.relaxations.cuts.rows import VIOLATION, Rows
from sdpbb.relaxations.lp.duals import DualBound, dual_bound
from sdpbb.relaxations.lp.pool import RowPool
from sdpbb.runtime.side_thread import on_side_thread

SLICE_SECONDS = 0.1  # One call of HiGHS gets about this many seconds of simplex iterations.
# A call has its own cost, so it gets so many iterations, unless they take this many slices.
LEAST_ITERATIONS = 200
LONGEST = 3
MAX_AGE = 2  # A row leaves the LP once it has been slack in this many solves.
POOL_TERMS = 400_000  # The cut pool drops its oldest rows once it has more terms than this.
OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights are rebuilt after each change.
}
_Status = highspy.HighsModelStatus


def _check(status: Any, change: str) -> None:
    """Raise ProofError if HiGHS has refused a change. Its model would no longer be ours."""
    if status == highspy.HighsStatus.kError:
        raise ProofError(f"HiGHS refused to {change}")


def _set_up_work(columns: int) -> float:
    """Estimate the work of starting HiGHS on so many columns."""
    return 1e-3 + 1e-6 * columns


def _iteration_work(size: int) -> float:
    """Estimate the work of a simplex iteration. `size` counts the columns, rows and terms."""
    return 5e-6 + 4e-9 * size


def _run_work(size: int, iterations: int) -> float:
    """Estimate the work of one call of HiGHS."""
    return 6e-4 + 1e-7 * size + _iteration_work(size) * iterations


def _scan_work(rows: Rows) -> float:
    """Estimate the work of looking for the violated ones among some rows."""
    return 1e-9 * len(rows.edge)


class LinearProgram:
    """An LP that keeps its rows and its basis from node to node.

    Every row must hold for every partition. Rows that stay slack move to a cut pool, and come back
    when they are violated.

    Args:
        scale: The size of a typical weight.
    """

    def __init__(self, weights: Ints, scale: float) -> None:
        m = len(weights)
        self.weights = weights
        self.rows = Rows.of([])
        self._pool = RowPool(POOL_TERMS)
        self.scale = scale
        self.lower = np.zeros(m)
        self.upper = np.ones(m)
        self.x = (weights > 0).astype(float)
        self.duals = np.zeros(0)
        self.is_solved = True
        self._work = _set_up_work(m)
        self._age = np.zeros(0, np.int64)
        self._row_scale = np.zeros(0)
        self._highs: Any = highspy.Highs()  # Its type stubs are incomplete.
        for name, value in OPTIONS.items():
            _check(self._highs.setOptionValue(name, value), f"set {name}")
        none = np.zeros(0, np.int32)
        status = self._highs.addCols(
            m, -weights / self.scale, self.lower, self.upper, 0, none, none, np.zeros(0)
        )
        _check(status, "add the variables")

    def _restrict(self, lower: Flags, upper: Flags) -> None:
        """Tell HiGHS the bounds of the variables that have changed."""
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        self.lower = lower.astype(float)
        self.upper = upper.astype(float)
        status = self._highs.changeColsBounds(
            len(changed), changed, self.lower[changed], self.upper[changed]
        )
        _check(status, "change the variables' bounds")

    def add(self, rows: Rows) -> None:
        """Add rows to the LP, each scaled to a greatest coefficient of 1."""
        scale = np.maximum.reduceat(np.abs(rows.coefficient), rows.start[:-1]).astype(float)
        status = self._highs.addRows(
            rows.height,
            np.full(rows.height, -np.inf),
            rows.rhs / scale,
            len(rows.edge),
            rows.start[:-1].astype(np.int32),
            rows.edge.astype(np.int32),
            rows.coefficient / np.repeat(scale, rows.sizes),
        )
        _check(status, "add rows")
        self.rows = self.rows.plus(rows)
        self._row_scale = np.append(self._row_scale, scale)
        self._age = np.append(self._age, np.zeros(rows.height, np.int64))
        self.duals = np.append(self.duals, np.zeros(rows.height))

    def retire(self) -> None:
        """Move long-slack rows to the cut pool. They are basic, so the basis survives."""
        is_slack = self.rows.violations(self.x) < -1e-5 * self._row_scale
        self._age = np.where(self.duals > 0, 0, self._age + 1)
        is_old = is_slack & (self._age >= MAX_AGE)
        if is_old.sum() > 0.1 * self.rows.height:
            old = np.flatnonzero(is_old).astype(np.int32)
            _check(self._highs.deleteRows(len(old), old), "delete rows")
            self._pool.add(self.rows.only(is_old))
            self.rows = self.rows.only(~is_old)
            self.duals = self.duals[~is_old]
            self._age = self._age[~is_old]
            self._row_scale = self._row_scale[~is_old]

    def take_from_pool(self) -> Rows:
        """Take the violated rows out of the cut pool, and return them."""
        self._work += _scan_work(self._pool.rows)
        return self._pool.violated(self.x, 10 * VIOLATION, takes=True)

    def solve(self, lower: Flags, upper: Flags, cutoff: float) -> Work[DualBound]:
        """Run the dual simplex method until it ends, or the objective falls below `cutoff`."""
        self._restrict(lower, upper)
        if not self.rows.height:
            self.x = np.where(self.weights > 0, self.upper, self.lower)
            self.is_solved = True
            yield self._take_work()
            return self.dual_bound(self.duals)
        highs = self._highs
        size = len(self.weights) + self.rows.height + len(self.rows.edge)
        affordable = SLICE_SECONDS / _iteration_work(size)
        iterations = int(max(affordable, min(LEAST_ITERATIONS, LONGEST * affordable), 1))
        highs.setOptionValue("objective_bound", -cutoff / self.scale)
        highs.setOptionValue("simplex_iteration_limit", iterations)
        for _ in range(1000):  # Each call starts its guard against cycling afresh.
            on_side_thread(highs.run)
            status = highs.getModelStatus()
            self._work += _run_work(size, highs.getInfo().simplex_iteration_count)
            yield self._take_work()
            if status != _Status.kIterationLimit:
                break
        solution = highs.getSolution()
        self.is_solved = status == _Status.kOptimal
        if solution.value_valid:
            self.x = np.nan_to_num(solution.col_value).clip(self.lower, self.upper)
        if solution.dual_valid:
            self.duals = self._multipliers(solution.row_dual)
        dual = self.dual_bound(self.duals)
        if status == _Status.kInfeasible:
            _, has_ray, ray = on_side_thread(highs.getDualRay)
            if has_ray:
                far = self.dual_bound(self._multipliers(ray) * 1e3 * len(self.weights))
                return min(dual, far, key=lambda one: one.bound)
        return dual

    def _multipliers(self, row_duals: Floats) -> Floats:
        """Turn HiGHS's duals into multipliers y >= 0 for the rows as they were given."""
        return np.maximum(-np.nan_to_num(row_duals), 0) * self.scale / self._row_scale

    def dual_bound(self, multipliers: Floats) -> DualBound:
        """Return the safe bound that some multipliers give, within the present bounds on x."""
        return dual_bound(self.weights, self.rows, multipliers, self.lower, self.upper)

    def _take_work(self) -> float:
        """Return the work done since the last call."""
        work = self._work
        self._work = 0.0
        return work
