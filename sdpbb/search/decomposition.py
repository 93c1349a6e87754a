"""The search below a node whose remainder falls into components.

Their trees add up in size, where one tree over all of them would multiply.
"""

from sdpbb.base.work import Work, run_for
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve import presolve
from sdpbb.presolve.step import Step
from sdpbb.search.components import Components, Subsolver

FIRST_BUDGET = 0.2  # Each component gets at least this much work.
SHARE = 0.5  # Beyond that budget, searches that do not end get this share of the tree's work.


class Decomposition:
    """A way to close a node by searching each component of its remainder on its own."""

    def __init__(self, incumbent: Incumbent, subsolver: Subsolver) -> None:
        self._incumbent = incumbent
        self._subsolver = subsolver
        self._wasted = 0.0

    def __call__(self, remainder: Step, tree_work: float) -> Work[int | None]:
        """Offer the remainder's optimum, and return a bound on it, unless a budget runs out."""
        budget = FIRST_BUDGET + SHARE * tree_work - self._wasted
        if budget < FIRST_BUDGET:
            return None
        own = Incumbent(remainder.problem)
        own.floor = max(own.floor, self._incumbent.threshold - remainder.offset)
        components = Components((yield from presolve(own.problem)), own, self._subsolver)
        for search in components.searches:
            if not (yield from run_for(components.take_turns([(search, search.steps())]), budget)):
                self._wasted += budget
                return None
        self._incumbent.offer(remainder.lift(components.colours()), "T")
        return components.bound + remainder.offset
