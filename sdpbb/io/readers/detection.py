"""Telling the format of a text from its content, and from its name where that is not enough."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io import numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import SPACE, Grid
from sdpbb.io.readers import Reading, networks, numbered
from sdpbb.io.readers.edge_lists import edge_list
from sdpbb.io.readers.markup import markup
from sdpbb.io.readers.matrices import matrix

_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_SIGNS = {
    "mtx": r"\s*%%?MatrixMarket",
    "graphml": r"\s*<(\?xml|!|(\w+:)?(graphml|gexf|svg|html)\b)",
    "json": r"\s*(\{\s*[\"}]|\[\s*[\[{\]])",
    "pajek": _COMMENTS + r"\*(vertices|network)\b",
    "gml": _COMMENTS + r'(\w+\s++("[^"]*+"|[\d.]++)\s++){0,9}graph\s*\[',
    "stp": _COMMENTS + r"(33D32945|SECTION\s+(Comment|Graph))",
    "dimacs": r"(?:\s*+(?:[#%]|c(?!\w)).*+)*+\s*+"
    r"p[ \t]++[a-z]{2,}[ \t]++\d++[ \t]*+(\d|\n+[cen]\s|\s*\Z)",
    "graph6": r">>(graph|sparse)6<<|:?[?-~]++\s*+\Z",
}
_ATTRIBUTES = r"\S[ \t,;]++\{('.*)?\}[ \t]*$"  # As networkx ends the lines of an edge list.
_OTHERS = {
    r"\s*(strict\s+)?(di)?graph\b[^\n{]{0,80}\{": "in Graphviz's DOT, which is not read",
    r"\s*\d++[ \t]*+\n\s*\d++[ \t]++\d++\s*\n\s*\d++[ \t]++\d++[ \t]++-?\d": "a QUBO",
    r"NAME\s*:.*\n(.*\n){0,5}TYPE\s*:": "a TSPLIB instance",
}
_SUFFIXES = {
    "metis": "graph metis chaco",
    "rudy": "rudy rud mc gsg",
    "csv": "csv tsv",
    "edgelist": "edges edgelist el konect",
    "graph6": "g6 s6",
    "dimacs": "col clq dimacs",
    "gml": "gml",
    "mtx": "mtx",
    "json": "json",
}
_TEXTS = {
    "graphml": markup,
    "gexf": markup,
    "json": networks.node_link,
    "gml": networks.gml,
    "pajek": networks.pajek,
    "graph6": networks.graph6,
}
_NUMBERED = "rudy", "dimacs", "metis", "stp", "mtx"


def read_text(text: str, reading: Reading) -> Entries:
    """Read a text in the format that the caller named, or else in the one that it seems to have."""
    if not text.strip():
        raise InputError(f"{reading.name} is empty")
    suffix = re.sub(r"\.(gz|bz2|xz|zip)$", "", reading.name.lower()).rpartition(".")[2]
    named = next((kind for kind, known in _SUFFIXES.items() if suffix in known.split()), None)
    format = reading.format or _signed(text, reading, named)
    if format in _TEXTS:
        return _TEXTS[format](text, reading).named(format)
    if format in (None, "edgelist") and re.search(_ATTRIBUTES, text[:5000], re.MULTILINE):
        return networks.attributed_edges(text, reading)
    is_spaced = format in _NUMBERED[1:] and not reading.separator
    grid = Grid.of(reading.name, text, SPACE if is_spaced else reading.separator)
    if format in _NUMBERED:
        return _numbered(format, grid, reading)
    is_told = format or reading.columns or reading.header is not None
    return (None if is_told else _headed(grid, reading, named)) or _table(grid, reading)


def _signed(text: str, reading: Reading, named: str | None) -> str | None:
    """Return the format that the beginning of a text shows, or that its name settles, if any."""
    for format, sign in _SIGNS.items():
        if re.match(sign, text, 0 if format == "graph6" else re.IGNORECASE):
            return format
    for sign, kind in _OTHERS.items():
        if re.match(sign, text):
            raise reading.not_a_graph(kind)
    is_dimacs = re.match(r"(c( .*)?\n)*+(e \d+ \d+.*\n?){1,9}|(c( .*)?\s*){2,}+\Z", text[:5000])
    if is_dimacs or (named == "dimacs" and text.lstrip()[0] in "cp"):
        return "dimacs"
    return named if named in ("graph6", "gml", "mtx", "json") else None


def _numbered(format: str, grid: Grid, reading: Reading) -> Entries:
    reading.check_unnamed(f"in the format {format}")
    return getattr(numbered, format)(grid, reading).named(format)


def _headed(grid: Grid, reading: Reading, named: str | None) -> Entries | None:
    """Read rudy or METIS, if the first row is their counts and not an edge."""
    rows = grid.filled("#%c")
    counts = [numerals.integer(word) for word in rows.row(0)] if len(rows) else []
    if not 2 <= len(counts) <= 4 or min(counts) < 0 or named == "edgelist":
        return None
    n, m = counts[:2]
    body = rows[1:]
    lists = None
    is_plausible = 0 < 2 * m <= n * (n - 1) and counts[2:] in ([], [1], [10], [11])
    if not len(body) and is_plausible and named is None:
        raise rows.error(0, "only counts, so the file is cut short, or one edge: pass --format")
    is_even = bool((body.sizes == body.sizes[:1]).all())
    if named == "metis" or (len(body) <= n and 2 * m <= body.sizes.sum() and named is None):
        try:
            lists = _numbered("metis", grid, reading)
        except InputError:
            is_rudy = len(counts) == 2 and is_even and len(body) == m
            if (named == "metis" and not is_rudy) or len(set(body.sizes.tolist())) > 2:
                raise
    if lists and (named or len(counts) > 2 or len(body) != m or not m):
        return lists
    if len(counts) > 2 or len(grid.filled("#%")) > len(rows) + 1000:
        return None
    if lists:
        with contextlib.suppress(InputError):
            _numbered("rudy", grid, reading)
            lists = None
        if lists:
            return lists
        raise rows.error(0, "this starts rudy or METIS: pass --format rudy or --format metis")
    if named == "rudy" or (body.sizes[:1] == 3).any() or (not len(body) and not m):
        return _numbered("rudy", grid, reading)
    return _unweighted(grid, rows, reading, named)


def _unweighted(grid: Grid, rows: Grid, reading: Reading, named: str | None) -> Entries | None:
    """Read a table of pairs as rudy if its first row must be the counts, or else return None."""
    n, m = map(numerals.integer, rows.row(0))
    body = rows[1:]
    ends = body.mapped(np.append(body.column(0), body.column(1)), numerals.integer, np.int64)
    if named == "csv" or ends.min(initial=0) < 0 or ends.max(initial=0) > n:
        return None
    if len(body) == m > n:
        return _numbered("rudy", grid, reading)
    if len(body) == m:
        raise rows.error(
            0, "this could be the counts or an edge: pass --format rudy or --format edgelist"
        )
    if m > max(n + 1, len(body)):
        reading.check_count(
            len(body), m, "edges", ". If that line is an edge, pass --format edgelist"
        )
    return None


def _table(grid: Grid, reading: Reading) -> Entries:
    """Read a table as a matrix if it is one, and otherwise as a list of edges."""
    rows = grid.filled()
    is_junk = rows.mapped(rows.codes[rows.first + rows.sizes - 1], lambda word: not word.strip("-"))
    for r in np.flatnonzero(is_junk).tolist():
        is_junk[r] = not "".join(rows.row(r)).strip("-:")
    rows = rows[~is_junk]
    if not len(rows):
        raise InputError(f"{reading.name} is empty")
    while not rows.column(0).any():
        rows = rows.shifted(int(rows.cells()[1][rows.cells()[2] > 0].min()))
    if reading.format != "edgelist" and not reading.columns:
        if entries := matrix(rows, reading):
            return entries
        if reading.format == "matrix":
            raise rows.unexpected(0, "a square matrix, with the same labels on both axes or none")
    return edge_list(rows, reading)


def read_sheets(sheets: dict[str, tuple[str, str | None]], reading: Reading) -> Entries:
    """Read the one sheet of a workbook that holds a graph."""
    found = {}
    errors = []
    for title, (text, separator) in sheets.items():
        place = replace(reading, name=f"{reading.name}, sheet {title!r}", separator=separator)
        try:
            found[title] = read_text(text, place)
        except InputError as error:
            errors.append((len(text), error))
    largest = max((len(sheets[title][0]) for title in found), default=0)
    said = [title for title in found if re.search("edge|link|kante|arista|matri", title.lower())]
    if len(found) > 1 and len(said) != 1:
        listed = " or ".join(map(repr, found))
        raise InputError(f"{reading.name}: the graph could be on {listed}: pass --sheet NAME")
    if not found and not errors:
        raise InputError(f"{reading.name} is empty")
    has_faulty_graph = any(size > largest and "not a graph" not in str(e) for size, e in errors)
    if not found or (has_faulty_graph and not said):
        raise max(errors, key=lambda sized: sized[0])[1]
    title = (said or list(found))[0]
    if len(sheets) == 1:
        return found[title]
    return found[title].noted([f"the graph is on the sheet {title!r}"])
