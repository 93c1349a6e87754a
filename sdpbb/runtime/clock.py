"""The clock of a solve, which leaves out compilation and takes note of Ctrl-C and SIGTERM."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

from numba.core import event

from sdpbb.compiler.build import PROGRESS
from sdpbb.runtime.compilation import Listener
from sdpbb.runtime.signals import noting_stops


class CompilationInterruptedError(BaseException):
    """The search was stopped during a compilation, which is too long to wait for."""


class Clock:
    """A stopwatch that starts when it is made.

    Inside `running`, it pauses while its own context compiles, and a signal sets `is_interrupted`.

    Attributes:
        left_out: The seconds of all the pauses that have ended.
        limit: The time limit of the search that is running, or infinity.
        poll: A function that may set `is_interrupted`. It is called between the slices of a search,
            and between the steps of a compilation.
    """

    def __init__(self) -> None:
        self.is_interrupted = False
        self.left_out = 0.0
        self.limit = math.inf
        self.poll: Callable[[], None] = lambda: None
        self._start = time.perf_counter()
        self._depth = 0
        self._paused_at = 0.0
        self._may_break_off = False
        self._lock = threading.Lock()  # SCIP's thread pauses the clock, too.

    @staticmethod
    def current() -> "Clock":
        """Return the clock that is running in this context, or else a new one."""
        return _RUNNING.get() or Clock()

    @property
    def seconds(self) -> float:
        """The time since the clock was made, less the pauses."""
        with self._lock:
            now = self._paused_at if self._depth else time.perf_counter()
            return now - self._start - self.left_out

    @property
    def seconds_left(self) -> float:
        """The time until the limit, for an outside solver that has a clock of its own."""
        return max(self.limit - self.seconds, 0.0)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Watch numba and the signals. A thread takes part if it runs in a copy of this context."""
        with contextlib.ExitStack() as stack, noting_stops(self._interrupt):
            stack.callback(_RUNNING.reset, _RUNNING.set(self))
            yield

    @contextlib.contextmanager
    def searching(self, limit: float) -> Iterator[None]:
        """Mark a search, in which an interruption ends a compilation at its next step."""
        self.limit = limit
        self._may_break_off = True
        try:
            yield
        finally:
            self._may_break_off = False

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time that this context takes."""
        self._pause()
        try:
            yield
        finally:
            self._resume()

    def _pause(self) -> None:
        with self._lock:
            if not self._depth:
                self._paused_at = time.perf_counter()
            self._depth += 1

    def _resume(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                self.left_out += time.perf_counter() - self._paused_at

    def _interrupt(self) -> None:
        self.is_interrupted = True

    def _between_steps(self) -> None:
        """Break off a compilation, if the search has been stopped."""
        if self._may_break_off:
            self.poll()
            if self.is_interrupted:
                raise CompilationInterruptedError


_RUNNING: ContextVar[Clock | None] = ContextVar("clock", default=None)


def _on_running(method: Callable[[Clock], None]) -> Callable[..., None]:
    """Return a function that calls a method of the clock which is running, if one is."""

    def call(*_: Any) -> None:
        if (clock := _RUNNING.get()) is not None:
            method(clock)

    return call


# They are registered once, as numba's lists of listeners must not change while a thread compiles.
event.register(
    "numba:compiler_lock", Listener(_on_running(Clock._pause), _on_running(Clock._resume))
)
event.register("numba:run_pass", Listener(_on_running(Clock._between_steps)))
event.register(PROGRESS, Listener(_on_running(Clock._between_steps)))
