"""The formats with a section of vertices and then one of edges: TGF and GDF."""

import csv
import re

from sdpbb.errors import InputError
from sdpbb.io import numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import lines_of
from sdpbb.io.readers import Reading
from sdpbb.io.readers.declared import Declared

_DIVIDER = re.compile(r"^#[ \t]*$", re.MULTILINE)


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
        raise InputError(f"{reading.name}: the file is cut short: expected a line with only #")
    graph = Declared(reading)
    in_edges = False
    for number, line in enumerate(lines_of(text), 1):
        words = line.strip().split(maxsplit=1 + in_edges)
        if words == ["#"] and not in_edges:
            in_edges = True
        elif in_edges and words:
            tail, head, label = [*words, None, None][:3]
            title = "weight" if numerals.is_number(label or "") else "label"
            graph.add_edge(tail, head, {title: label} if label else {}, number)
        elif words:
            graph.add_vertex(words[0], {"label": words[-1]})
    return graph.entries("label")


def gdf(text: str, reading: Reading) -> Entries:
    """Read GDF: a table under "nodedef>" and one under "edgedef>", with typed columns."""
    graph = Declared(reading)
    section = ""
    titles: list[str] = []
    for number, line in enumerate(lines_of(text), 1):
        if heading := re.match(r"\s*(node|edge)def>", line, re.IGNORECASE):
            section = heading[1].lower()
            titles = [cell.strip().partition(" ")[0] for cell in line[heading.end() :].split(",")]
        elif line.strip():
            quote = "'" if re.search(r"(^|,)\s*'", line) else '"'
            try:
                row = next(csv.reader([line], quotechar=quote, skipinitialspace=True))
            except csv.Error as error:
                raise graph.error(number, str(error)) from None
            cells = [cell.strip() for cell in row]
            keys = 1 if section == "node" else 2
            if not keys <= len(cells) <= len(titles):
                found = numerals.quoted(line.strip())
                raise graph.error(number, f"expected a row under its heading, but found {found}")
            attributes = {
                t: cell for t, cell in zip(titles[keys:], cells[keys:], strict=False) if cell
            }
            if section == "node":
                graph.add_vertex(cells[0], attributes)
            else:
                graph.add_edge(cells[0], cells[1], attributes, number)
    if section != "edge":
        raise InputError(f"{reading.name}: the file is cut short: expected 'edgedef>'")
    return graph.entries("label")
