"""The search on a whole problem: presolve, and then a portfolio on each component that is left."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work, run_for
from sdpbb.engines.forecast import expect_kernels
from sdpbb.engines.russian_doll import russian_doll
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.model.feasibility import violation
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve import ALL_RULES, BASIC_RULES, Reduction, presolve
from sdpbb.runtime.log import Log, Standing
from sdpbb.solver.portfolio import Portfolio

TURN_WORK = 0.2  # The work that a component gets before it is the next one's turn.
LARGE = 20_000  # With more edges, presolve takes so long that a partition must be found first.


class ComponentSearch:
    """A search in which the components take turns. Their values add up, and so do their bounds.

    Each component has an incumbent of its own. The one that is handed in holds a partition of the
    whole problem, and catches up with them when `colours` is called.
    """

    def __init__(
        self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
    ) -> None:
        self.incumbent = incumbent
        self.problem = incumbent.problem
        self.settings = settings
        self.rng = rng
        self.log = log
        self._bound = self.problem.trivial_bound
        self._reduction: Reduction | None = None
        self._portfolios: list[Portfolio] = []
        self._running: Portfolio | None = None
        # These leave out the running portfolio, so that a slice costs the same however many there
        # are. The value includes the offset of presolve.
        self._others_value = 0
        self._others_nodes = 0

    @property
    def value(self) -> int:
        running = self._running.incumbent.value if self._running else 0
        return max(self.incumbent.value, self._others_value + running)

    @property
    def nodes(self) -> int:
        """The number of nodes that all the components' trees have visited."""
        return self._others_nodes + (self._running.nodes if self._running else 0)

    @property
    def next_node(self) -> int:
        return self.nodes + (self._running is not None and self._running.is_starting_node)

    def progress(self) -> Standing:
        incumbent = self.incumbent
        value = incumbent.reported(incumbent.value)
        if self._reduction is None:
            closed = float(incumbent.prunes(self._bound))
            return Standing(0, 0, closed, self._bound, value, incumbent.source)
        parts = [portfolio.progress() for portfolio in self._portfolios]
        offset = self._reduction.offset
        return Standing(
            nodes=sum(part.nodes for part in parts),
            open_nodes=sum(part.open_nodes for part in parts),
            closed_share=sum(part.closed_share for part in parts) / len(parts) if parts else 1.0,
            bound=min(self._bound, offset + sum(part.bound for part in parts)),
            value=max(value, offset + sum(part.value for part in parts)),
            source=(self._running or self._portfolios[-1]).incumbent.source if parts else "P",
        )

    def colours(self) -> Ints:
        incumbents = [portfolio.incumbent for portfolio in self._portfolios]
        if self._reduction is not None and all(own.exists for own in incumbents):
            self.incumbent.offer(self._reduction.lift(own.colours for own in incumbents), " ")
        return self.incumbent.colours

    def steps(self) -> Work[None]:
        problem = self.problem
        options = self.settings.options
        can_reduce = options.presolve and problem.constraints.only_pairs
        if can_reduce and options.relaxation == "auto" and options.backend == "native":
            self._solve_if_tiny()
        if not self.incumbent.prunes(self._bound):
            expect_kernels(problem, options)
        if problem.m > LARGE and not self.incumbent.prunes(self._bound):
            yield from heuristics_for(problem, self.incumbent, options, self.rng).start()
        if self.incumbent.prunes(self._bound):
            return
        reduction = Reduction.of(problem)
        if can_reduce and problem.k > 1:
            checkpoint = self.settings.checkpoint
            has_basic_rules = checkpoint is not None and checkpoint.has_basic_rules
            reduction = yield from presolve(problem, BASIC_RULES if has_basic_rules else ALL_RULES)
            self.log.note(reduction.summary())
        self._make_portfolios(reduction)
        by_size = sorted(self._portfolios, key=lambda portfolio: portfolio.problem.m)
        self._share_gap(reduction)
        # A large component has its share of the partition that was found before presolve.
        unstarted = [p for p in by_size if p.problem.m <= LARGE or not p.incumbent.exists]
        yield from self._take_turns([(portfolio, portfolio.start()) for portfolio in unstarted])
        self._share_gap(reduction)
        yield from self._take_turns([(portfolio, portfolio.steps()) for portfolio in by_size])

    def _solve_if_tiny(self) -> None:
        """Try the Russian-doll search, unless the optimum is known already."""
        if self.incumbent.prunes(self._bound):
            return
        colours = russian_doll(self.problem.penalised)
        if colours is not None and not violation(self.problem, colours):
            self.incumbent.offer(colours, "E")
            self._bound = self.incumbent.value

    def _make_portfolios(self, reduction: Reduction) -> None:
        """Give each component a portfolio, and its part of the partition that is known so far."""
        count = max(len(reduction.components), 1)
        settings = self.settings.sharing(count)
        if settings.options.presolve:
            settings = settings._replace(make_search=ComponentSearch)
        portfolios = []
        for component, vertices in zip(reduction.components, reduction.vertices, strict=True):
            own = Incumbent(component, settings.tolerance, settings.limits.gap)
            own.is_certified = settings.journal is not None
            own.step = 1 if own.is_certified else component.step
            portfolios.append(Portfolio(own, settings, self.rng))
            colours = np.unique(self.incumbent.colours[vertices], return_inverse=True)[1]
            own.offer(colours, self.incumbent.source)
        self._portfolios = portfolios
        self._others_value = reduction.offset + sum(p.incumbent.value for p in portfolios)
        self._reduction = reduction

    def _share_gap(self, reduction: Reduction) -> None:
        """Let the components waive no more, in all, than the gap allows the whole problem.

        Each waives a share of its own value and its base. A negative value waives nothing but
        lowers the total, so the others must make up for it.
        """
        incumbents = [portfolio.incumbent for portfolio in self._portfolios]
        shared = self.incumbent.base + reduction.offset
        if len(incumbents) > 1:
            shared += sum(min(own.value, 0) for own in incumbents)
        for own in incumbents:
            own.base = min(shared, shared // len(incumbents))

    def _take_turns(self, jobs: list[tuple[Portfolio, Iterator[float]]]) -> Iterator[float]:
        """Give each portfolio's slices a turn, round and round, until all have ended."""
        queue = deque(jobs)
        while queue:
            portfolio, steps = queue.popleft()
            self._running = portfolio
            self._others_value -= portfolio.incumbent.value
            self._others_nodes -= portfolio.nodes
            has_ended = yield from run_for(steps, TURN_WORK)
            if not has_ended:
                queue.append((portfolio, steps))
            self._running = None
            self._others_value += portfolio.incumbent.value
            self._others_nodes += portfolio.nodes
            if portfolio.bound <= portfolio.problem.infeasible_value:
                return  # This component has no partition, so the whole problem has none.
