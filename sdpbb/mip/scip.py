"""An integer program on SCIP, as a search that works in slices.

SCIP runs in a thread of its own. It never holds the best solution itself: it is told the value to
beat, so that a solution from a heuristic needs no auxiliary variables.
"""

import contextlib
import contextvars
import functools
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from sdpbb.base.work import Work
from sdpbb.errors import InputError, ProofError
from sdpbb.model.incumbent import BaseIncumbent
from sdpbb.result import Status
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.limits import LimitReachedError, Limits
from sdpbb.runtime.log import Standing

# SCIP's tolerance times the total weight must stay far below the step between two values.
MAX_TOTAL = 10**7
USUAL_TOTAL = 10**5
FINE_TOLERANCE = 1e-8
ROUNDING = 0.25  # This share of a step is added to SCIP's bound before it is rounded down.
POLL = 0.02  # The limits are checked after so many seconds.
LIMITS = {"timelimit": Status.TIME_LIMIT, "totalnodelimit": Status.NODE_LIMIT}


class ScipSearch:
    """A search that SCIP carries out. A subclass supplies `build` and `take`.

    Args:
        bound: An upper bound that is known from the start.
        total: The total absolute weight, by which SCIP's tolerances are judged.
    """

    next_node = 0  # SCIP applies the limit on nodes itself.

    def __init__(
        self, best: BaseIncumbent, bound: int, total: int, limits: Limits, seed: int
    ) -> None:
        if total > MAX_TOTAL:
            raise InputError(
                "SCIP's tolerances cannot prove optima for these weights: in units of their "
                f"common step they must add up to at most {MAX_TOTAL:,}. Use the default method"
            )
        self.best = best
        self.bound = bound
        self.nodes = 0
        self.model = model = pyscipopt.Model()
        self._limits = limits
        self._open_nodes = 0
        self._limit = -math.inf
        self._time_limit = math.inf
        self._left_out = 0.0
        self._failure: BaseException | None = None
        self._reached = Status.INTERRUPTED
        model.hideOutput()
        model.setMaximize()
        model.setParam("misc/catchctrlc", False)
        model.setParam("randomization/randomseedshift", seed)
        if total > USUAL_TOTAL:
            model.setParam("numerics/feastol", FINE_TOLERANCE)

    def build(self) -> Iterator[float]:
        """Fill `model`, and yield the work of each slice."""
        raise NotImplementedError

    def take(self, solution: Any) -> None:
        """Offer a solution of SCIP's to the incumbent."""
        raise NotImplementedError

    @property
    def value(self) -> int:
        return self.best.value

    def progress(self) -> Standing:
        best = self.best
        bound = max(self.bound, self.best.value)
        return Standing(
            nodes=self.nodes,
            open_nodes=self._open_nodes,
            closed_share=float(best.prunes(bound)),
            bound=best.reported(bound),
            value=best.reported(best.value),
            source=best.source,
        )

    def steps(self) -> Work[None]:
        model = self.model
        limits = self._limits
        yield from self.build()
        model.includeEventhdlr(_Watcher(self), "watcher", "reads the progress")
        self._time_limit = Clock.current().seconds_left
        self._left_out = Clock.current().left_out
        model.setParam("limits/time", min(self._time_limit, 1e20))
        model.setParam("limits/totalnodes", -1 if math.isinf(limits.nodes) else int(limits.nodes))
        self.announce()
        context = contextvars.copy_context()  # So the clock pauses while a plug-in compiles.
        optimise = self.guarded(self._optimise, None)
        thread = threading.Thread(target=context.run, args=(optimise,), daemon=True)
        if not self.best.prunes(self.bound):
            thread.start()
        try:
            while thread.is_alive() and not self.best.prunes(self.bound):
                thread.join(POLL)
                yield POLL
        finally:
            while thread.is_alive():
                with contextlib.suppress(Exception):  # It refuses between two of its stages.
                    model.interruptSolve()
                thread.join(POLL)
        if self._failure is not None:
            raise self._failure
        if not self.best.prunes(self.bound):
            raise LimitReachedError(self._reached)

    def _extend_time_limit(self) -> None:
        """Add any compilation to SCIP's time limit, as its own clock does not pause for that."""
        clock = Clock.current()
        if clock.left_out != self._left_out:
            self._time_limit += clock.left_out - self._left_out
            self._left_out = clock.left_out
            self.model.setParam("limits/time", min(self._time_limit, 1e20))

    def _optimise(self) -> None:
        """Run SCIP, in its own thread, and take its last solution and bound."""
        self.model.optimizeNogil()
        status = self.model.getStatus()
        self.read_progress()
        if solutions := self.model.getSols():
            self.take(solutions[0])
        if status in ("optimal", "infeasible") and self._failure is None:
            if self.model.getPrimalbound() > self.best.value + 1 - ROUNDING:
                raise ProofError("SCIP's best solution is not worth what it says")
            self.bound = self.best.value
        elif status in LIMITS:
            self._reached = LIMITS[status]
        elif status != "userinterrupt":
            raise ProofError(f"SCIP stopped with the status {status}")

    def read_progress(self) -> None:
        """Copy SCIP's counts of nodes and its bound."""
        model = self.model
        self.nodes = model.getNTotalNodes()
        if model.getStage() == pyscipopt.SCIP_STAGE.SOLVING and self._failure is None:
            self._open_nodes = model.getNLeaves() + model.getNChildren() + model.getNSiblings()
            self.bound = min(self.bound, math.floor(model.getDualbound() + ROUNDING))

    def announce(self) -> None:
        """Tell SCIP the value to beat."""
        if self.best.value + 0.5 > self._limit:
            self._limit = self.best.value + 0.5
            self.model.setObjlimit(self._limit)

    def guarded(self, callback: Callable[..., Any], otherwise: Any) -> Callable[..., Any]:
        """Wrap a callback so that an exception stops SCIP and is raised again afterwards.

        SCIP itself would print it and go on. In that case the callback returns `otherwise`.
        """

        @functools.wraps(callback)
        def call(*args: Any) -> Any:
            try:
                outcome = callback(*args)
                self._extend_time_limit()
                return outcome
            except BaseException as error:
                self._failure = self._failure or error
                with contextlib.suppress(Exception):
                    self.model.interruptSolve()
                return otherwise

        return call


class _Watcher(pyscipopt.Eventhdlr):
    """The event handler that passes SCIP's solutions and progress on to the search."""

    def __init__(self, search: ScipSearch) -> None:
        self._search = search
        self.eventexec = search.guarded(self._read, None)

    def eventinit(self) -> None:
        for kind in (
            SCIP_EVENTTYPE.BESTSOLFOUND,
            SCIP_EVENTTYPE.LPSOLVED,
            SCIP_EVENTTYPE.NODEFOCUSED,
        ):
            self.model.catchEvent(kind, self)

    def _read(self, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._search.take(self.model.getBestSol())
        else:
            self._search.read_progress()
