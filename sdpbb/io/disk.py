"""Reading a file whole, and writing one atomically."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterable
from pathlib import Path

from sdpbb.errors import InputError

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    """Return a file's content, or raise InputError with the reason why it cannot be read."""
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(path)}: {reason(error)}") from None


def reason(error: Exception) -> str:
    """Return what an error says, in lower case, for the end of a message."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def check_writable(path: FilePath) -> None:
    """Raise InputError if the path cannot be written, so that no work is done in vain."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: its folder does not exist")
    places: list[FilePath] = [target.parent]
    if _is_stream(path):
        places = [path]
    elif target.exists():
        places.append(target)
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"cannot write {os.fspath(path)}: permission denied")


def _is_stream(path: FilePath) -> bool:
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
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".sdpbb-{secrets.token_hex(4)}.tmp")
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.writelines(chunks)
            return
        with temporary.open("xb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def make_folder(path: FilePath) -> None:
    """Make a folder and its parents, unless they exist."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(path)}: {reason(error)}") from None
