"""What a node of the edge relaxation hands to branching, rounding and its children."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.rows import is_fractional
from sdpbb.relaxations.lp.ascent import Iterate

PRIOR_RECORDS = 0.3  # The guess from an edge's weight counts as this many real records.


class PseudoCosts:
    """Records of how far the bound fell for each unit by which an edge's x was moved.

    Row 0 is for moves down and row 1 for moves up. `sizes` are the edges' relative weights, which
    stand in while records are few. An edge's records are trusted once it has so many of each kind.
    """

    def __init__(self, sizes: Floats, trusted: int = 1) -> None:
        self._trusted = trusted
        self._sizes = sizes
        self._falls, self._counts = np.zeros((2, 2, len(sizes)))

    def record(self, parent: "LpSolution", lower: Flags, upper: Flags, bound: float) -> None:
        """Record the bound of a branch below a point, in which x has these bounds."""
        fall = parent.objective - bound
        for e in np.flatnonzero((lower != parent.lower) | (upper != parent.upper)).tolist():
            change = lower[e] - parent.x[e]
            if abs(change) > 0.01 and np.isfinite(fall):
                self._falls[int(change > 0), e] += max(fall, 0) / abs(change)
                self._counts[int(change > 0), e] += 1

    def is_known(self, edge: int) -> bool:
        """Say whether an edge has enough records in both directions."""
        return bool(self._counts[:, edge].min() >= self._trusted)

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
        iterate: Where row action stood, if the children are to start there.
    """

    problem: Problem
    subproblem: Subproblem
    x: Floats
    lower: Flags
    upper: Flags
    objective: float
    costs: PseudoCosts
    iterate: Iterate | None = None

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return LpSolution, (
            None,
            self.subproblem,
            self.x,
            self.lower,
            self.upper,
            self.objective,
            None,
            self.iterate,
        )

    @property
    def nbytes(self) -> int:
        rows = self.iterate.nbytes if self.iterate else 0
        return self.x.nbytes + self.lower.nbytes + self.upper.nbytes + rows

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

    def trials(self, count: int) -> Iterator[tuple[Flags, Flags]]:
        """Yield the bounds on x in each branch of the best candidates that lack records."""
        for e in self.candidates(count):
            if not self.costs.is_known(e):
                for is_cut in (False, True):
                    lower, upper = self.lower.copy(), self.upper.copy()
                    lower[e] = upper[e] = is_cut
                    yield lower, upper
