"""Locks between processes. The system releases those of a process that dies.

Some network file systems lock no files. There every process gets the lock: filelock's stand-in, a
marker file, would outlive a killed process and shut out all the others.
"""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

PREFIX = ".sdpbb-"  # The names of lock files and temporary files in users' folders begin so.


@contextlib.contextmanager
def locked(path: Path, seconds: float = 0.0) -> Iterator[bool]:
    """Hold the lock whose file is `path`. Yield False if another has it for so many seconds."""
    with _acquired(path, 0.0) as is_ours:
        if is_ours:
            yield True
            return
    if can_lock(path.parent):
        with _acquired(path, seconds) as is_ours:
            yield is_ours
    else:
        remove(path)
        yield True


def can_lock(folder: Path) -> bool:
    """Say whether files in a folder can be locked. Some systems report every lock as taken."""
    probe = folder / f"{PREFIX}{os.urandom(4).hex()}.lock"
    with _acquired(probe, 0.0) as is_ours:
        remove(probe)
        return is_ours


def remove(path: Path) -> None:
    """Remove a file, if it is there and may be removed."""
    with contextlib.suppress(OSError):
        path.unlink()


@contextlib.contextmanager
def _acquired(path: Path, seconds: float) -> Iterator[bool]:
    """Try to lock a file, and yield whether that worked.

    The holder removes the file before it lets go. One who then locks the removed file tries again.
    """
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        is_ours = False
        with contextlib.suppress(OSError, NotImplementedError):  # A Timeout is an OSError.
            stack.enter_context(FileLock(path, timeout=seconds, fallback_to_soft=False))
            stack.callback(remove, path)
            is_ours = True
        yield is_ours
