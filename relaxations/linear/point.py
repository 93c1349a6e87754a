"""What a node of the edge relaxation hands to branching, rounding and its children."""

from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.rows import is_fractional

PRIOR_RECORDS = 0.3  # What the guess from an edge's weight counts for, beside real records.


class PseudoCosts:
    """How far the bound fell for each unit that an edge was moved: down in row 0, up in row 1."""

    def __init__(self, sizes: Floats) -> None:
        self._sizes = sizes
        self._falls, self._counts = np.zeros((2, 2, len(sizes)))

    def record(self, edge: int, change: float, fall: float) -> None:
        if abs(change) > 0.01 and np.isfinite(fall):
            self._falls[int(change > 0), edge] += max(fall, 0) / abs(change)
            self._counts[int(change > 0), edge] += 1

    def is_known(self, edge: int) -> bool:
        return bool(self._counts[:, edge].all())

    def estimates(self, edges: Ints) -> Floats:
        mean = (self._falls.sum() + 1e-9) / ((self._counts * self._sizes).sum() + 1e-9)
        falls = self._falls[:, edges] + PRIOR_RECORDS * mean * self._sizes[edges]
        return falls / (self._counts[:, edges] + PRIOR_RECORDS)


@dataclass(frozen=True, eq=False, slots=True)
class LpSolution:
    """The share x of each edge that is cut, and bounds on x that every better partition keeps.

    The variables of a relaxation that has more follow those of the edges.
    """

    problem: Problem
    subproblem: Subproblem
    x: Floats
    lower: Flags
    upper: Flags
    objective: float
    costs: PseudoCosts

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        state = self.x, self.lower, self.upper, self.objective
        return LpSolution, (None, self.subproblem, *state, None)

    @property
    def nbytes(self) -> int:
        return self.x.nbytes + self.lower.nbytes + self.upper.nbytes

    def together(self) -> Floats:
        return 1 - self.x[: self.problem.m]

    def between_groups(self) -> Floats:
        edges, total = self.problem.edges, self.subproblem.between_groups
        counts = total(edges, np.ones(self.problem.m))
        means = total(edges, self.together()) / np.where(counts, counts, np.nan)
        np.fill_diagonal(means, 1)
        return means

    def candidates(self, count: int) -> list[int]:
        """Return the fractional edges whose two branches promise the greatest product of falls."""
        edges = np.flatnonzero(
            ((self.lower < self.upper) & is_fractional(self.x))[: self.problem.m]
        )
        x, (down, up) = self.x[edges], self.costs.estimates(edges)
        return edges[np.argsort(-down * x * up * (1 - x), kind="stable")[:count]].tolist()
