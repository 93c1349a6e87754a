"""A text file as lines of words, with errors that say where they are."""

import codecs
import math
import re
from array import array
from collections.abc import Iterator

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io.entries import Entries

MAX_VERTICES = 50_000_000  # A header that claims more is refused before memory is taken.
_SHOWN = 40  # Characters of a faulty line.
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?")


def decode(name: str, data: bytes) -> str:
    """Decode by the byte-order mark, and give every line the same end."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only numbers and keywords are read, so a comment in some other code page does no harm.
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


class Text:
    """Remembers the line last read, for the sake of `error`."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.lines, self.number = name, text.split("\n"), 0

    def rows(self, comments: str = "#%", blanks: bool = False) -> Iterator[list[str]]:
        """Yield the words of each line, unless it starts with a character of `comments`."""
        for number, line in enumerate(self.lines, 1):
            self.number, words = number, line.split()
            if words[0][0] not in comments if words else blanks:
                yield words

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line or self.number}: {cause}")

    def unexpected(self, expected: str) -> InputError:
        found = self.lines[self.number - 1].strip()
        shown = repr(found[:_SHOWN]) + "..." * (len(found) > _SHOWN)
        return self.error(f"expected {expected}, but found {shown}")

    def count(self, word: str, what: str) -> int:
        if not (word.isdigit() and word.isascii() and len(word) < 19):
            raise self.unexpected(what)
        return int(word)

    def vertex_count(self, word: str) -> int:
        n = self.count(word, "the number of vertices")
        if n > MAX_VERTICES:
            raise self.error(f"{n:,} vertices are more than the limit of {MAX_VERTICES:,}")
        return n

    def weight(self, word: str) -> float:
        if _INTEGER.fullmatch(word):
            return int(word)
        value = float(word.lower().replace("d", "e")) if _DECIMAL.fullmatch(word) else math.nan
        if not math.isfinite(value):
            raise self.error(f"the weight {word[:_SHOWN]!r} is not a finite number")
        return value

    def check_count(self, found: int, stated: int, what: str) -> None:
        if found != stated:
            verdict = "the file is cut short" if found < stated else "the header is wrong"
            raise InputError(
                f"{self.name}: {verdict}: the header states {stated:,} {what}, "
                f"but there are {found:,}"
            )


class NumberedEdges:
    """Collects the edges of a file whose n vertices are numbered from 1, or else from 0."""

    def __init__(self, text: Text, n: int) -> None:
        self._text, self._n = text, n
        self._ends, self.lines = array("q"), array("q")
        self._weights: list[float] = []

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, words: list[str]) -> None:
        """Add "u v" or "u v weight". Either all edges have a weight, or none has."""
        text, expected = self._text, 3 if self._weights else 2
        if len(words) != expected and (self.lines or len(words) != 3):
            if not self.lines:
                raise text.unexpected("two vertices and perhaps a weight")
            raise text.unexpected(f"two vertices and {'a' if self._weights else 'no'} weight")
        self._ends.append(text.count(words[0], "a vertex number"))
        self._ends.append(text.count(words[1], "a vertex number"))
        self.lines.append(text.number)
        if len(words) == 3:
            self._weights.append(text.weight(words[2]))

    def entries(self) -> Entries:
        ends, n = np.array(self._ends, np.int64), self._n
        first = 0 if len(ends) and ends.min() == 0 and ends.max() < n else 1
        for at in np.flatnonzero((ends < first) | (ends >= n + first))[:1]:
            cause = f"vertex {ends[at]} is out of range: the header allows 1 to {n}"
            raise self._text.error(cause, self.lines[at // 2])
        tails, heads = (ends - first).reshape(-1, 2).T
        weights = np.array(self._weights) if self._weights else None
        notes = () if first else ("the vertices are numbered from 0",)
        return Entries(range(first, n + first), tails, heads, weights, notes)
