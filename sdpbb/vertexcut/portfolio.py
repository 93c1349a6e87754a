"""The default method, in which annealing and two exact searches take turns.

Each exact search also runs as a probe, under a budget well below the best cut's cost. Whichever
exhausts that first raises the lower bound, and is the leader that gets most of the time from then
on.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdpbb.base.work import Work
from sdpbb.compiler.build import expect
from sdpbb.runtime.log import Standing
from sdpbb.runtime.turns import Runner, run_next
from sdpbb.vertexcut.annealing import cool
from sdpbb.vertexcut.bitset_search import MAX_GROUPS, MAX_VERTICES, BitsetSearch
from sdpbb.vertexcut.cover import edge_cover
from sdpbb.vertexcut.flows import separate_pairs
from sdpbb.vertexcut.forest_search import ForestSearch
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.presolve import forced_removals, isolate, simplicial

ExactSearch = ForestSearch | BitsetSearch
# A slice of the leader is this much work at first, and then this share of its work so far.
FIRST_SLICE = 1e-3
SLICE_GROWTH = 0.1
LONGEST_SLICE = 0.05
FOLLOWER_SHARE = 0.05
PROBE_SHARE = 0.1  # Each search has this share as a probe.
# Annealing starts level with the leader. Its share falls as its coolings stop paying.
LEAST_ANNEALING_SHARE = 0.08
PATIENCE = 0.02
FIRST_VISITS = 200_000
COOLING_GROWTH = 1.15
PROBE_STEPS = 6  # A probe's budget is the lower bound plus the gap divided by this.
PROBE_OVERHEAD = 1e-4  # A probe's slice counts for this much more than its own work.
# Other cores compile these while this one begins.
SEARCHES = (
    "sdpbb.vertexcut.forest_search:_search",
    "sdpbb.vertexcut.bitset_search:_search",
    "sdpbb.vertexcut.annealing:_anneal",
)


class CutPortfolio:
    """The search for a minimum vertex k-cut. Its parts share one incumbent."""

    def __init__(self, best: CutIncumbent, rng: np.random.Generator) -> None:
        self.best = best
        self.rng = rng
        self.nodes = 0
        # No cut costs less than this.
        self._least = int(best.costs.min()) if best.value < 0 < best.graph.n else 0
        if best.k > best.graph.n:
            self._least = best.total + 1
        self._spent = self._improved_at = 0.0
        self._leader = 0
        self._slice = FIRST_SLICE

    @property
    def value(self) -> int:
        return self.best.value

    @property
    def next_node(self) -> int:
        return self.nodes + 1

    @property
    def _is_open(self) -> bool:
        return not self.best.prunes(-self._least)

    def progress(self) -> Standing:
        best = self.best
        bound = max(-self._least, self.best.value)
        closed = float(not self._is_open)
        return Standing(
            self.nodes, 0, closed, best.reported(bound), best.reported(best.value), best.source
        )

    def steps(self) -> Work[None]:
        best = self.best
        expect(SEARCHES if best.k > 2 else ())
        if self._is_open:
            yield from isolate(best)
        if self._is_open and best.k == 2:
            yield from separate_pairs(best)
            self._least = -best.value
        if not self._is_open:
            return
        removed = yield from forced_removals(best)
        if removed.all():
            self._least = best.total + 1
        self._least = max(self._least, int(best.costs @ removed))
        cliques = yield from edge_cover(best.graph)
        kept = simplicial(best, cliques) & ~removed
        makers: list[Callable[[], ExactSearch]] = [
            partial(ForestSearch, best, cliques, removed, kept)
        ]
        if best.graph.n <= MAX_VERTICES and best.k <= MAX_GROUPS:
            makers.append(partial(BitsetSearch, best, removed))
        for work in self._take_turns(makers):
            self._spent += work
            yield work
            if not self._is_open:
                return

    def _take_turns(self, makers: list[Callable[[], ExactSearch]]) -> Iterator[float]:
        """Run one slice at a time of annealing, an exact search or the probes."""
        annealing = Runner(self._anneal())
        searches = [Runner(self._search(make(), index)) for index, make in enumerate(makers)]
        probes = Runner(self._probe(makers), share=PROBE_SHARE * len(makers))
        runners = [annealing, *searches, probes]
        while True:
            fresh = (PATIENCE + self._improved_at) / (PATIENCE + self._spent)
            annealing.share = max(fresh, LEAST_ANNEALING_SHARE)
            for index, runner in enumerate(searches):
                runner.share = self._share(index)
            elapsed = searches[self._leader].virtual_time
            self._slice = min(FIRST_SLICE + SLICE_GROWTH * elapsed, LONGEST_SLICE)
            yield run_next(runners)[1] or 0.0

    def _share(self, index: int) -> float:
        return 1.0 if index == self._leader else FOLLOWER_SHARE

    def _search(self, search: ExactSearch, index: int) -> Iterator[float]:
        """Search for any cut that is cheaper than the best one."""
        while True:
            yield self._run(search, self.best.budget, self._slice * self._share(index))

    def _probe(self, makers: list[Callable[[], ExactSearch]]) -> Iterator[float]:
        """Race the searches under ever greater budgets. The one that ends first is the leader."""
        best = self.best
        while self._least < best.budget:
            budget = self._least + (best.budget - self._least) // PROBE_STEPS
            for index, probe in itertools.cycle(enumerate(make() for make in makers)):
                yield self._run(probe, budget, self._slice * PROBE_SHARE) + PROBE_OVERHEAD
                if probe.is_done:
                    self._leader = index
                if probe.is_done or budget >= best.budget:
                    break

    def _run(self, search: ExactSearch, budget: int, seconds: float) -> float:
        """Run a search for one slice, raise the lower bound if it ends, and return its work."""
        before = search.nodes
        work = search.run(budget, seconds)
        self.nodes += search.nodes - before
        if search.is_done:
            self._least = max(self._least, min(budget + 1, -self.best.value))
        return work

    def _anneal(self) -> Iterator[float]:
        """Run ever longer coolings, and note when the last of them found a better cut."""
        best = self.best
        for run in itertools.count():
            before = best.value
            for work in cool(best, int(FIRST_VISITS * COOLING_GROWTH**run), self.rng):
                if best.value > before:
                    self._improved_at = self._spent
                yield work
                before = best.value
