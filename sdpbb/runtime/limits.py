"""The limits of a search, and the loop that runs a search until it meets one."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.errors import at_most, non_negative
from sdpbb.result import Status
from sdpbb.runtime.clock import Clock, CompilationInterruptedError
from sdpbb.runtime.log import Log, Standing
from sdpbb.runtime.side_thread import side_thread


class LimitReachedError(Exception):
    """An outside solver has met a limit by its own clock or count. The argument is the status."""


class Search(Protocol):
    """A search that works in short slices, with a true bound between any two of them."""

    @property
    def value(self) -> int:
        """A number that rises when the incumbent improves."""

    @property
    def next_node(self) -> int:
        """The number of the node that the next slice works on, counted from 1."""

    def steps(self) -> Work[None]:
        """Yield the work of each slice, until nothing that is worth finding is left."""

    def progress(self) -> Standing:
        """Return the counts, the bound and the value. This may be slow."""


class Partitioning(Search, Protocol):
    """A search for a partition."""

    def colours(self) -> Ints:
        """Return the partition whose value the last `progress` gave."""


@dataclass(frozen=True)
class Limits:
    """The time limit, the node limit and the relative gap at which a search may stop."""

    seconds: float
    nodes: float
    gap: float

    @classmethod
    def checked(cls, time_limit: float | None, node_limit: int | None, gap: float) -> "Limits":
        """Return the limits for a caller's arguments, in which None means no limit."""
        return cls(
            math.inf if time_limit is None else non_negative("time_limit", time_limit),
            math.inf if node_limit is None else at_most("node_limit", node_limit),
            non_negative("gap", gap),
        )

    def run(
        self, search: Search, clock: Clock, log: Log, watch: Callable[[float], None] | None = None
    ) -> Status | None:
        """Run a search, and return what stopped it, or None if it ended by itself.

        It does that once its gap is within the limit. `watch` is told the time after each slice.
        """
        steps = search.steps()
        try:
            with clock.searching(self.seconds), side_thread(), contextlib.closing(steps):
                for _ in steps:
                    seconds = clock.seconds
                    if clock.is_interrupted:
                        return Status.INTERRUPTED
                    if seconds >= self.seconds:
                        return Status.TIME_LIMIT
                    if search.next_node > self.nodes:
                        return Status.NODE_LIMIT
                    log.watch(seconds, search.value, search.progress)
                    if watch is not None:
                        watch(seconds)
                    clock.poll()
                    if clock.is_interrupted:  # A callback has asked for it.
                        return Status.INTERRUPTED
        except CompilationInterruptedError:
            return Status.INTERRUPTED
        except LimitReachedError as limit:
            return limit.args[0]
        return None
