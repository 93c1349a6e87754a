"""The clock of a solve, which leaves out compilation and takes note of Ctrl-C."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event


class CompilationInterruptedError(BaseException):
    """Ctrl-C came during a compilation, which is too long to wait for."""


class Clock:
    """A stopwatch that starts when it is made.

    Inside `running`, it pauses while its own thread compiles, and Ctrl-C sets `is_interrupted`.
    """

    def __init__(self) -> None:
        self.is_interrupted = False
        self._start = time.perf_counter()
        self._depth = 0
        self._paused_at = 0.0

    @property
    def seconds(self) -> float:
        """The time since the clock was made, less the pauses."""
        return (self._paused_at if self._depth else time.perf_counter()) - self._start

    @contextlib.contextmanager
    def running(self, on_compile: Callable[[], None]) -> Iterator[None]:
        """Watch numba and Ctrl-C. `on_compile` is called for each kernel that is not cached."""
        with contextlib.ExitStack() as stack:
            for kind, start, end in (
                ("numba:compiler_lock", self._pause, self._resume),
                ("numba:compile", on_compile, lambda: None),
            ):
                stack.enter_context(event.install_listener(kind, _Listener(start, end)))
            # A program that has its own handler keeps it.
            is_main = threading.current_thread() is threading.main_thread()
            if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                signal.signal(signal.SIGINT, self._interrupt)
                stack.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
            yield

    def _pause(self) -> None:
        if not self._depth:
            self._paused_at = time.perf_counter()
        self._depth += 1

    def _resume(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._start += time.perf_counter() - self._paused_at

    def _interrupt(self, *_: Any) -> None:
        self.is_interrupted = True
        if self._depth:
            raise CompilationInterruptedError


class _Listener(event.Listener):
    """A listener to numba's events that ignores those of other threads."""

    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._thread = threading.get_ident()
        self._start = start
        self._end = end

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            self._start()

    def on_end(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            self._end()
