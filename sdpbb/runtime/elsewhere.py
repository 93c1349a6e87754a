"""Calls of outside libraries that cannot be interrupted, made in a process that a limit can end."""

import os
import pkgutil
import sys
import threading
from concurrent.futures import BrokenExecutor, wait
from typing import Any

from sdpbb.base.processes import Helper, tell_parent
from sdpbb.base.work import Work
from sdpbb.errors import InputError

POLL_SECONDS = 0.02
IDLE_SECONDS = 3.0  # A helper waits so long for a further call, which then needs no new imports.
KILLED = (
    "the process of an outside solver was killed, most likely because it ran out of memory: use a "
    "machine with more, or the backend native if you chose another"
)

# Each idle helper, with the timer that will end it and the surroundings that it has.
_idle: dict[Helper, tuple[threading.Timer, object]] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def call_elsewhere(function: str, *arguments: Any) -> Work[Any]:
    """Call the function "module:name" in a helper process, which ends if this generator is closed.

    Where no process can be started, the call is made in this one.

    Raises:
        InputError: The helper has died, as this process would if it made the same call.
    """
    try:
        helper = _idle_helper() or Helper()
    except OSError:
        return _call(function, *arguments)
    try:
        value = yield from _awaited(helper, function, arguments)
    except BaseException as error:
        helper.close()
        if isinstance(error, ChildProcessError):
            return _call(function, *arguments)
        raise
    timer = threading.Timer(IDLE_SECONDS, _retire, (helper,))
    timer.daemon = True
    _idle[helper] = timer, _surroundings()
    timer.start()
    return value


def _awaited(helper: Helper, function: str, arguments: Any) -> Work[Any]:
    """Return what a helper's call returns. Raise ChildProcessError if it never began."""
    future = helper.submit(_announced, function, *arguments)
    while not future.done():
        yield 0.0  # The number of these slices depends on the clock, so they are free.
        wait([future], POLL_SECONDS)
    yield 0.0  # A signal may have ended the whole job. Then the search stops here.
    has_begun = bool(list(helper.messages()))
    if isinstance(future.exception(), BrokenExecutor):
        raise InputError(KILLED) if has_begun else ChildProcessError
    return future.result()


def _announced(function: str, *arguments: Any) -> Any:
    tell_parent(function)
    return _call(function, *arguments)


def _call(function: str, *arguments: Any) -> Any:
    return pkgutil.resolve_name(function)(*arguments)


def _surroundings() -> object:
    """Return what a new helper would take from this process."""
    return sys.executable, list(sys.path), dict(os.environ)


def _idle_helper() -> Helper | None:
    """Take an idle helper, if there is one whose surroundings are still ours."""
    while True:
        try:
            helper, (timer, surroundings) = _idle.popitem()
        except KeyError:
            return None
        timer.cancel()
        if surroundings == _surroundings():
            return helper
        helper.close()


def _retire(helper: Helper) -> None:
    if _idle.pop(helper, None):
        helper.close()
