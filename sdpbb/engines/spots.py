"""The engine for graphs with many trouble spots. See "Trouble spots" in docs/method.md."""

from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work
from sdpbb.engines.branch_and_cut import BranchAndCut
from sdpbb.engines.protocol import Specialist
from sdpbb.heuristics.local_search import palette_of
from sdpbb.heuristics.vns import sweep_work, vns
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Edges, Problem
from sdpbb.presolve import ALL_RULES, Reduction, presolve
from sdpbb.search.checkpoint import digest
from sdpbb.search.components import Components, Subsearch, Subsolver

TRIAL_WORK = 3.0  # With this it joins in after about a second, when the LP has settled.
LARGEST_SPOT = 0.4  # It gives up once a component has this share of the vertices.
FAVOUR = 20  # In the repair of a partition, the kept edges count so many times.
REPAIR_SWEEPS = 1000
LONGEST_REPAIR = 0.2


class TroubleSpots(Specialist):
    """Exact solves of the graph without the edges that the LP's bound does not rest on.

    An edge that is left out is taken to follow its sign, so the optimum of the rest is a bound. The
    rest falls into components, whose searches add up. The edges that their solution frustrates are
    put back, and the search is repeated. It gives up if the components grow too large. It suits
    graphs such as chains of cliques, whose exact optima give a far better bound than the LP's.

    Args:
        lp: The tree whose root says which edges are priced.
    """

    name = "spots"

    def __init__(
        self, incumbent: Incumbent, lp: BranchAndCut, subsolver: Subsolver, rng: np.random.Generator
    ) -> None:
        super().__init__(incumbent, rng)
        self._lp = lp
        self._subsolver = subsolver
        self._solved: dict[str, Subsearch] = {}  # The spots of the last round, by digest.

    @property
    def trial_work(self) -> float:
        return max(TRIAL_WORK, 2 * self._lp.trial_work)

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        incumbent = self.incumbent
        problem = incumbent.problem
        weights = problem.edges.weights
        if self._lp.support is None:
            return
        is_kept = self._lp.support.is_priced | problem.frustrated(incumbent.colours)
        while not incumbent.prunes(self.bound):
            rest = Problem(problem.n, problem.k, Edges(*(part[is_kept] for part in problem.edges)))
            reduction = yield from presolve(rest, ALL_RULES)
            if any(spot.n > LARGEST_SPOT * problem.n for spot in reduction.components):
                return
            colours = yield from self._solve(rest, reduction, int(weights[~is_kept].clip(0).sum()))
            incumbent.offer(colours, "T")
            repaired = yield from self._repaired(colours, is_kept)
            incumbent.offer(repaired, "T")
            missing = problem.frustrated(repaired) & ~is_kept
            if not missing.any() and not (missing := problem.frustrated(colours) & ~is_kept).any():
                return
            is_kept |= missing

    def _solve(self, rest: Problem, reduction: Reduction, offset: int) -> Work[Ints]:
        """Solve the components that are new, lower the bound, and return the rest's partition."""
        known, self._solved = self._solved, {}

        def search_of(spot: Incumbent) -> Subsearch:
            key = digest(spot.problem)
            self._solved[key] = known[key] = known.get(key) or self._subsolver(spot)
            return known[key]

        spots = Components(reduction, Incumbent(rest, self.incumbent.negligible), search_of)
        distinct = dict.fromkeys(spots.searches)  # Equal spots share one search.
        for work in spots.take_turns((search, search.steps()) for search in distinct):
            self._note(offset + spots.bound)
            yield work
        self._note(offset + spots.bound)
        return spots.lifted()

    def _note(self, bound: int) -> None:
        """Take up a bound that beats the LP's. A weaker one would only end the trial early."""
        if bound <= self._lp.bound:
            self.bound = min(self.bound, bound)

    def _repaired(self, colours: Ints, is_kept: Flags) -> Work[Ints]:
        """Look for an equally good partition of the rest that frustrates fewer other edges."""
        problem = self.incumbent.problem
        favour = min(FAVOUR, 2**60 // problem.absolute_weight)
        weights = problem.edges.weights * np.where(is_kept, favour, 1)
        favoured = Problem(problem.n, problem.k, problem.edges._replace(weights=weights))
        work = min(
            REPAIR_SWEEPS * sweep_work(problem, palette_of(problem, colours)), LONGEST_REPAIR
        )
        return vns(favoured, colours, work, self.rng)
