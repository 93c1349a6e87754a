"""From text to rows of cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from sdpbb.errors import InputError
from sdpbb.io import numerals

SPACE = " "  # As a separator, it stands for any run of white space.
SEPARATORS = "\t", ";", "|", ","
SAMPLE = 200  # The separator is told from this many lines.
_TOKEN = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\([^()]*\)(?!\S)|\S+)')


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


def rows_of(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the cells of each row."""
    lines = lines_of(text)
    if separator == SPACE:
        marked = (tokens(x) if '"' in x or "(" in x or "#" in x else x.split() for x in lines)
        yield from enumerate(marked, 1)
        return
    # A quotation mark that its line leaves open might swallow rows, so it must close properly.
    is_open = '"' in text and any(line.count('"') % 2 for line in lines_of(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=is_open)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: a quotation mark is not closed: {error}") from None


def separator_of(text: str) -> str:
    """Choose the separator that gives the most rows of one width.

    `csv.Sniffer` is not used, as titles, comments and decimal commas mislead it.
    """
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
