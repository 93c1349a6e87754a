"""The formats with a section of vertices and then one of edges: Pajek, TGF and GDF."""

import csv
import re

from sdpbb.io import limits, numerals
from sdpbb.io.attributes import Declared
from sdpbb.io.entries import Entries
from sdpbb.io.reading import Reading
from sdpbb.io.splitting import tokens

_DIVIDER = re.compile(r"^#[ \t]*$", re.MULTILINE)


def pajek(text: str, reading: Reading) -> Entries:
    """Read Pajek's format. networkx's reader loses unlisted vertices, and some edges' weights."""
    graph = Declared(reading)
    section, n, row = "", -1, 0
    vertices: dict[int, dict[str, str]] = {}
    for line in (line for line in graph.lines(text) if line[0] != "%"):
        words = tokens(line) if '"' in line else line.split()
        ends = [numerals.integer(word) for word in words[:2]]
        if line[0] == "*":
            section, row = words[0].lower(), 0
            graph.is_directed |= section.startswith(("*arcs", "*matrix"))
            if section == "*vertices" and (n >= 0 or (n := ends[-1]) < 0):
                raise graph.unexpected("one '*Vertices COUNT'")
            limits.check(reading.name, n, "vertices", limits.MAX_VERTICES)
        elif section == "*matrix" and len(words) == n > row:
            row += 1
            for v in (v for v, word in enumerate(words) if word.strip("0.")):
                graph.add_edge(row, v + 1, {"weight": words[v]})
        elif section == "*vertices" and 1 <= ends[0] <= n:
            vertices[ends[0]] = {"label": words[:2][-1]}
            if len(words) > 3 and all(map(numerals.is_number, words[2:4])):
                vertices[ends[0]] |= {"x": words[2], "y": words[3]}
        elif section in ("*arcs", "*edges") and words[1:] and 1 <= min(ends) <= max(ends) <= n:
            has_weight = len(words) > 2 and not re.fullmatch("(?!nan|inf)[a-z]+[12]?", words[2])
            graph.add_edge(ends[0], ends[1], {"weight": words[2]} if has_weight else {})
        elif section in ("*arcslist", "*edgeslist"):
            for word in words[1:]:
                graph.add_edge(ends[0], numerals.integer(word), {})
        else:
            raise graph.unexpected(f"vertex numbers from 1 to {n}" if n >= 0 else "'*Vertices'")
    if n < 0 or section == "*vertices" or (section == "*matrix" and row < n):
        raise reading.error("the file is cut short: expected '*Edges' or '*Arcs'")
    for v in range(1, n + 1):
        graph.add_vertex(v, vertices.get(v, {"label": v}))
    return graph.entries("label")


def could_be_tgf(text: str) -> bool:
    """Say whether a lone # divides rows that declare vertices from rows that join only those."""
    if text.startswith("#") or "\n#" not in text or len(parts := _DIVIDER.split(text, 2)) != 2:
        return False
    keys = [words[0] for words in map(str.split, parts[0].splitlines()) if words]
    ends = {end for line in parts[1].splitlines() for end in line.split()[:2]}
    return len(set(keys)) == len(keys) and bool(ends) and ends <= set(keys)


def tgf(text: str, reading: Reading) -> Entries:
    """Read the Trivial Graph Format. The label of an edge is its weight if it is a number."""
    if not _DIVIDER.search(text):
        raise reading.error("the file is cut short: expected a line with only #")
    graph = Declared(reading)
    lines = graph.lines(text)
    for line in iter(lines.__next__, "#"):
        graph.add_vertex(line.split()[0], {"label": line.split(maxsplit=1)[-1]})
    for line in lines:
        tail, head, label = [*line.split(maxsplit=2), None, None][:3]
        title = "weight" if numerals.is_number(label) else "label"
        graph.add_edge(tail, head, {title: label} if label else {})
    return graph.entries("label")


def gdf(text: str, reading: Reading) -> Entries:
    """Read GDF: a table under "nodedef>" and one under "edgedef>", with typed columns."""
    graph = Declared(reading)
    keys, titles = 0, list[str]()  # A node's row starts with one key, and an edge's with two.
    for line in graph.lines(text):
        if heading := re.match("(node|edge)def>", line, re.IGNORECASE):
            keys = 1 if heading[1].lower() == "node" else 2
            titles = [cell.strip().partition(" ")[0] for cell in line[heading.end() :].split(",")]
            continue
        quote = "'" if re.search(r"(^|,)\s*'", line) else '"'
        rows = csv.reader([line[: csv.field_size_limit()]], quotechar=quote, skipinitialspace=True)
        if not keys <= len(cells := list(map(str.strip, next(rows)))) <= len(titles):
            raise graph.unexpected("a row under its heading")
        attributes = {title: x for title, x in zip(titles[keys:], cells[keys:], strict=False) if x}
        if keys == 1:
            graph.add_vertex(cells[0], attributes)
        else:
            graph.is_directed |= attributes.get("directed") == "true"
            graph.add_edge(cells[0], cells[1], attributes)
    if keys != 2:
        raise reading.error("the file is cut short: expected 'edgedef>'")
    return graph.entries("label")
