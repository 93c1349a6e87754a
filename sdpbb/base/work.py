"""Long work is a generator of short slices, so that limits and Ctrl-C are seen between them.

A slice yields its work: an estimate of its seconds from counts alone, so that runs repeat.
"""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Work = Generator[float, None, Outcome]


def run_to_end(slices: Work[Outcome]) -> Outcome:
    """Run all the slices at once, and return their outcome."""
    while True:
        try:
            next(slices)
        except StopIteration as end:
            return end.value
