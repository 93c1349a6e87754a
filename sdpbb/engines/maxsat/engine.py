"""The engine for nearly colourable graphs. See "MaxSAT" in docs/method.md."""

from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.engines.branch_and_cut import trial_work
from sdpbb.engines.protocol import Specialist
from sdpbb.model.problem import Problem

TRIAL_WORK = 0.3
MAX_PARTS = 16
MAX_CLAUSES = 100_000
MAX_FRUSTRATED = 30  # With more frustrated edges than this, each further core takes far too long.


class MaxSat(Specialist):
    """A search for sets of edges that cannot all follow their signs, by a SAT solver.

    It gives up at once unless the incumbent frustrates very few edges.
    """

    name = "maxsat"

    @staticmethod
    def suits(problem: Problem) -> bool:
        is_small = problem.k * (problem.m + problem.n) <= MAX_CLAUSES
        return problem.constraints.only_pairs and 2 < problem.k <= MAX_PARTS and is_small

    @property
    def trial_work(self) -> float:
        # A tree goes first, even where its own trial is longer.
        return max(TRIAL_WORK, 2 * trial_work("edge", self.incumbent))

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        incumbent = self.incumbent
        problem = incumbent.problem
        if np.count_nonzero(problem.frustrated(incumbent.colours)) > MAX_FRUSTRATED:
            return
        from sdpbb.engines.maxsat.colouring import Encoding
        from sdpbb.engines.maxsat.cores import CoreSearch

        encoding = Encoding(problem)
        with CoreSearch(encoding.clauses(), encoding.wishes(), encoding.variables) as search:
            for work in search.steps():
                self.bound = problem.trivial_bound - search.cost
                yield work
                if incumbent.prunes(self.bound):
                    return
        if search.model is None:
            self.bound = problem.infeasible_value
        else:
            incumbent.offer(encoding.colours(search.model), "B")
