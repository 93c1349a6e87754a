"""The scheduler of weighted turns, by which the methods of a portfolio share one core."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter


@dataclass(eq=False)
class Runner:
    """A generator of slices with its place in the queue.

    A slice adds its work divided by `share` to the virtual time, so that in the long run the
    runners work in proportion to their shares.
    """

    steps: Iterator[float]
    virtual_time: float = 0.0
    share: float = 1.0

    def charge(self, work: float) -> None:
        """Account for a slice that has just run."""
        self.virtual_time += work / self.share


def run_next(runners: list[Runner]) -> tuple[Runner, float | None]:
    """Run a slice of the runner with the least virtual time, and return it with the slice's work.

    If it has no slice left, the work is None and it leaves the list.
    """
    runner = min(runners, key=attrgetter("virtual_time"))
    work = next(runner.steps, None)
    if work is None:
        runners.remove(runner)
    else:
        runner.charge(work)
    return runner, work
