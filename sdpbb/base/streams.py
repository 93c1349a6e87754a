"""Standard error and standard output, which may be closed or full.

`click.echo` does the writing. It raises if the stream fails, which must not end a solve, and so
the log goes through `STDERR`, also when rich draws it.
"""

import contextlib
import io
import os
import sys
from typing import Any


class _Stderr(io.TextIOBase):
    """Standard error, as a file that drops what cannot be written."""

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(sys.stderr, "encoding", None) or "utf-8"

    def write(self, text: str) -> int:
        import click

        with contextlib.suppress(OSError, ValueError):
            click.echo(text, nl=False, err=True, color=True)
        return len(text)

    def isatty(self) -> bool:
        with contextlib.suppress(AttributeError, ValueError):
            return sys.stderr.isatty()
        return False


STDERR: Any = _Stderr()


def say(line: str) -> None:
    """Print a line to standard error, if it can be written."""
    STDERR.write(line + "\n")


def silence(descriptor: int) -> None:
    """Point a file descriptor at the null device."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)
    os.set_inheritable(descriptor, True)
