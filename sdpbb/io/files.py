"""Reading a graph file of any format, and writing any file atomically."""

import contextlib
import os
import secrets
import stat
from pathlib import Path

from sdpbb.errors import InputError, one_of
from sdpbb.graph import Graph
from sdpbb.io import formats
from sdpbb.io.entries import Entries
from sdpbb.io.text import Text, decode
from sdpbb.options import DUPLICATES, FORMATS

FilePath = str | os.PathLike[str]
METIS_SUFFIXES = (".graph", ".metis", ".chaco")


def read(path: FilePath, *, format: str | None = None, duplicates: str = "auto") -> Graph:
    """Read a graph file.

    Args:
        format: "rudy", "dimacs", "metis" or "stp". By default the content and the name decide.
        duplicates: What becomes of a pair that is listed more than once: "sum", "first", "max",
            or "auto" for the rule in docs/formats.md.

    Raises:
        InputError: The file cannot be read, or is not a whole graph.
    """
    one_of("duplicates", duplicates, DUPLICATES)
    if format is not None:
        one_of("format", format, FORMATS)
    name = os.fspath(path)
    text = Text(name, decode(name, read_bytes(path)))
    entries = getattr(formats, format)(text) if format else _detect(text)
    try:
        return entries.graph(duplicates)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _detect(text: Text) -> Entries:
    first = next(text.rows("#%cC"), None)
    if first is None:
        raise InputError(f"{text.name} is empty")
    keyword = first[0].lower()
    if keyword in ("33d32945", "section"):
        return formats.stp(text)
    if keyword in ("p", "e"):
        return formats.dimacs(text)
    if not keyword.isdigit():
        raise text.unexpected("the start of a rudy, DIMACS, METIS or STP file")
    if text.name.lower().endswith(METIS_SUFFIXES):
        readers = formats.metis, formats.rudy
    else:
        readers = formats.rudy, formats.metis
    try:
        return readers[0](text)
    except InputError as error:
        # The two formats start alike. A faulty file is described as the likelier of them.
        with contextlib.suppress(InputError):
            return readers[1](text)
        raise error


def read_bytes(path: FilePath) -> bytes:
    try:
        return Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(path)}: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def check_writable(path: FilePath) -> None:
    """Raise the error that `write_text` would, while nothing is lost by it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: its folder does not exist")
    places = [path] if _is_stream(path) else [target.parent, *[target] * target.exists()]
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"cannot write {os.fspath(path)}: permission denied")


def _is_stream(path: FilePath) -> bool:
    """Whether the path is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def write_text(path: FilePath, text: str) -> None:
    """Replace the file whole, or leave it as it was."""
    target, data = Path(os.path.realpath(path)), text.encode("utf-8", "backslashreplace")
    draft = target.with_name(f".sdpbb-{secrets.token_hex(4)}.tmp")
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {_reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def rudy_text(graph: Graph) -> str:
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    lines = [f"{u + 1} {v + 1} {weight}\n" for u, v, weight in edges]
    return f"{graph.vertex_count} {graph.edge_count}\n" + "".join(lines)
