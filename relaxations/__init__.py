"""Upper bounds on a subproblem, and the protocol through which the tree loop uses them."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from sdpbb.base.arrays import Flags, Floats
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.model.traversal import components
from sdpbb.presolve.merges import Merging
from sdpbb.presolve.step import Step
from sdpbb.relaxations.cuts.rows import Rows, is_fractional


class RelaxedSolution(Protocol):
    """A solution of a relaxation, also called a point.

    It guides branching and rounding, and the node's children start from it. It travels between
    processes only as such a start, so it is pickled without its problem.
    """

    @property
    def problem(self) -> Problem:
        """The relaxation's problem, which may have more edges of weight 0 than it was given."""

    @property
    def subproblem(self) -> Subproblem:
        """The subproblem that the point belongs to."""

    @property
    def nbytes(self) -> int:
        """The memory that the point takes while a child is open."""

    def together(self) -> Floats:
        """Return a number for each edge: 1 if its ends share a part, and 0 if it is cut."""

    def between_groups(self) -> Floats:
        """Return the same for each pair of groups, or NaN where there is no variable."""


def is_partition(point: RelaxedSolution) -> bool:
    """Say whether a point is that of a partition, perhaps with too many parts."""
    together = point.together()
    tails, heads, _ = point.problem.edges
    if is_fractional(together).any():
        return False
    group, _ = components(point.problem, together > 0.5)
    return bool(((group[tails] == group[heads]) == (together > 0.5)).all())


class BoundUpdate(NamedTuple):
    """News from a relaxation: a safe bound, a point that is worth rounding, or both.

    Attributes:
        witness: A function that returns the multipliers which prove the bound, for a certificate.
        narrowed: A smaller subproblem that has every partition better than the incumbent. It comes
            with a point, and takes the place of the node's children.
        remainder: A smaller problem with several blocks, which has every partition of the node that
            is better than the incumbent.
    """

    bound: int | None = None
    point: RelaxedSolution | None = None
    witness: Callable[[], dict[str, Any]] | None = None
    narrowed: Subproblem | None = None
    remainder: Step | None = None


class Estimate(NamedTuple):
    """A safe bound, not rounded, and whether it is near enough to the relaxation's value."""

    bound: float
    is_converged: bool

    @classmethod
    def between(cls, lower: float, bound: float, tolerance: float, problem: Problem) -> "Estimate":
        """Return the estimate for a relaxation whose value lies between `lower` and `bound`.

        The tolerance is relative to that value, or to the mean weight if the value is near 0.
        """
        return cls(
            bound, bound - lower <= tolerance * max(min(abs(lower), abs(bound)), problem.unit)
        )


class Support(NamedTuple):
    """The rows that an LP's bound rests on, and the edges to which they charge some price."""

    rows: Rows
    is_priced: Flags


class Relaxation(Protocol):
    """A way to bound subproblems. One object serves all the nodes of a tree, one at a time.

    It may learn three things at the root, for which the tree has no use but the portfolio does.

    Attributes:
        outlook: An estimate of the root's bound while that is under way. It is not safe.
        support: What the root's bound rests on.
        merging: Vertices proved to share a part, in the incumbent and in every better partition.
    """

    outlook: float = math.inf
    support: Support | None = None
    merging: Merging | None = None

    def tighten(
        self, subproblem: Subproblem, start: Any, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        """Bound a subproblem. Yield the work of each slice, and updates as they come.

        `start` is the parent's last point, or None. A bound need only hold for partitions better
        than the incumbent. The caller stops asking once a bound prunes or the node is narrowed.
        Otherwise the slices end when branching promises more, and the last point is the one to
        branch on.
        """

    def export_cuts(self) -> Rows | None:
        """Return the cuts that another copy of this relaxation should start with.

        The default is None, which suits a relaxation whose cuts travel with its points.
        """
        return None

    def import_cuts(self, cuts: Rows) -> None:
        """Add the cuts that another copy has exported. The default ignores them, which is safe."""
        return


class SolvableRelaxation(Relaxation, Protocol):
    """A relaxation whose own value can be found, so that it can be compared with others."""

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Solve the relaxation itself. The caller stops asking once an estimate has converged."""
