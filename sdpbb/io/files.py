"""Reading a graph file of any format."""

import os
from collections.abc import Sequence
from dataclasses import replace

from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import limits
from sdpbb.io.disk import FilePath
from sdpbb.io.entries import Entries
from sdpbb.io.headings import AUTO
from sdpbb.io.notes import warn_of
from sdpbb.io.readers import Reading, arrays, workbooks
from sdpbb.io.readers.detection import read_text
from sdpbb.io.text import decode
from sdpbb.io.unpacking import STANDARD_INPUT, is_zip, name_of, unpacked


def read(
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | int | None = AUTO,
    duplicates: str = "auto",
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Graph:
    """Read a graph file, or standard input for "-". The keywords settle what a file leaves open.

    A choice that may change the answer, such as adding up repeated edges, is also a `UserWarning`.

    Args:
        path: The file. It may be packed with gzip, bz2, xz or zip.
        format: One of the names in docs/formats.md. By default the content and the name decide.
        weight: The column or attribute with the weights. With None, every edge weighs 1.
        duplicates: What becomes of a pair that is listed more than once: "sum", "first", "max", or
            "auto" for the rule in docs/formats.md.
        columns: The two columns with an edge's ends. A column is a name, or a number from 1.
        header: Whether the first row of a table has the names of its columns.
        separator: The character between cells. A space stands for any white space.
        decimal: The decimal mark, "point" or "comma".
        encoding: The encoding of a text file, such as "cp1251".
        sheet: The name of a workbook's sheet.

    Raises:
        InputError: The file cannot be read, is not a whole graph, or is ambiguous.
    """
    keywords = format, weight, duplicates, columns, header, separator, decimal, encoding, sheet
    graph = read_quietly(path, Reading.checked(path, *keywords))
    warn_of(graph.notes, name_of(path))
    return graph


def read_quietly(path: FilePath, reading: Reading) -> Graph:
    """Read a graph file, and leave it to the caller to pass its caveats on."""
    entries = _entries(unpacked(path), reading)
    limits.check(reading.name, len(entries.labels), "vertices", limits.MAX_VERTICES)
    limits.check(reading.name, len(entries.tails), "edges", limits.MAX_EDGES)
    try:
        if reading.weight is None:
            graph = replace(entries, weights=None).graph()
        else:
            graph = entries.graph(reading.duplicates)
    except InputError as error:
        raise InputError(f"{reading.name}: {error}") from None
    return replace(graph, source=None if path == STANDARD_INPUT else os.path.abspath(path))


def _entries(data: bytes, reading: Reading) -> Entries:
    """Hand a file's content to the reader for a workbook, an array or a text."""
    if is_zip(data) and (sheets := workbooks.sheets(data, reading)) is not None:
        return workbooks.read_sheets(sheets, reading)
    if is_zip(data) or data.startswith(arrays.NPY):
        reading.check_unnamed("an array")
        return (arrays.npz if is_zip(data) else arrays.npy)(data, reading)
    text, notes = decode(reading.name, data, reading.encoding)
    return read_text(text, reading).noted(notes)


def rudy_text(graph: Graph) -> str:
    """Return a graph in rudy format, with its vertices numbered from 1."""
    edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True)
    lines = [f"{u + 1} {v + 1} {weight}\n" for u, v, weight in edges]
    return f"{graph.vertex_count} {graph.edge_count}\n" + "".join(lines)
