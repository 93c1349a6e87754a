"""What a solve returns."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum


class Status(StrEnum):
    """Why the solve ended. Only `OPTIMAL` claims a proof of optimality."""

    OPTIMAL = "optimal"
    GAP_LIMIT = "gap_limit"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, kw_only=True)
class Optima:
    """The optimal partitions.

    Attributes:
        count: Their number, if it `is_exact`. Otherwise a limit came first, and there may be more.
            Partitions that differ only in the numbers of their parts count once.
        labelled_count: The same, if those count apart. Parts with a fixed vertex keep theirs.
        partitions: As many as were asked for, each in one numbering.
    """

    count: int
    labelled_count: int
    is_exact: bool
    partitions: list[dict[Hashable, int]] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best partition found, and how far from optimal it can be.

    Attributes:
        status: Why the solve ended.
        k: The greatest number of parts allowed.
        value: The weight between the parts: an int if the weights are. It is None, and the
            partition is empty, if none that obeys the constraints was found.
        inside: The weight inside the parts, which is the minimum k-partition objective.
        bound: No partition has a greater value. It is None if the request is infeasible.
        nodes: The nodes of the search tree that were visited.
        seconds: The time taken, less any compilation.
        partition: The part of every vertex, from 0 to k - 1, by the caller's labels.
        reason: Why the request is infeasible.
        optima: All the optimal partitions, if they were asked for.
    """

    status: Status
    k: int
    value: float | None = None
    inside: float | None = None
    bound: float | None
    nodes: int
    seconds: float
    partition: dict[Hashable, int] = field(default_factory=dict, repr=False)
    reason: str | None = None
    optima: Optima | None = None

    @property
    def gap(self) -> float:
        """(bound - value) / |value|, and 0 once the optimum is proved."""
        return 0.0 if self.status is Status.OPTIMAL else relative_gap(self.value, self.bound)

    @property
    def parts(self) -> list[set[Hashable]]:
        """`parts[p]` holds the vertices of part p. Only a gap between fixed parts is empty."""
        parts: list[set[Hashable]] = [
            set() for _ in range(max(self.partition.values(), default=-1) + 1)
        ]
        for label, part in self.partition.items():
            parts[part].add(label)
        return parts


def relative_gap(value: float | None, bound: float | None) -> float:
    if value is None or bound is None or math.isinf(value):
        return math.inf
    if bound <= value:
        return 0.0
    return (bound - value) / abs(value) if value else math.inf
