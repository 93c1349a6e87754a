"""The search on a whole graph: presolve, and then its pieces in turn. Their bounds add up."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.engines.russian_doll import exhaustive
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.model.feasibility import violation
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve import Reduction, presolve
from sdpbb.runtime.log import Log, Progress
from sdpbb.solver.portfolio import Portfolio

TURN = 0.2  # The seconds of work that a piece gets before the next one's turn.
LARGE = 20_000  # Edges. Presolve takes long enough here that a partition must be in hand first.


class ComponentSearch:
    def __init__(
        self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
    ) -> None:
        self.problem, self.settings, self.rng, self.log = incumbent.problem, settings, rng, log
        self._fallback, self._bound = incumbent, incumbent.problem.trivial_bound
        self._reduction: Reduction | None = None
        self._pieces: list[Portfolio] = []
        self._running: Portfolio | None = None
        self._others_value = self._others_nodes = 0  # With the offset, all but the running piece's.

    @property
    def value(self) -> int:
        running = self._running.incumbent.value if self._running else 0
        return max(self._fallback.value, self._others_value + running)

    @property
    def next_node(self) -> int:
        running = self._running
        return self._others_nodes + (running.nodes + running.is_starting_node if running else 0)

    def progress(self) -> Progress:
        fallback, trivial = self._fallback, self._bound
        value = fallback.reported(fallback.value)
        if self._reduction is None:
            return Progress(0, 0, float(fallback.prunes(trivial)), trivial, value, fallback.source)
        parts, offset = [piece.progress() for piece in self._pieces], self._reduction.offset
        return Progress(
            sum(part.nodes for part in parts),
            sum(part.open_nodes for part in parts),
            sum(part.closed_share for part in parts) / len(parts) if parts else 1.0,
            min(trivial, offset + sum(part.bound for part in parts)),
            max(value, offset + sum(part.value for part in parts)),
            (self._running or self._pieces[-1]).incumbent.source if parts else "P",
        )

    def colours(self) -> Ints:
        if self._reduction is not None and all(piece.incumbent.exists for piece in self._pieces):
            colourings = (piece.incumbent.colours for piece in self._pieces)
            self._fallback.offer(self._reduction.lift(colourings), " ")
        return self._fallback.colours

    def steps(self) -> Work[None]:
        problem, options = self.problem, self.settings.options
        is_automatic = (
            options.presolve and options.relaxation == "auto" and options.backend == "native"
        )
        if (
            is_automatic
            and problem.constraints.only_pairs
            and not self._fallback.prunes(self._bound)
        ):
            colours = exhaustive(problem.penalised)
            if colours is not None and not violation(problem, colours):
                self._fallback.offer(colours, "E")
                self._bound = self._fallback.value
        if problem.m > LARGE and not self._fallback.prunes(self._bound):
            yield from heuristics_for(problem, self._fallback, options, self.rng).start()
        if self._fallback.prunes(self._bound):
            return
        reduction = Reduction.of(problem)
        if options.presolve and problem.constraints.only_pairs and problem.k > 1:
            reduction = yield from presolve(problem)
            self.log.note(reduction.summary())
        self._take_up(reduction)
        by_size = sorted(self._pieces, key=lambda piece: piece.problem.m)
        yield from self._take_turns([(piece, piece.start()) for piece in by_size])
        yield from self._take_turns([(piece, piece.steps()) for piece in by_size])

    def _take_up(self, reduction: Reduction) -> None:
        count = max(len(reduction.components), 1)
        settings = self.settings.sharing(count)
        # What the pieces waive must add up to no more than the gap allows the whole.
        base = min(reduction.offset, reduction.offset // count)
        self._pieces = [
            Portfolio(
                Incumbent(piece, settings.tolerance, settings.limits.gap, base), settings, self.rng
            )
            for piece in reduction.components
        ]
        for piece, vertices in zip(self._pieces, reduction.vertices, strict=True):
            colours = np.unique(self._fallback.colours[vertices], return_inverse=True)[1]
            piece.incumbent.offer(colours, self._fallback.source)
        self._others_value = reduction.offset + sum(p.incumbent.value for p in self._pieces)
        self._reduction = reduction

    def _take_turns(self, jobs: list[tuple[Portfolio, Iterator[float]]]) -> Iterator[float]:
        queue = deque(jobs)
        while queue:
            piece, steps = job = queue.popleft()
            self._running, left = piece, TURN
            self._others_value -= piece.incumbent.value
            self._others_nodes -= piece.nodes
            for work in steps:
                yield work
                left -= work
                if left <= 0:
                    queue.append(job)
                    break
            self._running = None
            self._others_value += piece.incumbent.value
            self._others_nodes += piece.nodes
            if piece.bound <= piece.problem.infeasible_value:
                return  # It has no partition, so the whole has none.
