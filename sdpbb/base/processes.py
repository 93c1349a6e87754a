"""Helper processes, for work that this process could neither stop nor do at the same time.

A helper runs this file as a script, so the caller's own main module is not imported again. It ends
when its standard input does, and therefore with its parent on every system.
"""

import contextlib
import gc
import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from typing import IO, Any

THREAD_SETTINGS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"
_ENDED = object()


class Helper:
    """A process that makes calls one after another, on one core. Ctrl-C does not reach it.

    Args:
        settings: Environment variables that it gets on top of ours.

    Raises:
        OSError: No process can be started.
    """

    def __init__(self, settings: Mapping[str, str] | None = None) -> None:
        if not sys.executable or hasattr(sys, "frozen"):
            raise ChildProcessError("this program has no Python to start")
        environment = os.environ | dict.fromkeys(THREAD_SETTINGS, "1") | dict(settings or {})
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._calls = queue.Queue[Any]()
        # A SimpleQueue of Python 3.11 waits for ever if a signal takes it past its timeout.
        self._answers = queue.Queue[Any]()
        self._threads = [
            threading.Thread(target=_write, args=(self._calls, self._process.stdin), daemon=True),
            threading.Thread(target=_read, args=(self._process.stdout, self._answers), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def is_killed(self) -> bool:
        """Whether a signal has ended the process."""
        return (self._process.poll() or 0) < 0

    def submit(self, function: str, *arguments: Any) -> None:
        """Ask for a call of the function "module:name". This never waits."""
        self._calls.put(pickle.dumps((function, arguments)))

    def result(self, seconds: float) -> Any:
        """Return what the next call has returned, or raise what it has raised.

        Raises:
            queue.Empty: It has not ended within so many seconds.
            ChildProcessError: The process has ended.
        """
        answer = self._answers.get(timeout=seconds)
        if answer is _ENDED:
            raise ChildProcessError(f"a helper process ended with the code {self._process.wait()}")
        value, error = pickle.loads(answer)
        if error is not None:
            raise error
        return value

    def close(self) -> None:
        """End the process at once, whatever it is doing."""
        self._process.kill()
        self._process.wait()
        self._calls.put(_ENDED)
        for thread in self._threads:
            thread.join()


def _write(messages: queue.Queue[Any], pipe: IO[bytes]) -> None:
    """Send the messages of a queue down a pipe, until either ends."""
    with contextlib.suppress(OSError), pipe:
        for message in iter(messages.get, _ENDED):
            pickle.dump(message, pipe)
            pipe.flush()


def _read(pipe: IO[bytes], messages: queue.Queue[Any]) -> None:
    """Put the messages of a pipe into a queue, and then a mark that it has ended."""
    with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
        while True:
            messages.put(pickle.load(pipe))
    messages.put(_ENDED)


def _serve() -> None:
    """Make the calls that come on standard input, and answer on standard output."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A scheduler sends it to the parent as well.
    gc.set_threshold(1_000_000)  # The libraries that it is about to import make that many objects.
    calls = queue.Queue[Any]()
    questions = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    # A library that prints must not be taken for an answer. And on Windows, loading one would wait
    # for the thread that reads standard input.
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)

    def follow_parent() -> None:
        _read(questions, calls)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    for call in iter(calls.get, _ENDED):
        try:
            function, arguments = pickle.loads(call)
            answer = pickle.dumps((pkgutil.resolve_name(function)(*arguments), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
