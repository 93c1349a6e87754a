"""The best partition so far, and the one rule that prunes against it."""

import numpy as np

from sdpbb.arrays import Ints
from sdpbb.problem import Problem


class Incumbent:
    """Starts as the partition with one part, whose value is 0.

    Args:
        tolerance: The share of the total absolute weight that does not count as better.
        gap: The share of the value that the caller is content to leave.
        base: What is added to the value before that share is taken.
    """

    def __init__(
        self, problem: Problem, tolerance: float = 0.0, gap: float = 0.0, base: int = 0
    ) -> None:
        self._problem = problem
        self._negligible = int(tolerance * problem.absolute_weight)
        self._gap, self._base = gap, base
        self.colours: Ints = np.zeros(problem.n, np.int64)
        self.value = 0
        self.finder = " "

    def offer(self, colours: Ints, finder: str) -> None:
        """Keep a copy of `colours` if it is better. `finder` is its letter in the log."""
        value = self._problem.value(colours)
        if value > self.value:
            self.colours, self.value, self.finder = colours.copy(), value, finder

    @property
    def cutoff(self) -> int:
        """The greatest bound that prunes."""
        whole = self.value + self._base
        waived = min(self._gap * whole, self._problem.absolute_weight) if whole > 0 else 0
        return self.value + max(self._negligible, int(waived))

    def prunes(self, bound: float) -> bool:
        """Whether nothing under this safe bound is worth finding. NaN never prunes."""
        return bound <= self.cutoff
