"""A table as rows of cells. Each distinct cell is kept once, so that columns are arrays."""

import itertools
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import limits, names, numerals, splitting
from sdpbb.io.columns import SAMPLE
from sdpbb.io.notes import quoted

# A spreadsheet writes these for a formula that has failed.
FAILURES = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
TYPED = ", "  # This stands for the separator of cells that never were text, as in a workbook.
BATCH = 200  # Rows are coded so many at a time. Many more would wake the garbage collector.
Row = tuple[int, Sequence[Any]]  # This is a line's number and its cells.


@dataclass(frozen=True, eq=False)
class Grid:
    """A table, stored as codes. Indexing a grid selects rows, as it does for an array.

    Row r was on line `lines[r]`, and its cells are `codes[first[r]:][:sizes[r]]`. Empty cells at
    its end are not among those, but count in `spans[r]`. A code is an index into `words`, and 0 is
    the empty cell. `values` is like `words`, but the numbers of a workbook are numbers there.
    """

    name: str
    separator: str
    words: list[str]
    values: list[Any]
    codes: Ints
    first: Ints
    sizes: Ints
    spans: Ints
    lines: Ints

    @classmethod
    def of(cls, name: str, text: str, separator: str | None = None) -> "Grid":
        """Split a text into rows and cells. Without a separator, the text itself decides."""
        limits.check_lines(name, text)
        if told := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
            separator = separator or told[1]
            text = text[told.end() :]
        separator = separator or splitting.separator_of(text)
        is_tidy = separator == splitting.SPACE and text.isascii()
        return cls._of_rows(name, splitting.rows_of(name, text, separator), separator, is_tidy)

    @classmethod
    def of_cells(cls, name: str, rows: Iterable[Row]) -> "Grid":
        """Return the grid of some numbered rows of a workbook or of JSON. Numbers stay numbers."""

        def cell(value: Any) -> Any:
            is_number = type(value) in (int, float) and value == value
            return value if is_number else "" if value is None else str(value)

        cells = ((line, list(map(cell, row))) for line, row in rows)
        grid = cls._of_rows(name, cells, TYPED, False)
        words = list(map(str, grid.values))
        return replace(grid, words=words, spans=np.full(len(grid), grid.sizes.max(initial=0)))

    @classmethod
    def _of_rows(cls, name: str, rows: Iterable[Row], separator: str, is_tidy: bool) -> "Grid":
        index: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        codes, counts, lines = array("i"), array("q"), array("q")
        rows = iter(rows)
        while batch := list(itertools.islice(rows, BATCH)):
            numbers, texts = zip(*batch, strict=True)
            codes.fromlist(list(map(index.__getitem__, itertools.chain.from_iterable(texts))))
            counts.extend(map(len, texts))
            lines.extend(numbers)
        codes.append(0)
        values, cells, spans = list(index), np.asarray(codes), np.asarray(counts)
        if not is_tidy:
            values, cells = _tidied(values, cells)
        first, sizes = np.cumsum(spans) - spans, spans
        if not cells[:-1].all():
            filled = np.append(-1, np.flatnonzero(cells))
            sizes = np.maximum(filled[np.searchsorted(filled, first + spans) - 1] + 1 - first, 0)
        return cls(name, separator, values, values, cells, first, sizes, spans, np.asarray(lines))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> "Grid":
        sizes, spans, lines = self.sizes[rows], self.spans[rows], self.lines[rows]
        return replace(self, first=self.first[rows], sizes=sizes, spans=spans, lines=lines)

    def row(self, r: int) -> list[str]:
        """Return the words of a row."""
        return [self.words[c] for c in self.codes[self.first[r] :][: self.sizes[r]].tolist()]

    def column(self, c: int) -> Ints:
        """Return the codes in a column, with 0 for the rows that are too short."""
        return self.codes[np.where(self.sizes > c, self.first + c, -1)]

    def cells(self) -> tuple[Ints, Ints, Ints]:
        """Return the row, the column and the code of every cell."""
        rows = np.repeat(np.arange(len(self)), self.sizes)
        columns = np.arange(len(rows)) - (np.cumsum(self.sizes) - self.sizes)[rows]
        return rows, columns, self.codes[self.first[rows] + columns]

    def shifted(self, columns: int) -> "Grid":
        """Return the grid without its first few columns."""
        sizes = np.maximum(self.sizes - columns, 0)
        return replace(self, first=self.first + columns, sizes=sizes, spans=self.spans - columns)

    def distinct(self, codes: Ints, among: list[Any] | None = None) -> tuple[list[Any], Ints]:
        """Return the words or values of some codes, and the place of each code among them."""
        is_used = np.zeros(len(self.words), bool)
        is_used[codes] = True
        used = itertools.compress(among or self.words, is_used.tolist())
        return list(used), (is_used.cumsum() - 1)[codes]

    def sample(self, c: int) -> list[str]:
        """Return a column's words in a sample of the rows. If those have no value, return all."""
        words = [self.words[code] for code in self[:: len(self) // SAMPLE + 1].column(c).tolist()]
        return self.distinct(self.column(c))[0] if all(map(numerals.is_missing, words)) else words

    def mapped(self, codes: Ints, function: Callable[[str], Any], kind: Any = bool) -> Array:
        """Apply a function to the word of each code. It is called once for each distinct word."""
        words, place = self.distinct(codes)
        return np.fromiter(map(function, words), kind, len(words))[place]

    def starts_with(self, marks: str) -> Flags:
        """Mark the rows that start with one of these characters, but not with a failed formula."""
        words, place = self.distinct(self.column(0))
        firsts = tuple(marks)
        return np.array([x.startswith(firsts) and x not in FAILURES for x in words], bool)[place]

    def filled(self, comments: str = "") -> "Grid":
        """Leave out empty rows, and those that start with a character of `comments`."""
        return self[(self.sizes > 0) & ~(self.starts_with(comments) if comments else np.False_)]

    def vertices(self, codes: Ints) -> tuple[Sequence[Hashable], Ints]:
        """Read codes as vertices. Return their labels, and each code's index into those.

        Labels that are numbers are sorted. Names keep the order in which they first appear.
        """
        words, place = self.distinct(codes)
        odd = [word for word in words if not word.isdigit()]
        is_gap = len(odd) == 1 < len(words) - 1 and numerals.is_missing(odd[0])  # As in 1, 2, NA.
        if failure := odd[0] if is_gap else min(FAILURES.intersection(odd), default=None):
            rows, _, cells = self.cells()
            r = rows[cells == self.words.index(failure)][0]
            raise self.error(r, f"{failure} is no vertex, but a missing value or a failed formula")
        labels = numerals.as_labels(words)
        if labels is words and min(integers := list(map(numerals.integer, words))) >= 0:
            labels = words if any(re.fullmatch(r"0\d+", word) for word in words) else integers
        if labels is not words:
            numbers, number = np.unique(np.array(labels, np.int64), return_inverse=True)
            return numbers.tolist(), number[place]
        first = np.full(len(words), len(place))
        np.minimum.at(first, place, np.arange(len(place)))
        index = dict.fromkeys(words[v] for v in np.argsort(first).tolist())
        number_of = dict(zip(index, itertools.count()))  # A workbook may have both 7 and "7".
        return list(index), np.array([number_of[word] for word in words], np.int64)[place]

    def integers(self, codes: Ints, what: str, rows: Ints | None = None) -> Ints:
        """Read codes as counts or indices, or raise an error that says `what` was expected.

        `rows` has the row of each code, unless the codes are a column.
        """
        numbers = self.mapped(codes, numerals.integer, np.int64)
        if (at := first_true(numbers < 0)) is not None:
            raise self.unexpected(at if rows is None else rows[at], what)
        return numbers

    def numbers(
        self, codes: Ints, decimal: str | None, rows: Ints | None = None, noun: str = "weight"
    ) -> Array:
        """Read codes as numbers. `rows` has the row of each code, unless they are a column."""
        values, place = self.distinct(codes, self.values)

        def fault(value: int, cause: str) -> InputError:
            at = int((place == value).argmax())
            cause = f"the {noun} {cause}" if values[value] else f"a {noun} is missing"
            return self.error(at if rows is None else rows[at], cause)

        numbers = numerals.numbers_in(values, decimal, fault, self.separator == ";")
        return numerals.as_integers(numbers)[place]

    def error(self, r: int, cause: str) -> InputError:
        """Return an error that names the line of row r."""
        return InputError(f"{self.name}, line {self.lines[r]}: {cause}")

    def unexpected(self, r: int, expected: str, advice: str = "") -> InputError:
        """Return an error that quotes row r, and says what was expected there."""
        found = quoted(self.separator.join(self.row(r)))
        cause = f"expected {expected}, but found {found}"
        return self.error(r, f"{cause}: {advice}" if advice else cause)


def _tidied(values: list[Any], codes: Ints) -> tuple[list[Any], Ints]:
    """Merge words that differ only in what cannot be seen: spaces, and how accents are stored."""
    tidy = [names.as_seen(x) if type(x) is str else x for x in values]
    if tidy == values:
        return values, codes
    index = {value: code for code, value in enumerate(dict.fromkeys(tidy))}
    return list(index), np.array([index[value] for value in tidy], np.int32)[codes]


def padded(cells: list[str], width: int) -> list[str]:
    """Return the cells of a row, followed by as many empty ones as make up the width."""
    return cells + [""] * (width - len(cells))
