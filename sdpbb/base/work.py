"""Long computations are generators, so that limits and Ctrl-C are seen while they run.

Such a generator runs for one short slice at a time, and yields the work of that slice. Work is an
estimate of seconds, made from counts and never from the clock, so that a seed fixes a whole run.
Each estimate is a named function or constant beside the code that it describes.
"""

import math
from collections.abc import Generator, Iterator
from typing import TypeVar

Outcome = TypeVar("Outcome")
Work = Generator[float, None, Outcome]
CACHED_VERTICES = 10_000


def slowness(vertices: int) -> float:
    """Return how much longer a walk over a graph takes once it must wait for memory."""
    return 1 + 0.7 * math.log(max(vertices / CACHED_VERTICES, 1))


def run_to_end(steps: Work[Outcome]) -> Outcome:
    """Run all the slices without a pause, and return their outcome."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def run_for(steps: Iterator[float], work: float) -> Work[bool]:
    """Run slices until they have done so much work, and return whether they ended before that."""
    for done in steps:
        yield done
        work -= done
        if work <= 0:
            return False
    return True
