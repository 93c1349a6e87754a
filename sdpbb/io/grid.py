"""A text file as rows of cells. Each distinct word is kept once, so that columns are arrays."""

import csv
import io
import itertools
import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import limits, numerals

SPACE = " "  # As a separator, it stands for any run of white space.
SEPARATORS = "\t", ";", "|", ","
SAMPLE = 200  # The separator is told from this many lines.
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')
# R puts the number of a row in quotes, unlike its other numbers. A printed data frame indents its
# header past that number.
_ROW_NAMES = re.compile(r'(?:"[^\n]*\n)?"\d+"[ \t,;]\d| +[^\W\d][^\n,;]*\n\d+ ')
# A spreadsheet writes these for a formula that has failed.
FAILURES = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
_END = "\0"
_UNSEEN = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u00ad\u200b\u200e\u200f\u2060")


@dataclass(frozen=True, eq=False)
class Grid:
    """A table of words, stored as codes.

    Row r was on line `lines[r]` of the file, and its cells are `codes[first[r]:][:sizes[r]]`. A
    code is an index into `words`, and 0 is the empty cell. No row ends in an empty cell. Indexing a
    grid selects rows, as it does for an array.

    `has_row_names` says that the text shows its first column to number the rows.
    """

    name: str
    separator: str
    words: list[str]
    codes: Ints
    first: Ints
    sizes: Ints
    lines: Ints
    has_row_names: bool

    @classmethod
    def of(cls, name: str, text: str, separator: str | None = None) -> "Grid":
        """Split a text into rows and cells. Without a separator, the text itself decides."""
        limits.check_lines(name, text)
        if told := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
            separator = separator or told[1]
            text = text[told.end() :]
        separator = separator or _separator(text)
        rows = _spaced(text) if separator == SPACE else _delimited(name, text, separator)
        index: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        codes = array("i")
        sizes = array("q")
        lines = array("q")
        code = index.__getitem__
        for line, row in rows:
            codes.extend(map(code, row))
            sizes.append(len(row))
            lines.append(line)
        codes.append(0)
        words = list(index)
        cells = np.asarray(codes)
        if not text.isascii() or separator != SPACE:
            words, cells = _tidied(words, cells)
        counts = np.asarray(sizes)
        first = np.cumsum(counts) - counts
        has_row_names = bool(_ROW_NAMES.match(text))
        return cls(name, separator, words, cells, first, counts, np.asarray(lines), has_row_names)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> "Grid":
        return replace(self, first=self.first[rows], sizes=self.sizes[rows], lines=self.lines[rows])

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
        return replace(self, first=self.first + columns, sizes=np.maximum(self.sizes - columns, 0))

    def under(self, words: list[str], line: int) -> "Grid":
        """Return the grid with one more row on top, which stands for that line of the file."""
        added = np.arange(len(words)) + len(self.words)
        return replace(
            self,
            words=self.words + words,
            codes=np.concatenate((self.codes, added, [0])),
            first=np.append(len(self.codes), self.first),
            sizes=np.append(len(words), self.sizes),
            lines=np.append(line, self.lines),
        )

    def distinct(self, codes: Ints) -> tuple[list[str], Ints]:
        """Return the words that some codes stand for, and the place of each code among them."""
        is_used = np.zeros(len(self.words), bool)
        is_used[codes] = True
        return list(itertools.compress(self.words, is_used.tolist())), (is_used.cumsum() - 1)[codes]

    def mapped(self, codes: Ints, function: Callable[[str], Any], kind: type = bool) -> Array:
        """Apply a function to the word of each code. It is called once for each distinct word."""
        words, place = self.distinct(codes)
        return np.fromiter(map(function, words), kind, len(words))[place]

    def starts_with(self, marks: str) -> Flags:
        """Mark the rows that start with one of these characters, but not with a failed formula."""
        firsts = set(marks)
        return self.mapped(self.column(0), lambda word: word[:1] in firsts and word not in FAILURES)

    def filled(self, comments: str = "") -> "Grid":
        """Leave out empty rows, and those that start with a character of `comments`."""
        return self[(self.sizes > 0) & ~self.starts_with(comments)]

    def vertices(self, codes: Ints) -> tuple[Sequence[Hashable], Ints]:
        """Read codes as vertices. Return their labels, and each code's index into those.

        Labels that are numbers are sorted. Names keep the order in which they first appear.
        """
        words, place = self.distinct(codes)
        if failure := min(FAILURES.intersection(words), default=None):
            rows, _, cells = self.cells()
            r = rows[cells == self.words.index(failure)][0]
            raise self.error(r, f"{failure} is no vertex, but the error of a formula")
        labels = numerals.as_labels(words)
        if labels is words and min(integers := list(map(numerals.integer, words))) >= 0:
            is_padded = any(
                word.isdigit() and word != str(n) for word, n in zip(words, integers, strict=True)
            )
            labels = words if is_padded else integers
        if labels is not words:
            numbers, number = np.unique(np.array(labels, np.int64), return_inverse=True)
            return numbers.tolist(), number[place]
        first = np.full(len(words), len(place))
        np.minimum.at(first, place, np.arange(len(place)))
        order = np.argsort(first)
        return [words[v] for v in order.tolist()], np.argsort(order)[place]

    def integers(self, codes: Ints, what: str, rows: Ints | None = None) -> Ints:
        """Read codes as counts or indices, or raise an error that says `what` was expected.

        `rows` has the row of each code, unless the codes are a column.
        """
        numbers = self.mapped(codes, numerals.integer, np.int64)
        if (at := first_true(numbers < 0)) is not None:
            raise self.unexpected(at if rows is None else rows[at], what)
        return numbers

    def numbers(self, codes: Ints, decimal: str | None, rows: Ints | None = None) -> Array:
        """Read codes as weights. `rows` has the row of each code, unless they are a column."""
        words, place = self.distinct(codes)

        def fault(word: int, cause: str) -> InputError:
            at = int((place == word).argmax())
            cause = f"the weight {cause}" if words[word] else "a weight is missing"
            return self.error(at if rows is None else rows[at], cause)

        return numerals.parse(words, decimal, fault, self.separator == ";")[place]

    def error(self, r: int, cause: str) -> InputError:
        """Return an error that names the line of row r."""
        return InputError(f"{self.name}, line {self.lines[r]}: {cause}")

    def unexpected(self, r: int, expected: str, advice: str = "") -> InputError:
        """Return an error that quotes row r, and says what was expected there."""
        found = numerals.quoted(self.separator.join(self.row(r)))
        cause = f"expected {expected}, but found {found}"
        return self.error(r, f"{cause}: {advice}" if advice else cause)


