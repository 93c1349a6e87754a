"""Edges with attributes, as graph libraries have them and as GML, GraphML or JSON declare them."""

import json
import unicodedata
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.columns import NAME_WEIGHT, Column, weight_column, weight_note
from sdpbb.io.entries import Entries
from sdpbb.io.notes import counted, quoted
from sdpbb.io.reading import AUTO, Reading
from sdpbb.io.splitting import lines_of

Attributes = Mapping[Any, Any]


def by_attribute(vertices: Sequence[Attributes]) -> dict[str, list[Any]]:
    """Turn each vertex's attributes into a list for each attribute, with None where it lacks."""
    names = dict.fromkeys(name for vertex in vertices for name in vertex)
    return {name: [vertex.get(name) for vertex in vertices] for name in names}


def with_attributes(entries: Entries, edges: Sequence[Any], reading: Reading) -> Entries:
    """Return entries with the weights that are among the attributes of each.

    An edge that lacks the weight has the weight 1, as in networkx, GEXF and Pajek.
    """
    keys = {str(key): key for key in dict.fromkeys(key for edge in edges for key in edge)}
    columns = [Column(name, [e[key] for e in edges if key in e]) for name, key in keys.items()]
    taken = weight_column(columns, reading) if edges else None
    notes = weight_note(taken, columns)
    if taken and (missing := len(edges) - len(taken.cells)):
        lack = f"{quoted(taken.name)} is missing for {counted(missing, 'edge')}"
        if reading.weight == AUTO and headings.folded(taken.name) not in headings.WEIGHTS:
            raise reading.error(f"{lack}, so it may be no weight: {NAME_WEIGHT}")
        notes += (f"{lack}, where it is taken to be 1",)
        taken = Column(taken.name, [edge.get(keys[taken.name], 1) for edge in edges])
    entries = entries.weighted(taken.cells, reading) if taken else entries
    return replace(entries, notes=notes, columns=tuple(keys))


class Declared:
    """A collector of the vertices and edges that a file declares.

    Errors name the line that `lines` has reached, or else the edge's position. `is_directed` and
    `is_multigraph` are those of `Entries`.
    """

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.is_directed = self.is_multigraph = False
        self.index: dict[str, int] = {}
        self._number, self._line = 0, ""
        self._vertices: list[Attributes] = []
        self._edges: list[tuple[Any, Any, Attributes, int]] = []

    def lines(self, text: str) -> Iterator[str]:
        """Yield the lines of a text that are not empty, without the space around them."""
        for self._number, self._line in enumerate(map(str.strip, lines_of(text)), 1):
            if self._line:
                yield self._line

    def unexpected(self, expected: str) -> InputError:
        """Return an error that quotes the current line, and says what was expected there."""
        cause = f"expected {expected}, but found {quoted(self._line)}"
        return self.reading.error(cause, f"line {self._number}")

    def add_vertex(self, key: Any, attributes: Attributes) -> None:
        """Add a vertex, under the key by which edges refer to it."""
        if self.index.setdefault(_text(key), len(self._vertices)) < len(self._vertices):
            raise self.reading.error(f"two vertices are {quoted(_text(key))}")
        self._vertices.append(attributes)

    def add_edge(self, tail: Any, head: Any, attributes: Attributes) -> None:
        """Add an edge between the vertices with these keys."""
        self._edges.append((tail, head, attributes, self._number))

    def entries(self, *titles: str) -> Entries:
        """Return all that was added. If no vertex was, the ends of the edges are the vertices.

        The first of the attributes `titles` that gives each vertex a distinct name labels them.
        """
        is_closed = bool(self.index)
        ends = []
        for e, (*pair, _, line) in enumerate(self._edges, 1):
            for end in pair:
                if (key := _text(end)) not in self.index:
                    place = f"line {line}" if line else f"edge {e}"
                    if end is None or end != end:  # NaN is a missing end too.
                        raise self.reading.error("expected an edge with two ends", place)
                    if is_closed:
                        raise self.reading.error(f"{quoted(key)} is not among the vertices", place)
                    self.add_vertex(key, {})
                ends.append(self.index[key])
        namings = ({_text(v[t]): 0 for v in self._vertices if v.get(t) is not None} for t in titles)
        names = next((names for names in namings if len(names) == len(self.index)), self.index)
        entries = Entries.of_ends(numerals.as_labels(list(names)), ends)
        entries = with_attributes(entries, [edge[2] for edge in self._edges], self.reading)
        weights = None if entries.weights is None else numerals.as_integers(entries.weights)
        entries = replace(entries, weights=weights, vertex_data=by_attribute(self._vertices))
        return replace(entries, is_directed=self.is_directed, is_multigraph=self.is_multigraph)


def _text(key: Hashable) -> str:
    if isinstance(key, str):
        return unicodedata.normalize("NFC", key)
    return str(key) if isinstance(key, int | float) else json.dumps(key, default=str)
