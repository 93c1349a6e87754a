"""The formats that list each vertex with its neighbours: adjacency lists, LGL, GAL and GWT."""

import re
from dataclasses import replace

import numpy as np

from sdpbb.base.arrays import first_true
from sdpbb.io import names, numerals
from sdpbb.io.attributes import Declared
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid
from sdpbb.io.readers.edge_lists import edge_list
from sdpbb.io.readers.networks import multiline_lists
from sdpbb.io.reading import Reading
from sdpbb.io.splitting import SEPARATORS, SPACE

NETWORKX = r"#.*\n# GMT "  # networkx begins both kinds of adjacency list in this way.
MULTILINE = r"(?:#.*+\n)*+(?:\S++ 0\n)*+\S++ \d++\n\S++ \{"
GEODA = r"0 +\d+ +\S.* [^\W\d]\S* *\n"  # This is "0 n NAME KEY". Older files have only n.


def adjacency_list(text: str, reading: Reading) -> Entries:
    """Read rows of a vertex and its neighbours, with or without a colon between them.

    networkx's own reader splits only at spaces, and takes a file that is cut short.
    """
    is_networkx = re.match(NETWORKX, text)
    is_edgeless = is_networkx and re.fullmatch(r"(?:#.*+\n)*+(?:\S++ 0\n)++", text)
    if is_edgeless or re.search(r"(?m)\{.*\}\s*$", text[:100_000]):
        return multiline_lists(text, reading)
    reading.check_unnamed("an adjacency list")
    data = re.sub(r"(?m)^[#%].*", "", text)
    mark = reading.separator or next((s for s in SEPARATORS if s in data), SPACE)
    if ":" in data or "->" in data:
        data = re.sub(r'(?m)^"?([^\n:]+?)"?[ \t]*+(:|->)(?!\S)', lambda m: f'"{m[1]}"{mark}', data)
    if not len(rows := Grid.of(reading.name, data, mark).filled()):
        return Entries.of_ends([], [])
    is_count = rows.row(0) == [str(len(rows) - 1)] and rows.column(0)[0] in rows.column(0)[1:]
    rows = rows[int(is_count) :]  # Stata starts with the number of vertices.
    at, columns, codes = rows.cells()
    is_known = np.isin(codes, rows.column(0))
    if is_networkx and (not is_known.all() or len(np.unique(rows.column(0))) < len(rows)):
        advice = "the file is cut short, or a name has a space in it"
        raise rows.unexpected(at[first_true(~is_known) or 0], "vertices with one row each", advice)
    for r in at[~is_known][rows.mapped(codes[~is_known], numerals.is_fraction)]:
        raise rows.unexpected(r, "a vertex and its neighbours", "this format has no weights")
    is_neighbour = (columns > 0) & (codes > 0)
    labels, ends = rows.vertices(np.append(rows.column(0), codes[is_neighbour]))
    names.check_distinct(() if is_networkx else labels, reading)
    return Entries(labels, ends[at[is_neighbour]], ends[len(rows) :])


def could_be_lgl(text: str) -> bool:
    """Say whether the lines that start with # could name vertices, and so be no comments."""
    layout = r"(?:# %s\n(?:%s(?: [-+.\de]++)?(?:\n|\Z))*+)++\s*"
    words, numbers = (r"\S++", r"[^\s\d#]\S*+"), (r"\d++", r"\d++")
    return any(re.fullmatch(layout % kind, text) for kind in (words, numbers))


def lgl(text: str, reading: Reading) -> Entries:
    """Read LGL: a line "# vertex", and then lines of a neighbour and perhaps a weight."""
    graph = Declared(reading)
    owner = None
    for words in map(str.split, graph.lines(text)):
        is_heading = words[0] == "#"
        if len(words) > 2 or (len(words) < 2 if is_heading else owner is None):
            raise graph.unexpected("'# VERTEX' or a neighbour")
        if (name := names.as_seen(words[is_heading])) not in graph.index:
            graph.add_vertex(name, {})
        if is_heading:
            owner = name
        else:
            graph.add_edge(owner, name, {"weight": words[1]} if words[1:] else {})
    return graph.entries()


def gal(text: str, reading: Reading) -> Entries:
    """Read GAL: for each area a line with its name and degree, and one with its neighbours."""
    graph = Declared(reading)
    rows = map(str.split, graph.lines(text))
    if (n := numerals.integer(next(rows)[:2][-1])) < 0:
        raise graph.unexpected("'0 COUNT NAME KEY' or 'COUNT'")
    for owner, *rest in rows:
        if len(rest) != 1 or (degree := numerals.integer(rest[0])) < 0:
            raise graph.unexpected("an area and the number of its neighbours")
        graph.add_vertex(owner, {})
        neighbours = next(rows, []) if degree else []
        reading.check_count(len(neighbours), degree, f"neighbours of {owner!r:.40}")
        for neighbour in neighbours:
            graph.add_edge(owner, neighbour, {})
    reading.check_count(len(graph.index), n, "areas")
    return graph.entries()


def gwt(text: str, reading: Reading) -> Entries:
    """Read GWT: a line "u v weight" for each area and each of its neighbours."""
    rows = Grid.of(reading.name, text, SPACE).filled()
    if len(rows) < 2 or (n := numerals.integer(rows.row(0)[:2][-1])) < 0:
        raise reading.error("expected '0 COUNT NAME KEY' or 'COUNT', and then the pairs of areas")
    settled = replace(reading, header=False, columns=("1", "2"), exact_names=True)
    entries = edge_list(rows[1:], settled)
    advice = ". If the others have no neighbour, delete that line and pass --format edgelist"
    reading.check_count(len(entries.labels), n, "areas", advice)
    return replace(entries, format="gwt", layout="")
