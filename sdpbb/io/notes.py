"""The wording of notes and messages on an input."""

from collections.abc import Iterable

SHOWN = 40  # A message quotes this many characters of a faulty word or line.
LISTED = 12  # It lists this many names.


def quoted(text: str) -> str:
    """Return the beginning of a text in quotes."""
    return repr(text) if len(text) <= SHOWN else f"{text[:SHOWN]!r}..."


def listed(names: Iterable[str], between: str = ", ") -> str:
    """Return the first of some names, each in quotes."""
    shown = list(map(quoted, names))
    return between.join(shown[:LISTED] + ["..."] * (len(shown) > LISTED)) or "none"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def skipped(lines: Iterable[int]) -> tuple[str, ...]:
    """Return a note that these lines hold no data, or no note if there are no such lines."""
    numbers = list(map(str, lines))
    noun = "line" if len(numbers) == 1 else "lines"
    return (f"skipped {noun} {', '.join(numbers)} as a title or a total",) if numbers else ()
