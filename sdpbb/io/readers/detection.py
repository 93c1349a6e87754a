"""Telling the format of a text from its content, and from its name where that is not enough.

A format that has a sign or a suffix of its own is read by its reader. Any other text is a table:
rudy or METIS if its first row must be counts, a matrix if it is square, and else a list of edges.
No reading is a last resort. Each must account for every row and cell, or the file is refused.
"""

import re
from dataclasses import replace

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io.entries import Entries
from sdpbb.io.grid import SPACE, Grid
from sdpbb.io.readers import Reading, adjacency, networks, sections
from sdpbb.io.readers.counts import counted_graph, read_numbered
from sdpbb.io.readers.edge_lists import edge_list
from sdpbb.io.readers.foreign import check_not_foreign
from sdpbb.io.readers.json_graphs import json_graph
from sdpbb.io.readers.labelled import labelled_matrix
from sdpbb.io.readers.markup import markup
from sdpbb.io.readers.matrices import plain_matrix

_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_SIGNS = {
    "mtx": r"\s*%%?MatrixMarket",
    "graphml": r"\s*<(\?xml|!|(\w+:)?(graphml|gexf|svg|html|table|graph)\b)",
    "json": r"\s*(\{\s*[\"}]|\[\s*[\[{\]])",
    "pajek": _COMMENTS + r"\*(vertices|network)\b",
    "gml": _COMMENTS + r'(\w+\s++("[^"]*+"|[\d.]++)\s++){0,9}graph\s*\[',
    "stp": _COMMENTS + r"(33D32945|SECTION\s+(Comment|Graph))",
    "dimacs": r"(?:\s*+(?:[#%]|c(?!\w)).*+)*+\s*+"
    r"p[ \t]++[a-z]{2,}[ \t]++\d++[ \t]*+(\d|\n+[cen]\s|\s*\Z)",
    "graph6": r">>(graph|sparse)6<<|:?[?-~]++\s*+\Z",
    "gdf": r"\s*nodedef>",
    "adjlist": f"{adjacency.NETWORKX}|{adjacency.MULTILINE}",
}
_ATTRIBUTES = r"\S[ \t,;]++\{('.*)?\}[ \t]*$"  # As networkx ends the lines of an edge list.
_TUPLE = r"[(\[][^()\[\]\n]++[)\]]"
_TUPLES = rf"\s*+[\[{{]?\s*+(?:{_TUPLE}[ \t]*+(?:[,;]\s*+|\n\s*+))*+(?:{_TUPLE})?[\]}}]?\s*+"
_SUFFIXES = {
    "metis": "graph metis chaco",
    "rudy": "rudy rud mc gsg",
    "csv": "csv tsv",
    "edgelist": "edges edgelist el konect ncol",
    "graph6": "g6 s6",
    "dimacs": "col clq dimacs",
    "adjlist": "adjlist",
    **{format: format for format in ("gml", "mtx", "json", "lgl", "tgf", "gdf")},
}
_TEXTS = {
    "graphml": markup,
    "gexf": markup,
    "json": json_graph,
    "gml": networks.gml,
    "pajek": networks.pajek,
    "graph6": networks.graph6,
    "adjlist": adjacency.adjacency_list,
    "lgl": adjacency.lgl,
    "tgf": sections.tgf,
    "gdf": sections.gdf,
}
_NUMBERED = "rudy", "dimacs", "metis", "stp", "mtx"


