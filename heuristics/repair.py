"""The schedule of the heuristics for a problem with limits on sizes or with connected parts."""

import itertools
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work, run_for
from sdpbb.heuristics.annealing import annealing, cooling_work
from sdpbb.heuristics.connected.districts import districts
from sdpbb.heuristics.connected.healy import healy
from sdpbb.heuristics.connected.relaxation_rounding import relaxation_rounding
from sdpbb.heuristics.connected.spanning_tree import spanning_tree
from sdpbb.heuristics.constrained_annealing import Annealer
from sdpbb.heuristics.greedy import greedy
from sdpbb.heuristics.local_search import MANY_PARTS, MAX_TABLE
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.feasibility import root_of, violation
from sdpbb.model.forests import mend
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.options import HEALY, USUAL_HEURISTICS, Options
from sdpbb.relaxations.lowrank.point import Factor

REPAIR_SWEEPS = 40
REPAIR_WARMTH = 0.5
FIRST_SWEEPS = 60
FIRST_COOLINGS = 4  # So many begin a search under limits on sizes, if they fit into these visits.
FIRST_VISITS = 4_000_000  # The first cooling visits at most about so many edges and vertices.
# Where parts form domains, redrawing them gets this multiple of the work of plain annealing.
DOMAIN_REDRAWING = 8
# From this mean degree for each part on, good parts may well be connected without any effort.
DENSE_DEGREE = 4
FREE_COOLINGS = 6
MANY_VERTICES = 5000


