"""The steps that every solve goes through, whatever its problem: begin, search, settle, deliver."""

import contextlib
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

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
from sdpbb.runtime.log import Log, PrintedLog
from sdpbb.solver.refinement import Refinement

Answer = TypeVar("Answer", Result, VertexCut)
REFINING = "The weights are too wide for one search, so the lightest are settled next."


class Pipeline:
    """One call, with its clock, its random numbers, its log and its callback.

    Args:
        sense: It is 1 if the caller maximises, and -1 if the searches maximise minus a cost.

    Attributes:
        standing: Where the search stood at its end.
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
            notes = Notes(log.note) if self._verbose else None
            stack.enter_context(compiling(self._threads, notes))
            log.introduce(title, graph)
            return stack.pop_all()

    def in_units(self, bound: float) -> float:
        """Turn a search's bound into one in the caller's units. No cost is negative."""
        upper = self._scaling.upper(bound)
        return upper if self._sense > 0 else max(-upper, 0)

    def search(
        self,
        search: Search,
        blank: Answer,
        solution: Callable[[], tuple[float, dict[Hashable, int]]],
        watch: Callable[[float], None] = lambda _: None,
        known_bound: float = math.inf,
    ) -> Answer:
        """Run a search until it ends or meets a limit, and return a result with no solution yet.

        Args:
            blank: The result if the search rules out every solution.
            solution: It returns the incumbent's value and partition as the callback gets them.
            watch: It is told the time after each slice, also during a refinement.
        """

        def after_slice(seconds: float) -> None:
            watch(seconds)
            self._caller.watch(search, solution)

        self._watch = watch
        stop = self.limits.run(search, self.clock, self.log, after_slice)
        standing = search.progress()
        self.standing = standing = standing._replace(bound=min(standing.bound, known_bound))
        self.log.row(self.clock.seconds, standing)
        if standing.bound == -math.inf:
            return replace(blank, nodes=standing.nodes)
        status, bound = stop or Status.GAP_LIMIT, self.in_units(standing.bound)
        return replace(blank, status=status, bound=bound, nodes=standing.nodes, reason=None)

    def settle(
        self,
        result: Answer,
        solution: Array,
        value: float,
        refinement_of: Callable[[Array], Refinement],
        described: Callable[[Answer, Array], Answer],
    ) -> tuple[Answer, Array]:
        """Decide whether a solution is optimal, and return the result with the best one.

        Args:
            value: The solution's value in the search's units.
            refinement_of: It makes the search on the exact counts of weights too wide for int64.
            described: It checks a solution, and adds it to a result with the caller's own value.
        """
        scaling, standing = self._scaling, self.standing
        slack = standing.bound - value
        bound = result.bound if slack or scaling.error else None  # None stands for the value.
        if slack <= scaling.negligible:
            unsettled = standing.bound - standing.value + 2 * scaling.error
            if not (steps := scaling.wide_steps()):
                result = replace(result, status=Status.OPTIMAL, tolerance=scaling.stated_tolerance)
            elif unsettled <= self.limits.gap * (abs(standing.value) - scaling.error):
                result = replace(result, status=Status.GAP_LIMIT)
            else:
                self.log.note(REFINING)
                refinement = refinement_of(steps.counts)
                stop = self.limits.run(refinement, self.clock, self.log, self._watch)
                status = Status.OPTIMAL if refinement.is_proved else stop or Status.PRECISION_LIMIT
                result = replace(result, status=status, nodes=refinement.progress().nodes)
                solution = refinement.best
                if refinement.is_proved:
                    # Floats with no step add up to a rounded value, which may miss the optimum.
                    optimum = int(refinement.worth(solution)) * steps.unit
                    bound = self._sense * rounded_up(optimum) + 0.0 if steps.noise else None
        result = described(result, solution)
        numbers = [number for number in (result.value, bound) if number is not None]
        return replace(result, bound=max(numbers) if self._sense > 0 else min(numbers)), solution

    def deliver(self, result: Answer) -> Answer:
        """Make the last call of the callback, and return the result with its time and history."""
        self._caller.finish(result)
        return replace(result, seconds=self.clock.seconds, history=self.log.history)
