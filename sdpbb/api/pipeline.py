"""The steps that every solve goes through, whatever its problem: begin, search, settle, deliver."""

import contextlib
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from sdpbb.base.arrays import Array
from sdpbb.errors import integer
from sdpbb.graph import Graph
from sdpbb.model.scaling import Scaling, rounded_up
from sdpbb.result import Result, Status, VertexCut
from sdpbb.runtime.callback import Callback, Caller
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.compilation import Notes, compiling
from sdpbb.runtime.limits import Limits, Search
from sdpbb.runtime.log import Log, PrintedLog, Standing
from sdpbb.solver.refinement import Refinement

Answer = TypeVar("Answer", Result, VertexCut)
Watch = Callable[[float], None]  # It is told the time after each slice.


class Ending(NamedTuple):
    """Where a search stood at its end, and the limit that stopped it, if one did."""

    standing: Standing
    stop: Status | None

    @property
    def status(self) -> Status:
        """The status of a result that is not proved optimal."""
        return self.stop or Status.GAP_LIMIT


class Verdict(NamedTuple):
    """The best solution, and what is proved of it in the caller's units.

    `bound` is None if it is the solution's own value.
    """

    solution: Array
    status: Status
    bound: float | None
    nodes: int
    tolerance: float = 0.0
    is_refined: bool = False


class Pipeline:
    """One call, with its clock, its random numbers, its log and its callback.

    Args:
        sense: It is 1 if the caller maximises, and -1 if the searches maximise minus a cost.
    """

    def __init__(
        self,
        limits: Limits,
        seed: int,
        threads: int,
        verbose: bool,
        callback: Callback | None,
        sense: int = 1,
    ) -> None:
        self.limits = limits
        self.rng = np.random.default_rng(integer("seed", seed, 0))
        self.clock = Clock()
        self.log = Log()
        self._threads = integer("threads", threads, 1)
        self._verbose = verbose
        self._sense = sense
        self._caller = Caller(callback, self.clock, self.in_units, sense)

    def begin(self, title: str, graph: Graph, scaling: Scaling) -> contextlib.ExitStack:
        """Open the log, and return the context in which signals are heard and kernels compile."""
        self._scaling = scaling
        self.log = log = PrintedLog(self.in_units) if self._verbose else Log(self.in_units)
        with contextlib.ExitStack() as stack:
            stack.callback(log.close)
            stack.enter_context(self.clock.running())
            stack.enter_context(
                compiling(self._threads, Notes(log.note) if self._verbose else None)
            )
            log.introduce(title, graph)
            return stack.pop_all()

    def in_units(self, bound: float) -> float:
        """Turn a search's bound into one in the caller's units. No cost is negative."""
        upper = self._scaling.upper(bound)
        return upper if self._sense > 0 else max(-upper, 0)

    def search(
        self,
        search: Search,
        solution: Callable[[], tuple[float, dict[Hashable, int]]],
        watch: Watch | None = None,
        known_bound: float = math.inf,
    ) -> Ending:
        """Run a search until it ends or meets a limit.

        `solution` returns the incumbent's value and partition as the callback gets them.
        """

        def after_slice(seconds: float) -> None:
            if watch is not None:
                watch(seconds)
            self._caller.watch(search, solution)

        stop = self.limits.run(search, self.clock, self.log, after_slice)
        standing = search.progress()
        standing = standing._replace(bound=min(standing.bound, known_bound))
        self.log.row(self.clock.seconds, standing)
        return Ending(standing, stop)

    def settle(
        self,
        ending: Ending,
        solution: Array,
        value: float,
        refinement_of: Callable[[Array], Refinement],
        watch: Watch | None = None,
    ) -> Verdict:
        """Decide whether a solution of this value in the search's units is optimal.

        If the weights are too wide for int64, the refinement on their exact counts decides.
        """
        scaling, standing = self._scaling, ending.standing
        slack = standing.bound - value
        bound = self.in_units(standing.bound) if slack or scaling.error else None
        verdict = Verdict(solution, ending.status, bound, standing.nodes)
        if slack > scaling.negligible:
            return verdict
        if not (steps := scaling.wide_steps()):
            return verdict._replace(status=Status.OPTIMAL, tolerance=scaling.stated_tolerance)
        unsettled = standing.bound - standing.value + 2 * scaling.error
        if unsettled <= self.limits.gap * (abs(standing.value) - scaling.error):
            return verdict._replace(status=Status.GAP_LIMIT)
        self.log.note("The weights are too wide for one search, so the lightest are settled next.")
        refinement = refinement_of(steps.counts)
        status = self.limits.run(refinement, self.clock, self.log, watch) or Status.PRECISION_LIMIT
        if refinement.is_proved:
            status = Status.OPTIMAL
            # Floats with no step add up to a rounded value, which may be worse than the optimum.
            optimum = int(refinement.worth(refinement.best)) * steps.unit
            bound = self._sense * rounded_up(optimum) + 0.0 if steps.noise else None
        return Verdict(refinement.best, status, bound, refinement.progress().nodes, is_refined=True)

    def with_verdict(self, result: Answer, verdict: Verdict) -> Answer:
        """Add a verdict to a result, whose value is summed from the caller's own numbers."""
        numbers = [number for number in (result.value, verdict.bound) if number is not None]
        bound = max(numbers) if self._sense > 0 else min(numbers)
        _, status, _, nodes, tolerance, _ = verdict
        return replace(result, status=status, bound=bound, nodes=nodes, tolerance=tolerance)

    def deliver(self, result: Answer) -> Answer:
        """Make the last call of the callback, and return the result with its time and history."""
        self._caller.finish(result)
        return replace(result, seconds=self.clock.seconds, history=self.log.history)