class RepairSchedule(HeuristicSchedule):
    """A schedule that anneals under the constraints, and so repairs what rounding finds.

    A palette is a number of colours to anneal with. For connected parts it may be far below k,
    because each fragment of a colour counts as a part.

    Attributes:
        constrained: The problem with its constraints. `problem` is its penalised form.
    """

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        names: tuple[str, ...],
        rng: np.random.Generator,
    ) -> None:
        super().__init__(problem, incumbent, names, rng)
        self.constrained = problem
        self._swaps = self._breeds = False
        self._annealer = Annealer(problem, root_of(problem), rng)
        self._is_connected = problem.constraints.has_connectivity
        self._variants = [name for name in names if name in HEALY and self._is_connected]
        self._palettes = [problem.k]
        parts = len(problem.size_limits.least)
        self._has_room = max(problem.n, parts) * parts <= MAX_TABLE
        self._anneals = "annealing" in names and (self._has_room or problem.is_only_connected)
        # Without room for the annealer's tables, greedy partitions take its place.
        self._is_greedy = "annealing" in names and not (self._anneals or self._is_connected)
        self._is_dense = False
        if problem.is_only_connected:
            self._is_dense = 2 * problem.m >= DENSE_DEGREE * problem.k * problem.n
            fewer = {max(2, min(problem.k, MAX_TABLE // problem.n))}
            if (
                problem.infeasible_value == -1
            ):  # With no negative weight, few colours can cut most edges.
                degree = 2 * problem.m / problem.n
                most = min(problem.k, degree + 1)
                fewer |= {colours for colours in (2, 3, 5, 8, 12) if degree / 3.5 < colours < most}
            self._palettes = sorted(fewer)

    def start(self) -> Iterator[float]:
        problem = self.constrained
        # The spanning-tree heuristic takes no account of sizes, so its parts would seldom fit.
        if "spanning-tree" in self.names and self._is_connected and not problem.has_size_limits:
            self.incumbent.offer((yield from spanning_tree(problem.connectivity_graph)), "F")
        # With many parts or vertices, a short cooling is often far worse than a greedy choice.
        is_large = problem.k > MANY_PARTS or problem.n > MANY_VERTICES
        is_greedy_first = is_large and not problem.is_only_connected
        if "annealing" in self.names and is_greedy_first:
            yield from self._greedily(None)
        if self._anneals:
            affordable = FIRST_VISITS // (problem.m + 5 * problem.n) + 5
            coolings = FIRST_COOLINGS if problem.has_size_limits else 1
            for _ in range(min(coolings, max(affordable // FIRST_SWEEPS, 1))):
                yield from self._cool(self._palettes[-1], min(FIRST_SWEEPS, affordable))
        if "annealing" in self.names and not (is_greedy_first or self.incumbent.exists):
            yield from self._greedily(None)

    def _greedily(self, rng: np.random.Generator | None) -> Iterator[float]:
        """Offer a greedy partition, if one is found."""
        if (found := (yield from greedy(self.constrained, rng))) is not None:
            self.incumbent.offer(found, "Y")

    @property
    def can_improve_forever(self) -> bool:
        return bool(self._variants) or self._anneals or self._is_greedy

    def improve_forever(self) -> Iterator[float]:
        """Anneal with each palette, and drop those that lag as the coolings grow longer."""
        palettes = self._palettes
        redrawing = None
        if self._is_connected and self._has_room and self.constrained.has_size_limits:
            redrawing = districts(self._annealer, self.incumbent, self.rng)
        for run in itertools.count():
            for variant in self._variants:
                self.incumbent.offer(
                    (yield from healy(self.constrained.connectivity_graph, variant, self.rng)), "H"
                )
            if self._is_greedy:
                yield from self._greedily(self.rng)
            if self._anneals:
                sweeps = int(FIRST_SWEEPS * 1.5**run)
                if self._is_dense and (yield from self._cool_freely(sweeps)):
                    continue
                values = {}
                for colours in palettes:
                    values[colours] = yield from self._cool(colours, sweeps)
                if redrawing is not None:
                    share = DOMAIN_REDRAWING if self._annealer.has_domains else 1
                    yield from run_for(redrawing, share * sweeps * cooling_work(self.problem))
                elif self._is_connected and self.incumbent.exists and self._has_room:
                    yield from self._reheat(sweeps, run % 3)
                is_large = self.constrained.n > 500
                if run > 3 and is_large and len(palettes) > 1:
                    palettes = sorted(palettes, key=values.__getitem__)[1:]

    def _cool(self, colours: int, sweeps: int) -> Work[int]:
        """Anneal from a random start, offer the result, and return its value."""
        start = self.rng.integers(colours, size=self.constrained.n)
        found = yield from self._annealer.cool(start, colours, sweeps, 1.0)
        if found is None:
            return self.constrained.infeasible_value
        self.incumbent.offer(found, "A")
        return self.constrained.value(found)

    def _cool_freely(self, sweeps: int) -> Work[bool]:
        """Anneal with no regard to connectivity, which is several times as fast.

        Returns whether that is enough, as most of the coolings have left connected parts.
        """
        problem = self.constrained
        lead = 0
        for _ in range(FREE_COOLINGS):
            colours = yield from annealing(self.problem, problem.k, sweeps, self.rng)
            self.incumbent.offer(colours, "A")
            lead += -1 if violation(problem, colours) else 1
            if lead < 0:
                return False
        return True

    def _reheat(self, sweeps: int, turn: int) -> Iterator[float]:
        """Anneal again with connectivity as a hard constraint, mostly from the incumbent.

        This suits graphs on which a part that falls into fragments seldom reconnects.
        """
        colours = self.incumbent.colours
        k = self.constrained.k
        warmth = 1.0 if turn else 0.75
        if turn == 1 and self.constrained.is_only_connected:
            colours = mend(
                self.constrained.connectivity_graph, self.rng.integers(k, size=self.constrained.n)
            )
        found = yield from self._annealer.cool(colours, k, sweeps, warmth, is_strict=True)
        if found is not None:
            self.incumbent.offer(found, "A")

    def _round_factor(self, point: Factor) -> Iterator[float]:
        yield from super()._round_factor(point)
        if "relaxation-rounding" in self.names and self._is_connected:
            vectors = point.vectors[point.subproblem.group]
            share = vectors @ self.rng.standard_normal((vectors.shape[1], self.constrained.k))
            found = yield from relaxation_rounding(
                self.constrained.connectivity_graph, share, self.rng
            )
            self.incumbent.offer(found, "R")

    def _contract(self, problem: Problem, is_joined: Flags) -> Iterator[float]:
        if self._is_connected:
            is_link = np.isin(problem.edge_keys, problem.connectivity_graph.edge_keys)
            fragments, _ = components(problem, is_joined & is_link)
            if fragments.max() < problem.k:
                yield from self._repair(fragments, "C")
                return
        yield from super()._contract(problem, is_joined)

    def _improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        # Local search that ignores the constraints would only lead further from them.
        yield from self._repair(colours, source)
        return colours

    def _repair(self, colours: Ints, source: str) -> Iterator[float]:
        """Offer a colouring, and then what a short, mild annealing makes of it."""
        self.incumbent.offer(colours, source)
        if "annealing" in self.names and self._has_room:
            found = yield from self._annealer.cool(
                colours, self.constrained.k, REPAIR_SWEEPS, REPAIR_WARMTH
            )
            if found is not None:
                self.incumbent.offer(found, source)


def heuristics_for(
    problem: Problem, incumbent: Incumbent, options: Options, rng: np.random.Generator
) -> HeuristicSchedule:
    """Return the schedule that suits a problem's constraints, with the options' heuristics."""
    names = USUAL_HEURISTICS if options.heuristics is None else options.heuristics
    kind = HeuristicSchedule if problem.constraints.only_pairs else RepairSchedule
    return kind(problem, incumbent, names, rng)