def read_text(text: str, reading: Reading) -> Entries:
    """Read a text in the format that the caller named, or else in the one that it seems to have."""
    if not text.strip():
        raise InputError(f"{reading.name} is empty")
    suffix = re.sub(r"\.(gz|bz2|xz|zip)$", "", reading.name.lower()).rpartition(".")[2]
    named = next((kind for kind, known in _SUFFIXES.items() if suffix in known.split()), None)
    format = reading.format or _signed(text, reading, named)
    if format in ("matrix", "edgelist") and re.match(_SIGNS["json"], text):
        format = "json"
    if format in _TEXTS:
        return _TEXTS[format](text, reading).named(format)
    if format in (None, "edgelist") and re.search(_ATTRIBUTES, text[:5000], re.MULTILINE):
        return networks.attributed_edges(text, reading)
    if format not in _NUMBERED and re.fullmatch(_TUPLES, text):
        reading = replace(reading, header=bool(reading.header))
        text = _without_brackets(text, reading)
    is_spaced = format in _NUMBERED[1:] and not reading.separator
    grid = Grid.of(reading.name, text, SPACE if is_spaced else reading.separator)
    if format in _NUMBERED:
        return read_numbered(format, grid, reading)
    if format or reading.columns:
        return _table(grid, reading)
    return _unnamed(text, grid, reading, named)


def _signed(text: str, reading: Reading, named: str | None) -> str | None:
    """Return the format that the beginning of a text shows, or that its name settles, if any."""
    for format, sign in _SIGNS.items():
        if re.match(sign, text, 0 if format == "graph6" else re.IGNORECASE):
            return format
    check_not_foreign(text, reading)
    is_dimacs = re.match(r"(c( .*)?\n)*+(e \d+ \d+.*\n?){1,9}|(c( .*)?\s*){2,}+\Z", text[:5000])
    if is_dimacs or (named == "dimacs" and text.lstrip()[0] in "cp"):
        return "dimacs"
    return named if named in _TEXTS or named == "mtx" else None


def _without_brackets(text: str, reading: Reading) -> str:
    """Turn tuples, as Python prints them, into rows."""
    outside = re.sub(_TUPLE, "", text)
    if len(re.findall(r"[\[\]{}]", outside)) == 1:
        raise InputError(f"{reading.name}: the file is cut short: its list is never closed")
    rows = (row[1:-1] for row in re.findall(_TUPLE, text))
    return "\n".join(re.sub(r"(?<!\w)'([^'\"]*)'(?!\w)", r'"\1"', row) for row in rows)


def _unnamed(text: str, grid: Grid, reading: Reading, named: str | None) -> Entries:
    """Read a table whose format nothing has named."""
    if named != "edgelist":
        for format, fits in (
            ("lgl", adjacency.could_be_lgl(grid)),
            ("tgf", sections.could_be_tgf(text)),
        ):
            if fits:
                raise InputError(
                    f"{reading.name} seems to be {format.upper()}, in which # starts no comment: "
                    f"pass --format {format}, or --format edgelist"
                )
    try:
        counted = counted_graph(grid, reading, named) if reading.header is None else None
        return counted or _table(grid, reading)
    except InputError as error:
        rows = grid.filled("#%")
        widths = len(np.unique(rows.sizes))
        if widths < 2 or not adjacency.is_closed(rows):
            raise
        if widths == 2:  # So it may be a list of edges with a faulty row.
            advice = "If each row is a vertex and its neighbours, pass --format adjlist"
            raise InputError(f"{error}. {advice}") from None
    return adjacency.adjacency_list(text, reading).named("adjlist")


def _table(grid: Grid, reading: Reading) -> Entries:
    """Read a table as a matrix if it is one, and otherwise as a list of edges."""
    rows = grid.filled()
    is_junk = rows.mapped(
        rows.codes[rows.first + rows.sizes - 1], lambda word: not word.strip("-:")
    )
    for r in np.flatnonzero(is_junk).tolist():
        is_junk[r] = not "".join(rows.row(r)).strip("-:")
    rows = rows[~is_junk]
    if not len(rows):
        raise InputError(f"{reading.name} is empty")
    while not rows.column(0).any():
        rows = rows.shifted(int(rows.cells()[1][rows.cells()[2] > 0].min()))
    if reading.format != "edgelist" and not reading.columns:
        if entries := labelled_matrix(rows, reading) or plain_matrix(rows, reading):
            return entries
        if reading.format == "matrix":
            raise rows.unexpected(0, "a square matrix, with the same labels on both axes or none")
    return edge_list(rows, reading)
