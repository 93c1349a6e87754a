"""The schedule of the heuristics: when each runs, and for how long."""

import itertools
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work, run_for
from sdpbb.heuristics.annealing import annealing, cooling_work
from sdpbb.heuristics.clustering import clustering
from sdpbb.heuristics.expansion import expansion
from sdpbb.heuristics.frieze_jerrum import frieze_jerrum, rounding_work
from sdpbb.heuristics.grasp import grasp
from sdpbb.heuristics.ich import ich
from sdpbb.heuristics.local_search import MANY_PARTS, palette_of
from sdpbb.heuristics.moh import moh
from sdpbb.heuristics.recombination import child, evolution
from sdpbb.heuristics.swaps import swap
from sdpbb.heuristics.vns import sweep_work, vns
from sdpbb.model.fields import Anchored
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.presolve import presolve
from sdpbb.relaxations import RelaxedSolution
from sdpbb.relaxations.cuts.rows import is_fractional
from sdpbb.relaxations.lowrank.point import Factor

# Rounding an SDP's factor, and contracting an LP's point, get these shares of the tree's work.
FACTOR_SHARE = 0.15
CONTRACTION_SHARE = 0.22
FRUITLESS = 8  # After so many roundings in vain the first share is halved, and it goes on falling.
LEAST_FACTOR_SHARE = 0.03
FIRST_BUDGET = 0.03  # Rounding starts as if the tree had done this much work already.
FACTOR_ROUNDINGS = frozenset(("frieze-jerrum", "relaxation-rounding", "ich", "vns"))
# VNS sees each edge about this often, at the start and after a rounding.
FIRST_SWEEPS = 300
ROUNDING_SWEEPS = 30
LONGEST_VNS = 0.07  # Annealing makes better use of more work than this.
TRIALS = 4  # One factor is rounded this many times.
FIRST_COOLING = 30  # The first run of annealing takes this many sweeps.
CONTRACTION_WORK = 2e-3  # This is the work of a contraction, apart from presolve and VNS.
CREDIT_PER_EDGE = 4e-6  # A contraction waits until the tree has done this much work for each edge.
LONGEST_CONTRACTION = 8  # The first so many contractions each get more sweeps than the last.
# Breeding needs varied parents, so the share by which a joined edge is uncut is drawn from here.
JOINED = (0.55, 0.95)
MOH_ROUNDS = 20
GRASP_ROUNDS = 20
SWAP_DEGREE = 7  # In denser graphs, too little of two colours can be eliminated.
SWEEPS_PER_SWAP = 40
SWAPS_PER_ROUNDING = 3
SWAP_VERTICES = 100  # A rounding gets no more than one swap for so many vertices.
FIRST_BREEDING = 1000  # Recombination joins in once annealing takes this many sweeps.
SPARSE_BREEDING = 4  # It gets as much work as annealing, and on a sparse graph this multiple.
# After a contraction, the incumbent is bred with so many of the last results, if the graph has so
# many vertices. In a smaller one VNS does as well.
RECENT = 3
BREEDING_VERTICES = 120


def _is_sparse(problem: Problem) -> bool:
    return 2 * problem.m < SWAP_DEGREE * problem.n


