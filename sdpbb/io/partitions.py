"""The files that give constraints, starts, costs and weights. They name a graph's vertices."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator

from sdpbb.base.arrays import first_true
from sdpbb.base.escaping import for_spreadsheet, printable
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import headings, numerals
from sdpbb.io.disk import FilePath
from sdpbb.io.files import read_quietly
from sdpbb.io.grid import SPACE, Grid
from sdpbb.io.notes import skipped
from sdpbb.io.readers import Reading, workbooks
from sdpbb.io.records import parse_json
from sdpbb.io.text import decode
from sdpbb.io.unpacking import is_zip, name_of, unpacked

_PARTS = {"part", "parts", "group", "cluster", "colour", "color"}
_LISTS = _PARTS | {"allowed"}
_COSTS = {"cost", "costs", "weight"}
_WEIGHTS = {"weight", "weights", "population", "pop", "totpop", "size", "load", "cost"}
_COLUMNS = {"part": _PARTS, "cost": _COSTS, "weight": _WEIGHTS}
_VALUES = _PARTS | _COSTS
_PAIRS = {"first", "second", "other", "together", "apart", "pair", "member", "members", "vertices"}
_JSON = '{"', "{\n", "{ "
_IN_A_LIST = re.compile(r"[^\s,;|()\[\]{}]+")  # One cell may hold several parts, as in "{0, 2}".


def _part(word: str, place: str) -> int:
    """Return the number of a part, after checking it."""
    if (part := numerals.integer(word)) < 0:
        raise InputError(f"{place}: expected a part from 0, but found {numerals.quoted(word)}")
    return part


class VertexFile:
    """A file that says something about a graph's vertices: their parts, groups or numbers.

    It may be a table in any form that a graph may have, JSON, or the GraphML or GEXF that -o
    writes.

    Attributes:
        notes: What was decided while the file was read.
    """

    def __init__(self, path: FilePath, graph: Graph) -> None:
        self._path = path
        self.name = name_of(path)
        self.notes = list[str]()
        self._labels: dict[str, Hashable] = {}
        for escape in (for_spreadsheet, printable, lambda text: unicodedata.normalize("NFC", text)):
            self._labels |= {escape(str(label)): label for label in graph.labels}
        data = unpacked(path)
        self._separator = None
        if is_zip(data) and (sheets := workbooks.sheets(data, Reading(self.name))):
            sheet = next(iter(sheets.values()))
            sheet.check(self.name)
            self._text, self._separator, _ = sheet
            if len(sheets) > 1:
                self.notes.append(f"only the first of {len(sheets)} sheets is read")
        else:
            self._text = decode(self.name, data).text

    def _find(self, cell: str) -> Hashable | None:
        """Return the label that a cell stands for, if any. A spreadsheet may write 7 as 7.0."""
        found = self._labels.get(cell)
        if found is None and "." in cell:
            return self._labels.get(str(numerals.integer(cell)))
        return found

    def _vertex(self, cell: object, place: str) -> Hashable:
        label = self._find(unicodedata.normalize("NFC", str(cell)))
        if label is None:
            raise InputError(f"{place}: {numerals.quoted(str(cell))} is not a vertex of the graph")
        return label

    def _table(self, could_be_data: Callable[[list[str], Grid], bool]) -> tuple[Grid, list[str]]:
        """Return the rows and the header. First rows with no vertex or number may be titles."""
        grid = Grid.of(self.name, self._text, self._separator).filled()
        is_named = grid.mapped(grid.column(0), lambda cell: self._find(cell) is not None)
        grid = grid[is_named | ~grid.starts_with("#%")]
        top = 0
        while top < len(grid) and self._is_title(grid.row(top), top == len(grid) - 1):
            top += 1
        for r in range(top):
            if could_be_data(grid.row(r), grid[top:]):
                advice = "none of these is a vertex. If the line is a title, start it with #"
                raise grid.unexpected(r, "vertices of the graph", advice)
        header = grid.row(top - 1) if top else []
        self.notes += skipped(grid.lines[:top])
        has_index = len(header) > 2 and headings.folded(header[0]) in ("", "index", "unnamed0")
        first = 1 if has_index else 0
        return grid[top:].shifted(first), header[first:]

    def _is_title(self, cells: list[str], is_last: bool) -> bool:
        has_data = any(self._find(c) is not None or numerals.is_number(c) for c in cells[:2])
        return not has_data and not is_last

    def _could_be_group(self, cells: list[str], rows: Grid) -> bool:
        """Say whether a row that names no vertex could be a group whose names are mistyped."""
        words = set(map(headings.folded, cells)) - {""}
        names = {headings.folded(name) for name in self._labels}
        if len(words) < 2 or all(name.isdigit() for name in names):
            return False
        if len(words & names) > 1:
            return True
        known = _VALUES | _PAIRS | headings.NAMES
        is_header = headings.end_columns(cells) or any(
            w.rstrip("0123456789") in known for w in words
        )
        return not is_header and (rows.separator != SPACE or len(cells) <= rows.sizes.max())

    def _could_be_pair(self, cells: list[str], rows: Grid) -> bool:
        """Say whether a row that names no vertex ends in a value that the rows below have."""
        return len(cells) == 2 and cells[1] in rows.distinct(rows.column(1))[0]

    def _could_be_list(self, cells: list[str], rows: Grid) -> bool:
        """Say whether a row that names no vertex has a cell that is a list of numbers."""
        lists = filter(None, map(_IN_A_LIST.findall, cells))
        return any(all(map(numerals.is_number, words)) for words in lists)

    def groups(self) -> list[list[Hashable]]:
        """Return the groups of vertices that the file lists, one in each row."""
        if self._text.lstrip().startswith("[["):
            rows = parse_json(self.name, self._text)
            if not all(isinstance(row, list) for row in rows):
                raise InputError(f"{self.name}: expected lists of vertices")
            return [[self._vertex(cell, self.name) for cell in row] for row in rows]
        grid, _ = self._table(self._could_be_group)
        found = []
        for r in range(len(grid)):
            place = f"{self.name}, line {grid.lines[r]}"
            found.append([self._vertex(cell, place) for cell in grid.row(r) if cell])
            if len(found[-1]) < 2:
                raise grid.unexpected(r, "two or more vertices")
        return found

    def _pairs(self, what: str) -> tuple[list[Hashable], list[str], list[str]]:
        """Return the vertices, the word that the file gives for each, and where it does."""
        start = self._text.lstrip()[:9]
        if start.startswith((*_JSON, "<?xml", "<gexf", "<graphml")):
            if start[0] == "{":
                record = parse_json(self.name, self._text)
                said = record["partition"] if isinstance(record.get("partition"), dict) else record
            else:
                graph = read_quietly(self._path, Reading(self.name, weight=None))
                said = dict(zip(graph.labels, graph.vertex_data.get(what, ()), strict=False))
            rows = [(str(v), str(x), self.name) for v, x in said.items()]
        else:
            grid, header = self._table(self._could_be_pair)
            names = list(map(headings.folded, header))
            if what == "weight" and len(names) > 2 and len(_WEIGHTS.intersection(names)) != 1:
                raise InputError(
                    f"{self.name}: cannot tell which of the columns {', '.join(map(repr, header))} "
                    f"has the weights. Just one must be named {', '.join(sorted(_WEIGHTS))}"
                )
            self._separator = grid.separator
            kinds = _COLUMNS[what], _VALUES
            value = next((c for kind in kinds for c, name in enumerate(names) if name in kind), 1)
            vertex = next((c for c, n in enumerate(names) if n in headings.NAMES), int(value == 0))
            rows = []
            for r in range(len(grid)):
                cells = grid.row(r)
                if not max(value, vertex) < len(cells) <= max(2, len(header)):
                    raise grid.unexpected(r, f"a vertex and its {what}")
                rows.append((cells[vertex], cells[value], f"{self.name}, line {grid.lines[r]}"))
        seen: dict[Hashable, tuple[str, str]] = {}
        for cell, word, place in rows:
            if seen.setdefault(self._vertex(cell, place), (word, place))[0] != word:
                raise InputError(f"{place}: {numerals.quoted(cell)} has another {what} above")
        return list(seen), [word for word, _ in seen.values()], [at for _, at in seen.values()]

    def names(self) -> dict[Hashable, str]:
        """Return the part of each vertex, under any name."""
        vertices, words, _ = self._pairs("part")
        return dict(zip(vertices, words, strict=True))

    def parts(self) -> dict[Hashable, int]:
        """Return the part of each vertex, which must be a number from 0."""
        vertices, words, places = self._pairs("part")
        return dict(zip(vertices, map(_part, words, places), strict=True))

    def _rows_of_parts(self) -> Iterator[tuple[list[str], str]]:
        """Yield each row's vertex and parts, and its place. A header may name their columns."""
        grid, header = self._table(self._could_be_list)
        names = [headings.folded(name).rstrip("0123456789") for name in header]
        vertex = next((c for c, name in enumerate(names) if name in headings.NAMES), 0)
        unread = {vertex}
        if _LISTS.intersection(names):
            unread |= {c for c, name in enumerate(names) if name and name not in _LISTS}
        for c in sorted(unread - {vertex}):
            self.notes.append(f"the column {numerals.quoted(header[c])} is not read")
        for r in range(len(grid)):
            cells = grid.row(r)
            if len(cells) <= vertex:
                raise grid.unexpected(r, "a vertex and its parts")
            parts = [cell for c, cell in enumerate(cells) if c not in unread]
            yield [cells[vertex], *parts], f"{self.name}, line {grid.lines[r]}"

    def part_sets(self) -> dict[Hashable, set[int]]:
        """Return the parts that follow each vertex. Those of a vertex's rows are taken together."""
        if self._text.lstrip().startswith(_JSON):
            said = parse_json(self.name, self._text).items()
            rows = [([v, *(x if isinstance(x, list) else [x])], self.name) for v, x in said]
        else:
            rows = list(self._rows_of_parts())
        found: dict[Hashable, set[int]] = {}
        for (cell, *cells), place in rows:
            words = [word for text in cells for word in _IN_A_LIST.findall(str(text))]
            parts = found.setdefault(self._vertex(cell, place), set())
            if not words:
                raise InputError(f"{place}: {numerals.quoted(cell)} is followed by no part")
            parts.update(_part(word, place) for word in words)
        return found

    def numbers(self, noun: str, decimal: str | None) -> dict[Hashable, float]:
        """Return the number of each vertex. The `noun` for it is "cost" or "weight"."""
        vertices, words, places = self._pairs(noun)

        def fault(at: int, cause: str) -> InputError:
            return InputError(f"{places[at]}: the {noun} {cause}")

        numbers = numerals.parse(words, decimal, fault, is_wary=self._separator == ";")
        if (at := first_true(numbers < 0)) is not None:
            cause = f"must be a finite number of at least 0, not {words[at]}"
            raise InputError(f"{places[at]}: the {noun} of {vertices[at]!r} {cause}")
        return dict(zip(vertices, numbers.tolist(), strict=True))
