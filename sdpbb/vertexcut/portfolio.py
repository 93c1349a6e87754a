"""The default method: annealing and two searches take turns, and share the best cut.

Each search also runs under a lower budget. Whichever exhausts that first raises the bound, and gets
most of the time from then on.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sdpbb.base.work import Work
from sdpbb.runtime.log import Progress
from sdpbb.vertexcut.annealing import cool
from sdpbb.vertexcut.bitset_search import MAX_GROUPS, MAX_VERTICES, BitsetSearch
from sdpbb.vertexcut.cover import edge_cover
from sdpbb.vertexcut.flows import separate_pairs
from sdpbb.vertexcut.forest_search import ForestSearch
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.presolve import forced_removals, isolate, simplicial

Engine = ForestSearch | BitsetSearch
FIRST_TURN, LONGEST_TURN, TURN_GROWTH = 1e-3, 0.05, 1.1  # Seconds of the leading search.
FOLLOWER_SHARE, PROBE_SHARE = 0.05, 0.1
# Annealing starts level with the leader. Its share falls as its coolings stop paying.
LEAST_ANNEALING_SHARE, PATIENCE = 0.08, 0.02
FIRST_VISITS, COOLING_GROWTH = 200_000, 1.15
PROBE_STEPS = 6  # A probe's budget lies this far, as a fraction, between the two bounds.


class CutPortfolio:
    def __init__(self, best: CutIncumbent, rng: np.random.Generator) -> None:
        self.best, self.rng, self.nodes = best, rng, 0
        self._least = int(best.costs.min()) if best.value < 0 < best.graph.n else 0  # Of any cut.
        if best.k > best.graph.n:
            self._least = best.total + 1
        self._spent = self._improved_at = 0.0
        self._annealer, self._annealing_credit = self._coolings(), 0.0

    @property
    def value(self) -> int:
        return self.best.value

    @property
    def next_node(self) -> int:
        return self.nodes + 1

    @property
    def _is_open(self) -> bool:
        return not self.best.prunes(-self._least)

    def progress(self) -> Progress:
        best, bound = self.best, max(-self._least, self.best.value)
        closed = float(not self._is_open)
        return Progress(
            self.nodes, 0, closed, best.reported(bound), best.reported(best.value), best.source
        )

    def steps(self) -> Work[None]:
        best = self.best
        if self._is_open:
            yield from isolate(best)
        if self._is_open and best.k == 2:
            yield from separate_pairs(best)
            self._least = -best.value
        if not self._is_open:
            return
        removed = yield from forced_removals(best)
        self._least = best.total + 1 if removed.all() else self._least
        self._least = max(self._least, int(best.costs @ removed))
        cliques = yield from edge_cover(best.graph)
        kept = simplicial(best, cliques) & ~removed
        makers: list[Callable[[], Engine]] = [partial(ForestSearch, best, cliques, removed, kept)]
        if best.graph.n <= MAX_VERTICES and best.k <= MAX_GROUPS:
            makers.append(partial(BitsetSearch, best, removed))
        for work in self._take_turns(makers):
            self._spent += work
            yield work
            if not self._is_open:
                return

    def _take_turns(self, makers: list[Callable[[], Engine]]) -> Iterator[float]:
        best, turn, leader = self.best, FIRST_TURN, 0
        engines, probes, budget = [make() for make in makers], list[Engine](), 0
        while True:
            yield from self._anneal(turn)
            for index, engine in enumerate(engines):
                yield self._run(engine, best.budget, turn * (index == leader or FOLLOWER_SHARE))
            left = turn * PROBE_SHARE
            while left > 0 and self._least < best.budget:
                if not probes or budget >= best.budget:
                    probes = [make() for make in makers]
                    budget = self._least + (best.budget - self._least) // PROBE_STEPS
                for index, probe in enumerate(probes):
                    yield (work := self._run(probe, budget, turn * PROBE_SHARE))
                    left -= work + 1e-4
                    if probe.is_done:
                        leader, probes = index, []
                        break
            turn = min(turn * TURN_GROWTH, LONGEST_TURN)

    def _run(self, engine: Engine, budget: int, seconds: float) -> float:
        before = engine.nodes
        work = engine.run(budget, seconds)
        self.nodes += engine.nodes - before
        if engine.is_done:
            self._least = max(self._least, min(budget + 1, -self.best.value))
        return work

    def _anneal(self, turn: float) -> Iterator[float]:
        share = (PATIENCE + self._improved_at) / (PATIENCE + self._spent)
        self._annealing_credit += turn * max(share, LEAST_ANNEALING_SHARE)
        while self._annealing_credit > 0:
            before, work = self.best.value, next(self._annealer)
            self._annealing_credit -= work
            self._improved_at = self._spent if self.best.value > before else self._improved_at
            yield work

    def _coolings(self) -> Iterator[float]:
        for run in itertools.count():
            yield from cool(self.best, int(FIRST_VISITS * COOLING_GROWTH**run), self.rng)