class HeuristicSchedule:
    """The heuristics of one problem, which offer what they find to its incumbent.

    They run at four moments: `start` before the search, `round` at the nodes of a tree, `expand`
    during message passing, and `improve_forever` beside the engines. Each method yields the work of
    its slices.

    Args:
        names: The heuristics that may run.

    Attributes:
        clusters: The groups of vertices that ICH has formed last, once it has begun.
    """

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        names: tuple[str, ...],
        rng: np.random.Generator,
    ) -> None:
        self.problem = problem.penalised
        self.incumbent = incumbent
        self.names = names
        self.rng = rng
        self.clusters: deque[Ints] = deque(maxlen=1)
        self._swaps = "swaps" in names and _is_sparse(problem)
        self._breeds = "recombination" in names and "vns" in names
        self._rounded: deque[Ints] = deque(maxlen=RECENT)  # The last results of contraction.
        self._credit = FIRST_BUDGET  # Rounding has yet to take its share of this much work.
        self._fruitless = 0
        self._contractions = 0
        self._rounded_value = incumbent.value

    def add_budget(self, work: float) -> None:
        """Hear that a tree has done so much work, of which rounding may take its share."""
        self._credit += work

    def start(self) -> Iterator[float]:
        """Find a first partition, quickly."""
        if "vns" in self.names:
            yield from self._improve(self._fresh(self.problem), "V", FIRST_SWEEPS)
        yield from self._restart(1)

    def _fresh(self, problem: Problem) -> Ints:
        """Return a random colouring, or with any number of parts one colour for each vertex."""
        if problem.k == problem.n > MANY_PARTS:
            return np.arange(problem.n)
        return self.rng.integers(problem.k, size=problem.n)

    def _restart(self, effort: int) -> Iterator[float]:
        """Run the heuristics that begin from nothing: MOH and GRASP."""
        if "moh" in self.names:
            offer = partial(self.incumbent.offer, source="M")
            yield from moh(self.problem, MOH_ROUNDS * effort, self.rng, offer)
        if "grasp" in self.names:
            for _ in range(GRASP_ROUNDS * effort):
                self.incumbent.offer((yield from grasp(self.problem, self.rng)), "D")

    @property
    def can_improve_forever(self) -> bool:
        """Whether any of the heuristics would do anything in `improve_forever`."""
        return (
            self._swaps or self._breeds or not {"annealing", "moh", "grasp"}.isdisjoint(self.names)
        )

    def improve_forever(self) -> Iterator[float]:
        """Run ever longer searches, without end.

        Their lengths do not depend on the time limit, so that a seed fixes the run.
        """
        problem, incumbent = self.problem, self.incumbent
        breeding = evolution(incumbent, self._search, self.rng)
        for run in itertools.count():
            sweeps = int(FIRST_COOLING * 1.6**run)
            colours = incumbent.colours
            if "annealing" in self.names:
                palette = palette_of(problem, colours)
                cooled = yield from annealing(problem, palette, sweeps, self.rng)
                incumbent.offer(cooled, "A")
                colours = cooled if run % 2 else incumbent.colours
            yield from self._walk(colours, "S", sweeps // SWEEPS_PER_SWAP + 1)
            yield from self._restart(min(run + 1, 10))
            if self._breeds and sweeps >= FIRST_BREEDING:
                share = SPARSE_BREEDING if _is_sparse(problem) else 1
                yield from run_for(breeding, share * sweeps * cooling_work(problem))

    def _walk(self, colours: Ints, source: str, swaps: int) -> Iterator[float]:
        """Alternate so many swaps with VNS, if swaps suit the graph."""
        if not self._swaps:
            return
        for _ in range(swaps):
            colours = yield from swap(self.problem, colours, self.rng)
            colours = yield from self._improve(colours, source, ROUNDING_SWEEPS // 3)

    def expand(self, anchored: Anchored, colours: Ints) -> Iterator[float]:
        """Improve a colouring of a field model's sites by alpha-expansion, and offer the result."""
        if "expansion" in self.names:
            colours = yield from expansion(anchored.model, colours)
            self.incumbent.offer(anchored.lift(colours), "X")

    def round(self, point: RelaxedSolution) -> Iterator[float]:
        """Look for a partition near a node's relaxed solution, if the budget allows.

        A point that is a partition already is tried whatever the budget.
        """
        has_budget = self._credit > 0
        if isinstance(point, Factor):
            if self.incumbent.value != self._rounded_value:
                self._rounded_value = self.incumbent.value
                self._fruitless = 0
            elif has_budget:
                self._fruitless += 1
            if has_budget and not FACTOR_ROUNDINGS.isdisjoint(self.names):
                share = max(FACTOR_SHARE / (1 + self._fruitless / FRUITLESS), LEAST_FACTOR_SHARE)
                yield from self._charged(self._round_factor(point), share)
        elif "contraction" not in self.names and not self._is_partition(point):
            if has_budget and "vns" in self.names:
                # A linear relaxation has no vectors to round, so VNS starts afresh.
                yield from self._charged(self.start(), FACTOR_SHARE)
        elif self.names and (
            self._credit > CREDIT_PER_EDGE * self.problem.m or self._is_partition(point)
        ):
            least = self.rng.uniform(*JOINED) if self._breeds else 0.5
            contraction = self._contract(point.problem, point.together() > least)
            yield from self._charged(contraction, CONTRACTION_SHARE)

    def _charged(self, steps: Iterator[float], share: float) -> Iterator[float]:
        """Run a rounding, and take it off the budget so that it keeps to its share of the work."""
        for work in steps:
            # The tree reports these slices to `add_budget` too, so they are taken off once more.
            self._credit -= work / share + work
            yield work

    def again(self, point: RelaxedSolution | None) -> Iterator[float]:
        """Round a factor, or else run VNS from the incumbent, regardless of the budget."""
        if isinstance(point, Factor):
            yield from self._round_factor(point)
        else:
            yield from self._improve(self.incumbent.colours, "V", FIRST_SWEEPS**2)

    def _round_factor(self, point: Factor) -> Iterator[float]:
        problem = self.problem
        group = point.subproblem.group
        if "ich" in self.names:
            X = (problem.k * point.between_groups() - 1) / (problem.k - 1)
            colours = yield from ich(problem, group, X, self.rng, self.clusters.append)
            yield from self._improve(colours, "L", ROUNDING_SWEEPS)
        if "frieze-jerrum" in self.names:
            colours = frieze_jerrum(problem, point.vectors, group, TRIALS, self.rng)
            yield rounding_work(problem, TRIALS)
            yield from self._improve(colours, "R", ROUNDING_SWEEPS)
        elif "vns" in self.names:
            yield from self._improve(self.incumbent.colours, "V", FIRST_SWEEPS)

    def _is_partition(self, point: RelaxedSolution) -> bool:
        """Say whether the point is that of a partition, perhaps with too many parts."""
        together = point.together()
        tails, heads, _ = point.problem.edges
        if is_fractional(together).any():
            return False
        group, _ = components(point.problem, together > 0.5)
        return bool(((group[tails] == group[heads]) == (together > 0.5)).all())

    def _contract(self, problem: Problem, is_joined: Flags) -> Iterator[float]:
        """Merge the ends of the joined edges, and colour the small graph that is left.

        Presolve takes most of that graph, and VNS the rest.
        """
        group, _ = components(problem, is_joined)
        reduction = yield from presolve(self.problem.contracted(group))
        self._contractions += 1
        sweeps = min(self._contractions, LONGEST_CONTRACTION) * FIRST_SWEEPS
        colourings = []
        for component in reduction.components:
            start = self._fresh(component)
            colourings.append((yield from self._search(component, start, sweeps)))
        yield CONTRACTION_WORK
        colours = reduction.lift(iter(colourings))[group]
        colours = yield from self._improve(colours, "C", ROUNDING_SWEEPS)
        yield from self._walk(colours, "C", min(SWAPS_PER_ROUNDING, problem.n // SWAP_VERTICES))
        if self._breeds and problem.n >= BREEDING_VERTICES:
            self._rounded.append(colours)
            parents = [self.incumbent.colours, *self._rounded]
            self.incumbent.offer((yield from child(self.problem, parents, self._search)), "N")

    def _improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        """Offer a colouring, improve it by VNS for so many sweeps, and offer and return that."""
        self.incumbent.offer(colours, source)
        if "vns" in self.names:
            colours = yield from self._search(self.problem, colours, sweeps)
            self.incumbent.offer(colours, source)
        return colours

    def _search(self, problem: Problem, colours: Ints, sweeps: int) -> Work[Ints]:
        """Run VNS for so many sweeps. With many parts, clustering first makes the colours few."""
        if problem.k > MANY_PARTS:
            clustered = yield from clustering(problem, colours, self.rng)
            colours = clustered if clustered.max() < problem.k else colours
        work = min(sweeps * sweep_work(problem, palette_of(problem, colours)), LONGEST_VNS)
        return (yield from vns(problem, colours, work, self.rng))
