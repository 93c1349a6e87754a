"""Counting and listing the optima, once one is proved. No reduction runs, and no tie is pruned."""

import itertools
import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from sdpbb.base.arrays import Ints, exact_sum
from sdpbb.base.work import Work
from sdpbb.elimination.counting import Counting, listing_work, partition_counts
from sdpbb.elimination.order import Plan, complete_plan
from sdpbb.engines.selection import relaxations_for
from sdpbb.engines.settings import Settings
from sdpbb.model.feasibility import root_of, together_groups, violation
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, fits
from sdpbb.model.steps import compressed
from sdpbb.options import Options
from sdpbb.relaxations.choice import trial_work
from sdpbb.runtime.log import Standing
from sdpbb.solver.portfolio import Portfolio

TABLE_ENTRIES = 2**25  # This is divided by k, as a step has an axis for its own vertex too.
MOST_SEARCHED = 10_000  # The tree visits every optimum, so it counts no more unless asked to.
Worth = Callable[[Ints], float]


class _Collector(Incumbent):
    """An incumbent that collects the optimal partitions.

    Its value stays below the optimum by more than `blur`, so that no node with a rival is pruned.
    The rivals are compared by `worth`, which is their value by default.

    Attributes:
        rivals: How often it was offered a partition that is within the blur, but does not tie.
    """

    def __init__(
        self, problem: Problem, optimum: int, blur: int = 0, worth: Worth | None = None
    ) -> None:
        self.found: dict[bytes, Ints] = {}
        self.rivals = 0
        self._worth = worth or problem.value
        self._best = -math.inf
        self._least = math.inf
        super().__init__(problem)
        self._least = optimum - blur
        self.value = max(optimum - blur - 1, problem.infeasible_value)

    def offer(self, colours: Ints, source: str) -> None:
        if self.problem.value(colours) < self._least or violation(self.problem, colours):
            return
        worth = self._worth(colours)
        self.rivals += bool(self.found) and worth != self._best
        if worth > self._best:
            self._best = worth
            self.found = {}
        if worth == self._best:
            _, first, part = np.unique(colours, return_index=True, return_inverse=True)
            self.found.setdefault(first[part].tobytes(), part)


class OptimaSearch:
    """The search that counts the optima and lists up to `cap`, given one optimum `best`.

    It counts by variable elimination if the tables fit, and otherwise visits each optimum in a
    tree.

    Args:
        blur: The problem's weights cannot tell whether values that are this near are a tie.
        worth: The exact value of a partition, if there is one to tell that by.

    Attributes:
        is_exact: Whether every optimum has been counted, and no tie is in doubt.
    """

    next_node = value = 0

    def __init__(
        self,
        problem: Problem,
        best: Ints,
        cap: int,
        rng: np.random.Generator,
        blur: int = 0,
        worth: Worth | None = None,
    ) -> None:
        self._group = np.arange(problem.n)
        if not problem.constraints.has_connectivity and len(problem.constraints.together):
            self._group = together_groups(problem)
            problem = problem.contracted(self._group)
            best = best[np.unique(self._group, return_index=True)[1]]
        self.problem = problem
        self.cap = cap
        self.rng = rng
        self._blur = blur
        self._has_worth = worth is not None
        own_worth = None if worth is None else lambda colours: worth(colours[self._group])
        self._collector = _Collector(problem, problem.value(best), blur, own_worth)
        self._collector.offer(best, " ")
        self._counted: Counter[int] | None = None
        self.is_exact = problem.k == 1

    def progress(self) -> Standing:
        return Standing(0, 0, 0.0, 0, 0, " ")

    @property
    def by_parts(self) -> Counter[int]:
        """The number of optima counted so far, for each number of parts in use."""
        found = self._collector.found.values()
        return self._counted or Counter(len(set(colours.tolist())) for colours in found)

    def colourings(self) -> list[Ints]:
        """Return the optima that were met, as colourings of the problem that was given."""
        return [colours[self._group] for colours in self._collector.found.values()]

    def steps(self) -> Work[None]:
        problem = self.problem
        tails, heads, _ = self.problem.edges
        if self.is_exact:
            return
        if problem.constraints.only_pairs and not self._has_worth:
            root = root_of(problem)
            pins = np.where(root.group < root.anchors, root.group, -1)
            is_free = (pins[tails] < 0) & (pins[heads] < 0)
            rest = problem.of_pairs(np.column_stack((tails, heads))[is_free])
            if plan := (yield from complete_plan(rest, TABLE_ENTRIES / problem.k, self.rng)):
                yield from self._count(pins, plan)
                return
        names = relaxations_for(problem, Options())
        name = min(names, key=lambda name: trial_work(name, self._collector))
        options = Options(relaxation=name, heuristics=(), order="depth-first")
        for work in Portfolio(self._collector, Settings(options), self.rng).steps():
            yield work
            if len(self._collector.found) + self._collector.rivals > max(self.cap, MOST_SEARCHED):
                return
        self.is_exact = self._has_worth or not self._collector.rivals

    def _count(self, pins: Ints, plan: Plan) -> Work[None]:
        """Count by elimination, once for each number of colours, and then list some optima."""
        problem = self.problem
        pinned = int(pins.max()) + 1
        found = []
        for colours in range(pinned, problem.k + 1):
            counting = Counting(problem, pins, plan, colours, self._blur)
            yield from counting.fill()
            found.append((counting.value, counting.ways))
        optimal_ways = [ways if value == counting.value else 0 for value, ways in found]
        counts = partition_counts(optimal_ways)
        self._counted = Counter(dict(enumerate(counts, pinned)))
        self.is_exact = not counting.is_close
        for colouring in itertools.islice(counting.colourings(), self.cap):
            self._collector.offer(colouring, " ")
            yield listing_work(problem)


def optima_search(
    formulation: Formulation, scaling: Scaling, best: Ints, cap: int, rng: np.random.Generator
) -> OptimaSearch:
    """Return the search for all optima, on the weights that tell ties best."""
    if (wide := scaling.wide_counts) is None:
        return OptimaSearch(formulation.problem(scaling.weights), best, cap, rng, scaling.blur)
    counts = compressed(wide)
    if fits(counts):
        return OptimaSearch(formulation.problem(counts.astype(np.int64)), best, cap, rng)
    graph = formulation.graph

    def worth(colours: Ints) -> float:
        return exact_sum(counts[colours[graph.tails] != colours[graph.heads]])

    problem = formulation.problem(scaling.weights)
    return OptimaSearch(problem, best, cap, rng, 2 * scaling.error, worth)
