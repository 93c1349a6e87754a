"""The formats that list each vertex with its neighbours: networkx's adjacency lists, and LGL."""

import re

import numpy as np

from sdpbb.base.arrays import first_true
from sdpbb.io import numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import SEPARATORS, Grid, lines_of, tokens
from sdpbb.io.readers import Reading
from sdpbb.io.readers.declared import Declared
from sdpbb.io.readers.networks import attributes_of

NETWORKX = r"#.*\n# GMT "  # networkx begins both kinds of adjacency list in this way.
MULTILINE = r"(?:#.*+\n)*+(?:\S++ 0\n)*+\S++ \d++\n\S++ \{"


def is_closed(rows: Grid) -> bool:
    """Say whether each row starts with a vertex of its own, and has only those in its cells."""
    owners = rows.column(0)
    return len(np.unique(owners)) == len(rows) and bool(np.isin(rows.cells()[2], owners).all())


def adjacency_list(text: str, reading: Reading) -> Entries:
    """Read rows of a vertex and its neighbours, or networkx's lists with a line for each edge."""
    is_networkx = re.match(NETWORKX, text)
    if re.search(r"\{.*\}\s*$", text[:100_000], re.MULTILINE) or (
        is_networkx and re.fullmatch(r"(?:#.*+\n)*+(?:\S++ 0\n)++", text) and "\n0\n" not in text
    ):
        return _multiline(text, reading)
    reading.check_unnamed("an adjacency list")
    bare = re.sub(r"^([^\s#:]++)[ \t]*+(?::|->)(?!\S)", r"\1", text, flags=re.MULTILINE)
    rows = _rows(bare if bare == text else bare.replace(",", " "), reading)
    if not len(rows):
        return Entries([], rows.sizes, rows.sizes, None)
    at, columns, codes = rows.cells()
    is_known = np.isin(codes, rows.column(0))
    if is_networkx and not is_closed(rows):
        r = at[first_true(~is_known) or 0]
        advice = "the file is cut short, or a name has a space in it"
        raise rows.unexpected(r, "vertices that have one row each", advice)
    if (c := first_true(~is_known & rows.mapped(codes, numerals.is_fraction))) is not None:
        raise rows.unexpected(at[c], "a vertex and its neighbours", "this format has no weights")
    is_neighbour = (columns > 0) & (codes > 0)
    labels, ends = rows.vertices(np.append(rows.column(0), codes[is_neighbour]))
    return Entries(labels, ends[at[is_neighbour]], ends[len(rows) :], None)


def _rows(text: str, reading: Reading) -> Grid:
    """Split the lists into cells. Most of them may be one name, so any separator at all counts."""
    rows = Grid.of(reading.name, text, reading.separator).filled("#%")
    if reading.separator is None and rows.sizes.max(initial=0) == 1:
        words = "".join(rows.distinct(rows.column(0))[0])
        if separator := next((s for s in SEPARATORS if s in words), None):
            return Grid.of(reading.name, text, separator).filled("#%")
    return rows


def _multiline(text: str, reading: Reading) -> Entries:
    """Read a line "vertex degree" for each vertex, followed by a line for each of those edges."""
    graph = Declared(reading)
    owner = ""
    left = number = 0
    for number, line in enumerate(lines_of(text), 1):
        if not line.strip() or line.startswith("#"):
            continue
        name, brace, rest = line.partition("{")
        words = tokens(name) if reading.separator is None else name.strip().split(reading.separator)
        if left and (attributes := attributes_of(brace + rest)) is not None and len(words) == 1:
            graph.add_edge(owner, words[0], attributes, number)
            left -= 1
        elif not left and not brace and len(words) == 2 and numerals.integer(words[1]) >= 0:
            owner, left = words[0], numerals.integer(words[1])
            graph.add_vertex(owner, {})
        else:
            expected = "a neighbour and a dict" if left else "a vertex and its degree"
            found = numerals.quoted(line.strip())
            raise graph.error(number, f"expected {expected}, but found {found}")
    if left:
        raise graph.error(number, f"the file is cut short: {owner!r} lacks {left} of its edges")
    return graph.entries()


def could_be_lgl(grid: Grid) -> bool:
    """Say whether the lines that start with # could name vertices, and so be no comments."""
    rows = grid.filled()
    if not len(rows) or rows.row(0)[0] != "#" or rows.sizes.max() > 2:
        return False
    is_heading = rows.column(0) == rows.column(0)[0]
    heads, body = rows[is_heading], rows[~is_heading]
    weights = body.column(1)
    if (heads.sizes < 2).any() or not body.mapped(weights[weights > 0], numerals.is_number).all():
        return False
    is_numbered = heads.mapped(heads.column(1), numerals.is_number).all()
    return bool(is_numbered or not body.mapped(body.column(0), numerals.is_number).all())


def lgl(text: str, reading: Reading) -> Entries:
    """Read LGL: a line "# vertex", and then lines of a neighbour and perhaps a weight."""
    graph = Declared(reading)
    owner = None
    for number, line in enumerate(lines_of(text), 1):
        if not (words := line.split()):
            continue
        is_heading = words[0] == "#"
        if len(words) > 2 or (len(words) < 2 if is_heading else owner is None):
            found = numerals.quoted(line.strip())
            raise graph.error(number, f"expected '# VERTEX' or a neighbour, but found {found}")
        name = words[is_heading]
        graph.mention(name)
        if is_heading:
            owner = name
        else:
            graph.add_edge(owner, name, {"weight": words[1]} if words[1:] else {}, number)
    return graph.entries()
