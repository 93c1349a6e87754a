"""Standard error and standard output, which may be closed, full, or limited to a code page."""

import contextlib
import errno
import io
import os
import sys
from typing import Any, TextIO


class _Stderr(io.TextIOBase):
    """Standard error, as a file that drops what cannot be written."""

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(sys.stderr, "encoding", None) or "utf-8"

    def write(self, text: str) -> int:
        if sys.stderr is not None:
            with contextlib.suppress(OSError, ValueError):
                encoded = text.encode(self.encoding, "backslashreplace")
                sys.stderr.write(encoded.decode(self.encoding))
                sys.stderr.flush()
        return len(text)

    def isatty(self) -> bool:
        with contextlib.suppress(AttributeError, ValueError):
            return sys.stderr.isatty()
        return False


STDERR: Any = _Stderr()


def say(line: str) -> None:
    """Print a line to standard error, if it can be written."""
    STDERR.write(line + "\n")


class Outlet(io.RawIOBase):
    """The bytes of a standard stream. After a write has failed, all further ones go nowhere.

    Attributes:
        failure: The error of that write, unless it only says that the reader has left.
    """

    def __init__(self, stream: TextIO) -> None:
        self.failure: OSError | None = None
        self._stream = stream

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, data: Any) -> int:
        try:
            # Under `python -u` the buffer is the raw file, which may take only a part.
            written = self._stream.buffer.write(data)
            self._stream.buffer.flush()
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                self.failure = error
            _to_nowhere(self.fileno())
            return len(data)
        return written


def guard(name: str) -> Outlet | None:
    """Make "stdout" or "stderr" of `sys` a stream that never raises, and return its outlet.

    A character that its encoding lacks is written as an escape. A stream that is no file, as in a
    notebook, is left as it is.
    """
    stream = getattr(sys, name)
    if stream is None:
        # The next file to be opened must not get this descriptor, and so a library's messages.
        descriptor = 1 if name == "stdout" else 2
        _to_nowhere(descriptor)
        stream = os.fdopen(descriptor, "w", closefd=False)
    elif not hasattr(stream, "buffer"):
        return None
    outlet = Outlet(stream)
    buffer = io.BufferedWriter(outlet)
    text = io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True)
    setattr(sys, name, text)
    return outlet


def _to_nowhere(descriptor: int) -> None:
    """Point a file descriptor at the null device."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)
