"""The notes that say that kernels are being compiled, and how far that has got."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from numba.core import event

from sdpbb.base.streams import say
from sdpbb.compiler.build import PROGRESS, planned

COMPILING = "Compiling for this machine. This happens once."
PAUSE = 2.0  # Two notes are at least so many seconds apart.

# It gets the number of units that are done and the number that are wanted, or two zeros.
Reporter = Callable[[int, int], None]
_REPORTER: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


class Notes:
    """A reporter that prints."""

    def __init__(self, note: Callable[[str], None] = say) -> None:
        self._note = note
        self._time = -math.inf
        self._done = 0

    def __call__(self, done: int, wanted: int) -> None:
        now = time.monotonic()
        if math.isinf(self._time):
            self._note(COMPILING)
            self._time = now
        elif done > self._done and now > self._time + PAUSE:
            self._note(f"Compiled {done} of {wanted} kernels.")
            self._time = now
            self._done = done


@contextlib.contextmanager
def compiling(cores: int, reporter: Reporter | None) -> Iterator[None]:
    """Compile whatever this context needs on so many cores, and tell a reporter if there is one."""
    token = _REPORTER.set(reporter or _REPORTER.get())
    try:
        with planned(cores):
            yield
    finally:
        _REPORTER.reset(token)


def report(done: int, wanted: int) -> None:
    """Tell the reporter of this context how far a compilation has got."""
    if (reporter := _REPORTER.get()) is not None:
        reporter(done, wanted)


class Listener(event.Listener):
    """A listener that calls functions at the start and at the end of an event of numba's."""

    def __init__(self, start: Callable[..., None], end: Callable[[], None] = lambda: None) -> None:
        self._start = start
        self._end = end

    def on_start(self, happening: event.Event) -> None:
        self._start(happening.data)

    def on_end(self, _: event.Event) -> None:
        self._end()


event.register(PROGRESS, Listener(lambda counts: report(*counts)))
event.register("numba:compile", Listener(lambda _: report(0, 0)))
