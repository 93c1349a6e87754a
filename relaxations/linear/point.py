"""What a node of the edge relaxation hands to branching, rounding and its children."""

from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.rows import is_fractional

PRIOR_RECORDS = 0.3  # The guess from an edge's weight counts as this many real records.


class PseudoCosts:
    """Records of how far the bound fell for each unit by which an edge's x was moved.

    Row 0 is for moves down and row 1 for moves up. `sizes` are the edges' relative weights, which
    stand in while records are few.
    """

    def __init__(self, sizes: Floats) -> None:
        self._sizes = sizes
        self._falls, self._counts = np.zeros((2, 2, len(sizes)))

    def record(self, edge: int, change: float, fall: float) -> None:
        """Record that the bound fell by so much when an edge's x changed by so much."""
        if abs(change) > 0.01 and np.isfinite(fall):
            self._falls[int(change > 0), edge] += max(fall, 0) / abs(change)
            self._counts[int(change > 0), edge] += 1

    def is_known(self, edge: int) -> bool:
        """Say whether an edge has records in both directions."""
        return bool(self._counts[:, edge].all())

    def estimates(self, edges: Ints) -> Floats:
        """Return the expected fall for each unit of some edges, down in row 0 and up in row 1."""
        mean = (self._falls.sum() + 1e-9) / ((self._counts * self._sizes).sum() + 1e-9)
        falls = self._falls[:, edges] + PRIOR_RECORDS * mean * self._sizes[edges]
        return falls / (self._counts[:, edges] + PRIOR_RECORDS)


@dataclass(frozen=True, eq=False, slots=True)
class LpSolution:
    """A solution of the edge LP at a node.

    Attributes:
        x: The share of each edge that is cut. Any other variables of the relaxation follow.
        lower, upper: Bounds on x that every partition better than the incumbent obeys.
        objective: The safe bound that came with it.
    """

    problem: Problem
    subproblem: Subproblem
    x: Floats
    lower: Flags
    upper: Flags
    objective: float
    costs: PseudoCosts

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return LpSolution, (
            None,
            self.subproblem,
            self.x,
            self.lower,
            self.upper,
            self.objective,
            None,
        )

    @property
    def nbytes(self) -> int:
        return self.x.nbytes + self.lower.nbytes + self.upper.nbytes

    def together(self) -> Floats:
        return 1 - self.x[: self.problem.m]

    def between_groups(self) -> Floats:
        edges = self.problem.edges
        total = self.subproblem.between_groups
        counts = total(edges, np.ones(self.problem.m))
        means = total(edges, self.together()) / np.where(counts, counts, np.nan)
        np.fill_diagonal(means, 1)
        return means

    def candidates(self, count: int) -> list[int]:
        """Return the fractional edges whose two branches promise the greatest product of falls."""
        edges = np.flatnonzero(
            ((self.lower < self.upper) & is_fractional(self.x))[: self.problem.m]
        )
        x = self.x[edges]
        down, up = self.costs.estimates(edges)
        return edges[np.argsort(-down * x * up * (1 - x), kind="stable")[:count]].tolist()
