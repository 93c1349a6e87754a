"""Reading a graph file of any format."""

import contextlib
import os

from sdpbb.errors import InputError, one_of
from sdpbb.graph import Graph
from sdpbb.io import formats
from sdpbb.io.disk import FilePath, read_bytes
from sdpbb.io.entries import Entries
from sdpbb.io.text import Text, decode
from sdpbb.options import DUPLICATES, FORMATS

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


def rudy_text(graph: Graph) -> str:
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    lines = [f"{u + 1} {v + 1} {weight}\n" for u, v, weight in edges]
    return f"{graph.vertex_count} {graph.edge_count}\n" + "".join(lines)
