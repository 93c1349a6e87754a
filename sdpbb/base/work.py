"""Long work is a generator of short spells, so that limits and Ctrl-C are seen between them.

A spell yields its work: an estimate of its seconds from counts alone, so that runs repeat.
"""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Spells = Generator[float, None, Outcome]


def finished(spells: Spells[Outcome]) -> Outcome:
    """Run all the spells at once, and return their outcome."""
    while True:
        try:
            next(spells)
        except StopIteration as end:
            return end.value
