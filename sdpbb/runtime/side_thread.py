"""A thread for calls that leave state behind on the thread that makes them.

HiGHS keeps a scheduler for each thread that calls it, and refuses a later model that asks for
another size. The one of our own thread ends with it, so the caller's is left alone.
"""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any

_THREAD: ContextVar[ThreadPoolExecutor | None] = ContextVar("side thread", default=None)


@contextlib.contextmanager
def side_thread() -> Iterator[ThreadPoolExecutor]:
    """Let the calls in this context share one thread. It starts with the first of them."""
    with ThreadPoolExecutor(1, "sdpbb-side") as thread:
        token = _THREAD.set(thread)
        try:
            yield thread
        finally:
            _THREAD.reset(token)


def on_side_thread(call: Callable[[], Any]) -> Any:
    """Make a call on the side thread of this context, or else on a new one, and wait for it."""
    with contextlib.ExitStack() as stack:
        thread = _THREAD.get() or stack.enter_context(side_thread())
        return thread.submit(call).result()
