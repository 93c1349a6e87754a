"""Reading a file whole, writing one atomically, and keeping other runs away from it."""

import contextlib
import hashlib
import os
import secrets
import stat
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from sdpbb.base.locks import PREFIX, can_lock, locked, remove
from sdpbb.errors import InputError, reason

FilePath = str | os.PathLike[str]
# Where files cannot be locked, a temporary file counts as abandoned after so many seconds.
ABANDONED_SECONDS = 24 * 3600


def read_bytes(path: FilePath) -> bytes:
    """Return a file's content, or raise InputError with the reason why it cannot be read."""
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(path)}: {reason(error)}") from None


def is_stream(path: FilePath) -> bool:
    """Say whether the path is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def write_text(path: FilePath, text: str) -> None:
    """Write text as UTF-8, atomically."""
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write bytes, atomically."""
    write_chunks(path, [data])


def write_chunks(path: FilePath, chunks: Iterable[bytes]) -> None:
    """Write chunks of bytes atomically: the file is replaced whole, or left as it was."""
    try:
        if is_stream(path):
            with open(path, "wb") as stream:
                stream.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(path)), chunks)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {reason(error)}") from None


def _replace(target: Path, chunks: Iterable[bytes]) -> None:
    """Write a temporary file, and rename it. Its lock tells `clear_leftovers` that it is in use."""
    temporary = target.with_name(f"{PREFIX}{secrets.token_hex(4)}.tmp")
    with locked(temporary.with_suffix(".lock"), 1.0):
        try:
            with temporary.open("xb") as file:
                file.writelines(chunks)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            remove(temporary)


def clear_leftovers(folder: Path) -> None:
    """Remove the temporary files and the locks that killed runs have left in a folder."""
    left = [path for kind in ("tmp", "lock") for path in folder.glob(f"{PREFIX}????????.{kind}")]
    has_locks = bool(left) and can_lock(folder)
    for path in left:
        with contextlib.suppress(OSError):
            if has_locks or time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                with locked(path.with_suffix(".lock")) as is_abandoned:
                    if is_abandoned:
                        remove(path.with_suffix(".tmp"))


@contextlib.contextmanager
def reserved(path: FilePath, seconds: float) -> Iterator[None]:
    """Keep other runs from reserving a file. Raise InputError if one has it for so many seconds."""
    target = Path(os.path.realpath(path))
    key = hashlib.sha256(os.fsencode(target.name.casefold())).hexdigest()[:8]
    with locked(target.with_name(f"{PREFIX}{key}.lock"), seconds) as is_ours:
        if not is_ours:
            raise InputError(f"{os.fspath(path)} is in use by another run")
        yield


def make_folder(path: FilePath) -> None:
    """Make a folder and its parents, unless they exist."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(path)}: {reason(error)}") from None
