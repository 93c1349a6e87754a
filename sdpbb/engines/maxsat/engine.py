"""The engine that closes the LP's gap by cores. See "MaxSAT" in docs/method.md."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.engines.branch_and_cut import BranchAndCut
from sdpbb.engines.protocol import Specialist
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem

MAX_PARTS = 16
MAX_CLAUSES = 400_000
# Cores come easily only if the frustration is scattered: the LP's bound must rest on at most so
# many rows for each edge. Its gap must be at most so many mean weights, and one more for so many
# vertices, unless the incumbent frustrates no more than so many edges.
MOST_ROWS = 0.3
WIDEST_GAP, VERTICES_PER_WEIGHT = 2, 100
FEW_FRUSTRATED = 30
# It makes progress when its gap falls by this share, or by this share of the mean weight.
PROGRESS, WEIGHT_PROGRESS = 0.2, 0.5
# It claims the first share until its patience has passed without progress, and then less and less.
# With a mean weight of more than so many steps each core gains little, and it claims the second.
CLAIM, WIDE_CLAIM, NARROW_STEPS = 5.0, 0.3, 10
PATIENCE, PATIENCE_PER_EDGE = 0.02, 3e-5
# It gives up after so many times its patience, unless its gap is below so many steps.
GIVING_UP, FEW_STEPS = 4, 3


class MaxSat(Specialist):
    """A search for sets of losses that no partition can all avoid, by a SAT solver.

    Args:
        lp: The tree whose root has the rows to start from.
    """

    name = "maxsat"

    def __init__(self, incumbent: Incumbent, lp: BranchAndCut, rng: np.random.Generator) -> None:
        super().__init__(incumbent, rng)
        self._lp = lp
        problem = incumbent.problem
        self._patience = PATIENCE + PATIENCE_PER_EDGE * problem.m
        self._idle_work = 0.0  # The work since its last progress.
        self._last_gap = math.inf

    @staticmethod
    def suits(problem: Problem) -> bool:
        is_small = problem.k * (problem.m + problem.n) <= MAX_CLAUSES
        return problem.constraints.only_pairs and 2 < problem.k <= MAX_PARTS and is_small

    @property
    def is_ready(self) -> bool:
        incumbent, problem = self.incumbent, self.incumbent.problem
        if (support := self._lp.support) is None:
            return False
        gap = self._lp.bound - incumbent.value
        is_near = gap <= (WIDEST_GAP + problem.n / VERTICES_PER_WEIGHT) * problem.unit
        is_scattered = support.rows.height <= MOST_ROWS * problem.m
        return is_scattered and (is_near or self._is_nearly_colourable)

    @property
    def claim(self) -> float:
        is_narrow = self.incumbent.problem.unit <= NARROW_STEPS * self.incumbent.step
        return (CLAIM if is_narrow else WIDE_CLAIM) / max(self._idle_work / self._patience, 1) ** 3

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        from sdpbb.engines.maxsat.colouring import Encoding
        from sdpbb.engines.maxsat.cores import CoreSearch
        from sdpbb.engines.maxsat.losses import FINE, priced_losses

        assert self._lp.support is not None
        incumbent = self.incumbent
        self.bound = self._lp.bound
        encoding = Encoding(incumbent.problem)
        losses = yield from priced_losses(incumbent.problem, self._lp.support.rows)

        def wanted() -> int:
            return FINE * incumbent.least_wanted

        def offer(model: list[int]) -> None:
            incumbent.offer(encoding.colours(model), "B")

        with CoreSearch(losses, encoding.variables, wanted, offer) as search:
            # The search may lower its bound after its last slice.
            for work in itertools.chain(search.steps(encoding.clauses()), [0.0]):
                self.bound = min(self.bound, max(search.bound // FINE, incumbent.threshold))
                self._note(work, search.bound / FINE - incumbent.threshold)
                yield work
                if incumbent.prunes(self.bound) or not self._pays():
                    return

    @property
    def _is_nearly_colourable(self) -> bool:
        """Whether the incumbent frustrates so few edges that as few cores are left to find."""
        incumbent = self.incumbent
        return int(incumbent.problem.frustrated(incumbent.colours).sum()) <= FEW_FRUSTRATED

    def _note(self, work: float, gap: float) -> None:
        """Count the work since the gap last made progress."""
        self._idle_work += work
        if self._last_gap - gap >= min(
            PROGRESS * self._last_gap, WEIGHT_PROGRESS * self.incumbent.problem.unit
        ):
            self._idle_work, self._last_gap = 0.0, gap

    def _pays(self) -> bool:
        """Say whether it has made progress lately, or needs only a few more cores."""
        if self._idle_work <= GIVING_UP * self._patience:
            return True
        return self._last_gap < FEW_STEPS * self.incumbent.step or self._is_nearly_colourable
