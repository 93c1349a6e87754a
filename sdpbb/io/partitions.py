"""The files that give constraints and start partitions. A row names vertices as the graph does."""

import os
import re
from collections.abc import Hashable, Iterator

from sdpbb.graph import Graph
from sdpbb.io.disk import FilePath, read_bytes
from sdpbb.io.results import read_result
from sdpbb.io.text import Text, decode


class VertexFile:
    def __init__(self, path: FilePath, graph: Graph) -> None:
        self._path, self._labels = path, {str(label): label for label in graph.labels}
        self._text = Text(os.fspath(path), decode(os.fspath(path), read_bytes(path)))

    def _rows(self) -> Iterator[list[str]]:
        for count, words in enumerate(self._text.rows()):
            cells = re.split(r"[\s,;]+", " ".join(words).strip(",;"))
            if count or any(cell in self._labels for cell in cells) or cells[0].isdigit():
                yield cells

    def _vertex(self, cell: str) -> Hashable:
        if cell not in self._labels:
            raise self._text.error(f"{cell[:40]!r} is not a vertex of the graph")
        return self._labels[cell]

    def groups(self) -> list[list[Hashable]]:
        return [list(map(self._vertex, cells)) for cells in self._rows()]

    def parts(self) -> dict[Hashable, int]:
        if self._text.lines[0].startswith("{"):
            return read_result(self._path).partition
        parts = {}
        for cells in self._rows():
            if len(cells) != 2:
                raise self._text.unexpected("a vertex and its part")
            parts[self._vertex(cells[0])] = self._text.count(cells[1], "a vertex and its part")
        return parts
