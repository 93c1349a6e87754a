"""The best partition so far, and the one rule that prunes against it."""

import math

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.model.feasibility import violation
from sdpbb.model.problem import Problem


class Incumbent:
    """Starts as the partition with one part. If the constraints forbid that, its value is the floor.

    Args:
        tolerance: The share of the total absolute weight that does not count as better.
        gap: The share of the value that the caller is content to leave.
        base: What is added to the value before that share is taken.
    """

    def __init__(
        self, problem: Problem, tolerance: float = 0.0, gap: float = 0.0, base: int = 0
    ) -> None:
        self.problem = problem
        self._negligible = int(tolerance * problem.absolute_weight)
        self._gap, self._base = gap, base
        self.colours: Ints = np.zeros(problem.n, np.int64)
        self.value, self.source = problem.infeasible_value, " "
        self.offer(self.colours, " ")

    @property
    def exists(self) -> bool:
        return self.value > self.problem.infeasible_value

    def offer(self, colours: Ints, source: str) -> None:
        """Keep a copy of `colours` if it is allowed and better. `source` is its log letter."""
        problem = self.problem
        value = problem.value(colours)
        if value > self.value and (problem.constraints.is_empty or not violation(problem, colours)):
            self.colours, self.value, self.source = colours.copy(), value, source

    @property
    def cutoff(self) -> int:
        """The greatest bound that prunes."""
        whole = self.value + self._base
        waived = min(self._gap * whole, self.problem.absolute_weight) if whole > 0 else 0
        return self.value + self.exists * max(self._negligible, int(waived))

    def prunes(self, bound: float) -> bool:
        """Whether nothing under this safe bound is worth finding. NaN never prunes."""
        return bound <= self.cutoff

    def reported(self, amount: float) -> float:
        """Return a value or a bound, or minus infinity if no partition is worth that little."""
        return amount if amount > self.problem.infeasible_value else -math.inf
