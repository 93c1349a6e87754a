"""The cap on the threads of BLAS."""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from sdpbb.options import Options


class _SharedCap:
    """A cap that the first of some overlapping solves sets, and that the last of them lifts.

    Most libraries have one setting for the whole process, and threadpoolctl may let only one thread
    change it. So a thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._held = contextlib.ExitStack()

    @contextlib.contextmanager
    def held(self, threads: int) -> Iterator[None]:
        """Take part in the cap."""
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._solves:
                keeper = self._held.enter_context(ThreadPoolExecutor(1, "sdpbb-blas"))
                cap = keeper.submit(lambda: threadpool_limits(threads, "blas").__enter__()).result()
                self._held.callback(keeper.submit, cap.__exit__, None, None, None)
            self._solves += 1
        try:
            with threadpool_limits(threads, "blas"):  # Some have a setting for each thread.
                yield
        finally:
            with self._lock:
                self._solves -= 1
                if not self._solves:
                    self._held.close()


_CAP = _SharedCap()


def capped_blas(options: Options, threads: int) -> contextlib.AbstractContextManager[None]:
    """Return a context in which BLAS uses at most so many threads.

    The default engines make no large BLAS call, so for them it does nothing, and imports nothing.
    """
    is_native = options.relaxation in ("auto", "sdp", "edge") and options.backend == "native"
    if is_native and options.cuts is None:
        return contextlib.nullcontext()
    import scipy.linalg  # noqa: F401  Its own BLAS must be loaded before it can be capped.

    return _CAP.held(threads)
