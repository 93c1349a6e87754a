"""The search below a node whose remainder falls into components. Their trees add up."""

from collections.abc import Callable

from sdpbb.base.work import Work, run_for
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve import presolve
from sdpbb.presolve.step import Step

FIRST_BUDGET = 0.2
SHARE = 0.5  # Beyond that budget, searches that do not end get this share of the tree's work.


class Decomposition:
    """A way to close a node by solving each component of its remainder in a tree of its own.

    Args:
        search: A function that searches for an incumbent's optimum until that is proved.
    """

    def __init__(self, incumbent: Incumbent, search: Callable[[Incumbent], Work[None]]) -> None:
        self._incumbent = incumbent
        self._search = search
        self._wasted = 0.0

    def __call__(self, remainder: Step, tree_work: float) -> Work[int | None]:
        """Offer the remainder's optimum, and return a bound on it, unless the budget runs out."""
        budget = FIRST_BUDGET + SHARE * tree_work - self._wasted
        if budget < FIRST_BUDGET:
            return None
        reduction = yield from presolve(remainder.problem)
        owns = [Incumbent(component) for component in reduction.components]
        by_size = sorted(owns, key=lambda own: own.problem.m)
        total = remainder.offset + reduction.offset
        for own in by_size:
            if own is by_size[-1]:
                # The largest component need only be searched for what would beat the incumbent.
                own.value = max(own.value, self._incumbent.value - total)
            own.step = own.problem.step
            if not (yield from run_for(self._search(own), budget)):
                self._wasted += budget
                return None
            total += own.value
        self._incumbent.offer(remainder.lift(reduction.lift(own.colours for own in owns)), "T")
        return total