def _tidied(words: list[str], codes: Ints) -> tuple[list[str], Ints]:
    """Merge words that differ only in what cannot be seen: spaces, and how accents are stored."""
    tidy = [unicodedata.normalize("NFC", word.strip().strip("\u200b")) for word in words]
    if not all(map(str.isascii, tidy)):
        plain = [word.translate(_UNSEEN) for word in tidy]
        spelling = dict(zip(plain, tidy, strict=True))
        spelling |= {word: word for word in tidy if word in spelling}
        tidy = [spelling[word] for word in plain]
    if tidy == words:
        return words, codes
    index = {word: code for code, word in enumerate(dict.fromkeys(tidy))}
    return list(index), np.array([index[word] for word in tidy], np.int32)[codes]


def padded(cells: list[str], width: int) -> list[str]:
    """Return the cells of a row, followed by as many empty ones as make up the width."""
    return cells + [""] * (width - len(cells))


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text with their ends, without copying all of it at once."""

    def chunks(at: int = 0) -> Iterator[Iterable[str]]:
        while at < len(text):
            end = text.find("\n", at + 2**20) + 1 or len(text)
            yield io.StringIO(text[at:end], "\n")
            at = end

    return itertools.chain.from_iterable(chunks())


def tokens(line: str) -> list[str]:
    """Split at white space outside quotes and brackets. A lone # starts a comment."""
    words = [bare or inner.replace('""', '"') for inner, bare in _TOKEN.findall(line)]
    return words[: words.index("#", 1)] if "#" in words[1:] and words[0] != "#" else words


def _spaced(text: str) -> Iterator[tuple[int, list[str]]]:
    def split(line: str) -> list[str]:
        return tokens(line) if '"' in line or "(" in line or "#" in line else line.split()

    return enumerate(map(split, lines_of(text)), 1)


def _delimited(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = itertools.chain(lines_of(text), [_END])
    line = 1
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if row == [_END]:
                return
            is_long = reader.line_num > line
            if is_long and any(_END in c or ("\n" in c and separator in c) for c in row):
                break
            while row and not row[-1].strip():
                row.pop()
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}") from None
    raise InputError(f"{name}, line {line}: a quotation mark is never closed")


def _separator(text: str) -> str:
    """Choose the separator that gives the most rows of one width."""
    sample = (re.sub('"[^"]*"', "x", line[:10_000]) for line in lines_of(text))
    filled = (line.strip(" \n") for line in sample if re.search(r"\w", line))
    lines = list(itertools.islice((line for line in filled if line[0] not in "#%"), SAMPLE))

    def agreement(separator: str) -> float:
        rows = [tokens(line) if separator == SPACE else line.split(separator) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) + widths.total() / 2

    def splits_numbers(separator: str) -> bool:
        """Say whether the lines are split by spaces, and the separator is only part of a cell."""
        rows = [tokens(line) for line in lines[1:] or lines if separator in line]
        if separator == ",":
            number = r"[-+]?(\d+(\.\d{3})*,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)"
            is_decimal = re.compile(rf"[^,]*|{number}|\(.*\)|\[\d*,\d*\]").fullmatch
            return all(len(row) > 1 and all(map(is_decimal, row)) for row in rows)
        cells = [cell.split(" ") for line in lines[-20:] for cell in line.split(separator)]
        numbers = (all(map(numerals.is_number, filter(None, cell))) for cell in cells)
        return all(numbers) and any(len(list(filter(None, cell))) > 1 for cell in cells)

    usable = [s for s in SEPARATORS if any(s in line for line in lines) and not splits_numbers(s)]
    best = max(usable, key=agreement, default=SPACE)
    return best if agreement(best) >= 0.6 * agreement(SPACE) else SPACE
