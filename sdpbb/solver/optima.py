"""Counting and listing the optima, once one is proved. No reduction runs, and no tie is pruned."""

import itertools
import math
from collections import Counter

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.elimination.counting import Counting, listing_work, partition_counts
from sdpbb.elimination.order import Plan, complete_plan
from sdpbb.engines.selection import relaxations_for
from sdpbb.engines.settings import Settings
from sdpbb.model.feasibility import root_of, together_groups, violation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.options import Options
from sdpbb.runtime.log import Progress
from sdpbb.solver.portfolio import Portfolio

TABLE_ENTRIES = 2**25  # This is divided by k, as a step has an axis for its own vertex too.
MOST_SEARCHED = 10_000  # The tree visits every optimum, so it counts no more unless asked to.


class _Collector(Incumbent):
    """An incumbent that collects the optimal partitions.

    Its value stays 1 below the optimum, so that no node with an optimum in it is pruned.
    """

    def __init__(self, problem: Problem, optimum: int) -> None:
        self.found: dict[bytes, Ints] = {}
        self._optimum = math.inf
        super().__init__(problem)
        self._optimum = optimum
        self.value = optimum - 1

    def offer(self, colours: Ints, source: str) -> None:
        value = self.problem.value(colours)
        if value >= self._optimum and not violation(self.problem, colours):
            if value > self._optimum:  # The first was optimal only within the tolerance.
                self._optimum = value
                self.value = value - 1
                self.found = {}
            _, first, part = np.unique(colours, return_index=True, return_inverse=True)
            self.found.setdefault(first[part].tobytes(), part)


class OptimaSearch:
    """The search that counts the optima and lists up to `cap`, given one optimum `best`.

    It counts by variable elimination if the tables fit, and otherwise visits each optimum in a
    tree.

    Attributes:
        is_complete: Whether every optimum has been counted.
    """

    next_node = value = 0

    def __init__(self, problem: Problem, best: Ints, cap: int, rng: np.random.Generator) -> None:
        self._group = np.arange(problem.n)
        if not problem.constraints.has_connectivity and len(problem.constraints.together):
            self._group = together_groups(problem)
            problem = problem.contracted(self._group)
            best = best[np.unique(self._group, return_index=True)[1]]
        self.problem = problem
        self.cap = cap
        self.rng = rng
        self._collector = _Collector(problem, problem.value(best))
        self._collector.offer(best, " ")
        self._counted: Counter[int] | None = None
        self.is_complete = problem.k == 1

    def progress(self) -> Progress:
        return Progress(0, 0, 0.0, 0, 0, " ")

    @property
    def by_parts(self) -> Counter[int]:
        """The number of optima counted so far, for each number of parts in use."""
        found = self._collector.found.values()
        return self._counted or Counter(len(set(colours.tolist())) for colours in found)

    def colourings(self) -> list[Ints]:
        """Return the optima that are listed, as colourings of the problem that was given."""
        found = itertools.islice(self._collector.found.values(), self.cap)
        return [colours[self._group] for colours in found]

    def steps(self) -> Work[None]:
        problem = self.problem
        tails, heads, _ = self.problem.edges
        if self.is_complete:
            return
        if problem.constraints.only_pairs:
            root = root_of(problem)
            pins = np.where(root.group < root.anchors, root.group, -1)
            is_free = (pins[tails] < 0) & (pins[heads] < 0)
            rest = problem.of_pairs(np.column_stack((tails, heads))[is_free])
            if plan := (yield from complete_plan(rest, TABLE_ENTRIES / problem.k, self.rng)):
                yield from self._count(pins, plan)
                return
        name = relaxations_for(problem, Options())[0]
        options = Options(relaxation=name, heuristics=(), order="depth-first")
        for work in Portfolio(self._collector, Settings(options), self.rng).steps():
            yield work
            if len(self._collector.found) > max(self.cap, MOST_SEARCHED):
                return
        self.is_complete = True

    def _count(self, pins: Ints, plan: Plan) -> Work[None]:
        """Count by elimination, once for each number of colours, and then list some optima."""
        problem = self.problem
        pinned = int(pins.max()) + 1
        found = []
        for colours in range(pinned, problem.k + 1):
            counting = Counting(problem, pins, plan, colours)
            yield from counting.fill()
            found.append((counting.value, counting.ways))
        optimal_ways = [ways if value == counting.value else 0 for value, ways in found]
        counts = partition_counts(optimal_ways)
        self._counted = Counter(dict(enumerate(counts, pinned)))
        self.is_complete = True
        for colouring in itertools.islice(counting.colourings(), self.cap):
            self._collector.offer(colouring, " ")
            yield listing_work(problem)
