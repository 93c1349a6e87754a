"""Counting and listing the optima, once one is proved. No reduction runs, and no tie is pruned."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints, exact_sum
from sdpbb.base.steps import compressed
from sdpbb.base.work import Work
from sdpbb.elimination.counting import Counting, listing_work, partition_counts
from sdpbb.elimination.order import Plan, complete_plan
from sdpbb.engines.settings import Settings
from sdpbb.model.feasibility import root_of, together_groups, violation
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.numberings import numberings
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, fits
from sdpbb.options import Options
from sdpbb.result import Optima
from sdpbb.runtime.log import Standing
from sdpbb.solver.portfolio import Portfolio
from sdpbb.solver.selection import quickest_relaxation

TABLE_ENTRIES = 2**25  # This is divided by k, as a step has an axis for its own vertex too.
# Each edge has a k x k table. Up to this k they are built however many edges there are.
FEW_PARTS = 10
MOST_SEARCHED = 10_000  # Where each optimum must be visited, no more are counted unless asked for.
# Stand-ins let one partition be met in several colourings. A count ends after so many for each.
MOST_REPEATS = 20


class Ties(NamedTuple):
    """How the optima are told from the partitions that come near them.

    Attributes:
        blur: The problem's weights cannot tell whether values that are this near are a tie.
        worth: The exact value of a colouring, if that is not the problem's own.
        doubt: Two exact values that differ by no more than this may be meant as equal.
    """

    blur: int = 0
    worth: Callable[[Ints], float] | None = None
    doubt: float = 0


class _Collector(Incumbent):
    """An incumbent that collects the optimal partitions of the graph's own n vertices.

    Its margin keeps the ties and whatever is within the blur, so no node with a rival is pruned.

    Args:
        group: The vertex of the problem for each one of the formulation.
        best: One optimum.

    Attributes:
        found: A colouring of the formulation's vertices for each optimum.
        fresh: The keys of `found` that its owner has yet to look at.
        rivals: How often it was offered a partition that is within the blur, but does not tie.
        repeats: How often it was offered an optimum in another colouring.
    """

    def __init__(self, problem: Problem, group: Ints, n: int, best: Ints, ties: Ties) -> None:
        self.found: dict[bytes, Ints] = {}
        self.fresh = deque[bytes]()
        self.rivals = self.repeats = 0
        self._group = group
        self._n = n
        self._ties = ties
        self._best = self._second = -math.inf
        self._least = math.inf
        super().__init__(problem)
        self._least = problem.value(best) - ties.blur
        self.margin = ties.blur + 1
        self.offer(best, " ")

    @property
    def is_close(self) -> bool:
        """Whether some rival may be meant to tie."""
        return self.rivals > 0 and self._best - self._second <= self._ties.doubt

    def offer(self, colours: Ints, source: str) -> None:
        if (value := self.problem.value(colours)) < self._least or violation(self.problem, colours):
            return
        if value > self.value:
            super().offer(colours, source)
        colours = colours[self._group]
        worth = self._ties.worth(colours) if self._ties.worth else value
        if worth != self._best:
            self.rivals += bool(self.found)
            self._second = max(self._second, min(worth, self._best))
        if worth > self._best:
            self._best = worth
            self.found = {}
            self.fresh.clear()
        if worth == self._best:
            _, first, part = np.unique(colours, return_index=True, return_inverse=True)
            if (key := first[part[: self._n]].tobytes()) in self.found:
                self.repeats += len(colours) > self._n
            else:
                self.found[key] = part
                self.fresh.append(key)


class OptimaSearch:
    """The search that counts the optima and lists up to `cap`, given one optimum `best`.

    It counts by variable elimination if the tables fit, and otherwise visits each optimum in a
    tree. With stand-ins it must visit each in any case, since elimination would count colourings
    that differ only in where those are.
    """

    next_node = value = 0

    def __init__(
        self,
        formulation: Formulation,
        weights: Ints,
        ties: Ties,
        best: Ints,
        cap: int,
        rng: np.random.Generator,
    ) -> None:
        self._formulation = formulation
        problem = formulation.problem(weights)
        self._group = group = np.arange(problem.n)
        if not problem.constraints.has_connectivity and len(problem.constraints.together):
            self._group = group = together_groups(problem)
            problem = problem.contracted(group)
            best = best[np.unique(group, return_index=True)[1]]
        self.problem = problem
        self.cap = cap
        self.rng = rng
        self._ties = ties
        n = formulation.graph.vertex_count
        self._collector = _Collector(problem, group, n, best, ties)
        # If the parts without a fixed vertex are alike, a formula numbers the partitions.
        self._is_plain = not (
            formulation.parts.stand_ins or formulation.side_constraints.part_limits
        )
        self._by_parts: Counter[int] | None = None
        self._numberings: dict[bytes, int] = {}
        self._colourings = 0  # Elimination counts these even if it cannot visit them all.
        self._is_exact = False

    def progress(self) -> Standing:
        return Standing(0, 0, 0.0, 0, 0, " ")

    def optima(self) -> Optima:
        """Return the optima that have been counted so far."""
        formulation, found = self._formulation, self._collector.found
        if formulation.sizes.is_rounded:
            found = {
                key: colours
                for key, colours in found.items()
                if formulation.sizes.are_obeyed(formulation.partition(colours).values())
            }
        by_parts = self._by_parts or Counter(
            int(colours.max(initial=-1)) + 1 for colours in found.values()
        )
        if self._is_plain:
            led = len(formulation.parts.leaders)
            free = formulation.k - led
            labelled = sum(count * math.perm(free, used - led) for used, count in by_parts.items())
        else:
            labelled = max(sum(self._numberings.get(key, 1) for key in found), self._colourings)
        listed = itertools.islice(found.values(), self.cap)
        return Optima(
            count=by_parts.total(),
            labelled_count=labelled,
            is_exact=self._is_exact,
            partitions=list(map(formulation.partition, listed)),
        )

    def steps(self) -> Work[None]:
        problem = self.problem
        tails, heads, _ = problem.edges
        yield from self._number_fresh()
        if problem.k == 1:
            self._is_exact = True
            return
        has_room = problem.k <= FEW_PARTS or problem.m * problem.k**2 <= TABLE_ENTRIES
        if problem.constraints.only_pairs and not self._ties.worth and has_room:
            pins, kinds = self._pins()
            is_free = (pins[tails] < 0) & (pins[heads] < 0)
            rest = problem.of_pairs(np.column_stack((tails, heads))[is_free])
            if plan := (yield from complete_plan(rest, TABLE_ENTRIES / problem.k, self.rng)):
                yield from self._count(pins, kinds, plan)
                return
        name = quickest_relaxation(self._collector)
        options = Options(relaxation=name, heuristics=(), order="depth-first")
        is_whole = yield from self._visit(
            Portfolio(Settings(options), self.rng, self._collector).steps()
        )
        self._is_exact = is_whole and not self._collector.is_close

    def _pins(self) -> tuple[Ints, list[int]]:
        """Return the colour of each leader or else anchor, or -1, and the kind of each colour."""
        parts = self._formulation.parts
        pins = np.full(self.problem.n, -1)
        if parts.leaders:
            kinds = parts.kinds()
            pins[self._group[list(parts.leaders.values())]] = range(len(kinds))
        else:
            root = root_of(self.problem)
            kinds = list(range(root.anchors))
            pins = np.where(root.group < root.anchors, root.group, -1)
        return pins, kinds + [-1] * (self.problem.k - len(kinds))

    def _count(self, pins: Ints, kinds: list[int], plan: Plan) -> Work[None]:
        """Count by elimination, once for each number of colours, and then list some optima."""
        problem = self.problem
        pinned = int(pins.max()) + 1
        found = []
        for colours in range(pinned if self._is_plain else problem.k, problem.k + 1):
            counting = Counting(problem, pins, plan, colours, self._ties.blur)
            yield from counting.fill()
            found.append((counting.value, counting.ways))
        if self._is_plain:
            optimal_ways = [ways if value == counting.value else 0 for value, ways in found]
            self._by_parts = Counter(dict(enumerate(partition_counts(optimal_ways), pinned)))
            self._is_exact = not counting.is_close
            yield from self._offer(itertools.islice(counting.colourings(kinds), self.cap))
        else:
            self._colourings = counting.ways
            is_whole = yield from self._visit(self._offer(counting.colourings(kinds)))
            self._is_exact = is_whole and not counting.is_close

    def _offer(self, colourings: Iterator[Ints]) -> Work[None]:
        for colouring in colourings:
            self._collector.offer(colouring, " ")
            yield listing_work(self.problem)

    def _visit(self, steps: Iterator[float]) -> Work[bool]:
        """Run a search that offers every optimum. Say whether they were few enough to end."""
        collector = self._collector
        most = max(self.cap, MOST_SEARCHED)
        for work in steps:
            yield work
            yield from self._number_fresh()
            met = len(collector.found) + collector.rivals
            if met > most or collector.repeats > MOST_REPEATS * most:
                return False
        yield from self._number_fresh()
        return True

    def _number_fresh(self) -> Work[None]:
        """Count the ways to number each optimum that is new, unless a formula gives them."""
        collector, parts = self._collector, self._formulation.parts
        constraints = self._formulation.side_constraints
        n = self._formulation.graph.vertex_count
        while collector.fresh and not self._is_plain:
            key = collector.fresh.popleft()
            used, colours = np.unique(collector.found[key][:n], return_inverse=True)
            may_take = parts.may_take(colours, constraints)[: len(used)]
            least = (
                constraints.part_limits.least if constraints.part_limits else constraints.min_size
            )
            must_fill = np.broadcast_to(np.greater(least, 0), len(parts.numbers))
            self._numberings[key] = yield from numberings(may_take, must_fill, parts.copies)


def optima_search(
    formulation: Formulation, scaling: Scaling, best: Ints, cap: int, rng: np.random.Generator
) -> OptimaSearch:
    """Return the search for all optima, on the weights that tell ties best."""
    weights, blur = scaling.weights, int(scaling.blur)
    ties = Ties(blur, None, blur)
    if steps := scaling.wide_steps():
        counts = steps.counts if steps.noise else compressed(steps.counts)

        def worth(colours: Ints) -> float:
            return exact_sum(counts[formulation.is_cut(colours)])

        if steps.noise:
            doubt = int(Fraction(scaling.blur) * scaling.unit / steps.unit)
            ties = Ties(blur + 2 * scaling.error, worth, doubt)
        elif fits(counts):
            weights, ties = counts.astype(np.int64), Ties()
        else:
            ties = Ties(2 * scaling.error, worth)
    return OptimaSearch(formulation, weights, ties, best, cap, rng)
