"""Upper bounds on a subproblem, and what the tree loop asks of one."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from sdpbb.arrays import Floats
from sdpbb.incumbent import Incumbent
from sdpbb.subproblem import Subproblem


class Point(Protocol):
    """A relaxed solution. It guides branching and rounding, and the children start from it."""

    @property
    def subproblem(self) -> Subproblem: ...

    @property
    def nbytes(self) -> int:
        """The memory that it keeps while a child is open."""

    def together(self) -> Floats:
        """Return a number for each edge: 1 if its ends share a part, and 0 if it is cut."""


class Round(NamedTuple):
    """The outcome of a short spell of work on a node.

    Attributes:
        work: An estimate of the seconds taken, from counts alone, so that runs repeat.
        bound: A safe bound, if one was computed.
        point: A point worth rounding, if there is one.
    """

    work: float
    bound: int | None = None
    point: Point | None = None


class Relaxation(Protocol):
    def tighten(self, subproblem: Subproblem, start: Any, incumbent: Incumbent) -> Iterator[Round]:
        """Bound a subproblem in rounds of a tenth of a second at most.

        `start` is the parent's last point, or None. The caller stops asking once a bound prunes.
        The rounds end when branching promises more, and the last one has a point.
        """
