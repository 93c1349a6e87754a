"""GML and graph6, through networkx, and the lists in which networkx gives each edge a dict.

Its own readers of those lists pass over a line that is cut short, and over numpy's numbers.
"""

import ast
import functools
import re
from dataclasses import replace
from typing import Any

from sdpbb.io import limits, numerals
from sdpbb.io.attributes import Declared
from sdpbb.io.entries import Entries
from sdpbb.io.reading import Reading
from sdpbb.io.splitting import tokens


def gml(text: str, reading: Reading) -> Entries:
    """Read GML."""
    import networkx

    # networkx would join lines at a quotation mark in a comment, read 1e-3 as 1, and refuse a
    # repeated edge.
    text = re.sub(r'("[^"]*")|#.*', lambda m: m[1] or "", text)
    said = set(re.findall(r'"[^"]*"|\b(directed|multigraph)\s+1\b', text))
    text = re.sub(r'("[^"]*")|(?<![\w.])(\d+)(?=[eE][-+]?\d)', lambda m: m[1] or m[2] + ".", text)
    text = re.sub(r"\bgraph\s*\[", r"\g<0> directed 1 multigraph 1 ", text, count=1)
    try:
        network = networkx.parse_gml(text, label=None)
    except Exception as error:  # It raises many kinds on a damaged file.
        cause = re.sub(r"\((\d+), \d+\)$", r"line \1", str(error)[:200])
        raise reading.error(f"the GML is cut short or damaged: {cause}") from None
    graph = Declared(reading)
    graph.is_directed, graph.is_multigraph = "directed" in said, "multigraph" in said
    for key, attributes in network.nodes.items():
        graph.add_vertex(key, attributes)
    for edge in network.edges(data=True):
        graph.add_edge(*edge)
    return graph.entries("label", "name")


def graph6(text: str, reading: Reading) -> Entries:
    """Read graph6, or sparse6 if the text starts with a colon."""
    from networkx.readwrite import graph6, sparse6

    if len(lines := re.sub(">>(graph|sparse)6<<", "", text).encode().split()) != 1:
        raise reading.error(f"it has {len(lines):,} graphs, but must have one")
    data, is_sparse = lines[0], lines[0].startswith(b":")
    if not re.fullmatch(b":?[?-~]+", data) or re.fullmatch(b":?(~.{0,2}|~~.{0,5})", data):
        raise reading.error("expected graph6, with characters from ? to ~", "line 1")
    n, _ = graph6.data_to_n([c - 63 for c in data.lstrip(b":")[:8]])
    limits.check(reading.name, n, "vertices", limits.MAX_VERTICES // 20)
    try:
        network = sparse6.from_sparse6_bytes(data) if is_sparse else graph6.from_graph6_bytes(data)
    except Exception as error:
        raise reading.error(f"it is cut short, or is not graph6: {error}") from None
    return replace(Entries.of_ends(range(n), list(network.edges())), is_multigraph=is_sparse)


def attributed_edges(text: str, reading: Reading) -> Entries:
    """Read lines such as "a b {'weight': 2}"."""
    graph = Declared(reading)
    parse = functools.cache(_attributes)
    for line in (line for line in graph.lines(text) if line[0] != "#" or "{" in line):
        pair, _, rest = line.partition("{")
        is_spaced = pair[-1:] == " " and ('"' in pair or "(" in pair or pair.count(" ") != 2)
        ends = tokens(pair) if is_spaced else pair[:-1].split(pair[-1:] or " ")
        if len(ends) != 2 or (attributes := parse(rest)) is None:
            raise graph.unexpected("two vertices and a dict")
        graph.add_edge(ends[0], ends[1], attributes)
    return graph.entries().named("edgelist")


def multiline_lists(text: str, reading: Reading) -> Entries:
    """Read a line "vertex degree" for each vertex, followed by a line for each of those edges."""
    graph = Declared(reading)
    owner, left = "", 0
    for line in (line for line in graph.lines(text) if line[0] != "#"):
        name, brace, rest = line.partition("{")
        words = tokens(name) if reading.separator is None else name.strip().split(reading.separator)
        if left and len(words) == 1 and (attributes := _attributes(rest)) is not None:
            graph.add_edge(owner, words[0], attributes)
            left -= 1
        elif not left and not brace and len(words) == 2 and numerals.integer(words[1]) >= 0:
            owner, left = words[0], numerals.integer(words[1])
            graph.add_vertex(owner, {})
        else:
            raise graph.unexpected("a neighbour and a dict" if left else "a vertex and its degree")
    if left:
        raise reading.error(f"the file is cut short: {owner!r} lacks {left} of its edges")
    return graph.entries()


def _attributes(text: str) -> dict[str, Any] | None:
    """Return the dict that a text spells in Python after its "{", or None if it spells none."""
    if simple := re.fullmatch(r"'(\w+)': ([-+.\de]+)\}", text):
        return {simple[1]: simple[2]}
    if len(text) > 100_000 or "\\" in text:  # The compiler is not built for the first, and warns.
        return None
    try:
        value = ast.literal_eval("{" + re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
    return value if isinstance(value, dict) else None
