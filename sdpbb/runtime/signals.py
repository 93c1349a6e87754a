"""Ctrl-C, and SIGTERM, with which a cluster's scheduler ends a job. Both mean the same."""

import contextlib
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

STOPS = signal.SIGINT, signal.SIGTERM

_listeners: list[Callable[[], None]] = []
_heard: set[int] = set()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextlib.contextmanager
def _replaced(number: int, usual: Any, handler: Any) -> Iterator[None]:
    """Give a signal another handler, unless the program has set one of its own."""
    with contextlib.ExitStack() as stack:
        if _is_main_thread() and signal.getsignal(number) == usual:
            stack.callback(signal.signal, number, usual)
            signal.signal(number, handler)
        yield


def sigterm_as_ctrl_c() -> contextlib.AbstractContextManager[None]:
    """Have SIGTERM raise KeyboardInterrupt, where it would end the process with nothing saved."""
    return _replaced(signal.SIGTERM, signal.SIG_DFL, signal.default_int_handler)


@contextlib.contextmanager
def noting_stops(listener: Callable[[], None]) -> Iterator[None]:
    """Call a listener on either signal, and raise nothing. Only the main thread hears them.

    An inner context is also told of a signal that an outer one has heard. A worker of
    `multiprocessing` gets its SIGTERM again afterwards, as its parent is waiting for it to end.
    """
    with contextlib.ExitStack() as stack:
        if _is_main_thread():
            if not _listeners:
                _heard.clear()
                stack.callback(_end_if_worker)
            _listeners.append(listener)
            stack.callback(_listeners.pop)
            stack.enter_context(sigterm_as_ctrl_c())
            for number in STOPS:
                stack.enter_context(_replaced(number, signal.default_int_handler, _tell_listeners))
            if _heard:
                listener()
        yield


def _tell_listeners(number: int, _: Any) -> None:
    # An exception from here could land in a callback of LLVM, which would swallow it.
    _heard.add(number)
    for listener in _listeners:
        listener()


def _end_if_worker() -> None:
    if signal.SIGTERM in _heard and multiprocessing.parent_process() is not None:
        signal.raise_signal(signal.SIGTERM)
