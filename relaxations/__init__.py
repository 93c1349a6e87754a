"""Upper bounds on a subproblem, and what the tree loop asks of one."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from sdpbb.base.arrays import Floats
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem


class RelaxedSolution(Protocol):
    """A relaxed solution. It guides branching and rounding, and the children start from it.

    It travels between processes only as such a start, so it is pickled without its problem.
    """

    @property
    def problem(self) -> Problem:
        """The relaxation's own, which may have more edges of weight 0 than the one it was given."""

    @property
    def subproblem(self) -> Subproblem: ...

    @property
    def nbytes(self) -> int:
        """The memory that it keeps while a child is open."""

    def together(self) -> Floats:
        """Return a number for each edge: 1 if its ends share a part, and 0 if it is cut."""

    def between_groups(self) -> Floats:
        """Return the same for each pair of groups, or NaN where there is no variable."""


class BoundUpdate(NamedTuple):
    """A safe bound, a point worth rounding, or both. `witness` gives the bound's multipliers."""

    bound: int | None = None
    point: RelaxedSolution | None = None
    witness: Callable[[], dict[str, Any]] | None = None


class Estimate(NamedTuple):
    """A safe bound, not rounded, and whether it is near enough to the relaxation's value."""

    bound: float
    is_converged: bool

    @classmethod
    def between(cls, lower: float, bound: float, tolerance: float, problem: Problem) -> "Estimate":
        """A value near 0 is measured against the mean weight."""
        return cls(
            bound, bound - lower <= tolerance * max(min(abs(lower), abs(bound)), problem.unit)
        )


class Relaxation(Protocol):
    def tighten(
        self, subproblem: Subproblem, start: Any, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        """Bound a subproblem. Yield the work of each slice, and findings as they come.

        `start` is the parent's last point, or None. A bound need only hold for partitions better
        than the incumbent. The caller stops asking once one prunes. Otherwise the slices end when
        branching promises more, and the last point is the one to branch on.
        """

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Solve the relaxation itself. The caller stops asking once an estimate has converged."""
