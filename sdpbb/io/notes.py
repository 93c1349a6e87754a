"""Notes on how an input was understood. Those that may change the answer are also warnings."""

from collections.abc import Hashable, Iterable

from sdpbb.base.arrays import Ints
from sdpbb.errors import warn


class Caveat(str):
    """A note on a choice that may change the answer, and that the caller did not ask for."""


class LoopCaveat(Caveat):
    """The caveat that self-loops are left out. A glass has its own use for them."""


def caveats(notes: Iterable[str], warns_of_loops: bool = True) -> list[str]:
    """Return the notes that are to be warnings."""
    found = (note for note in notes if isinstance(note, Caveat))
    return [note for note in found if warns_of_loops or not isinstance(note, LoopCaveat)]


def warn_of(notes: Iterable[str], place: str | None, warns_of_loops: bool = True) -> None:
    """Issue a warning for each caveat. `place` is the file that they are about, if any."""
    for note in caveats(notes, warns_of_loops):
        warn(f"{place}: {note}" if place else str(note))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def assumed_weights(count: int, name: Hashable) -> Caveat:
    """Return the caveat that so many edges lack the attribute that holds the others' weights."""
    return Caveat(f"a weight of 1 is assumed for {counted(count, 'edge')} without {name!r}")


def skipped(lines: Ints) -> tuple[str, ...]:
    """Return a note that these lines hold no data, or no note if there are no such lines."""
    if not len(lines):
        return ()
    noun = "line" if len(lines) == 1 else "lines"
    return (f"skipped {noun} {', '.join(map(str, lines.tolist()))} as a title or a total",)
