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
class Result:
    """The best partition found, and how far from optimal it can be.

    Attributes:
        status: Why the solve ended.
        k: The greatest number of parts allowed.
        value: The weight between the parts. An int if the weights are.
        bound: No partition into at most k parts has a greater value.
        nodes: The nodes of the search tree that were visited.
        seconds: The time taken, less any compilation.
        partition: The part of every vertex, from 0 to k - 1, by the caller's labels.
    """

    status: Status
    k: int
    value: float
    bound: float
    nodes: int
    seconds: float
    partition: dict[Hashable, int] = field(repr=False)

    @property
    def gap(self) -> float:
        """(bound - value) / |value|, and 0 once the optimum is proved."""
        return 0.0 if self.status is Status.OPTIMAL else relative_gap(self.value, self.bound)

    @property
    def parts(self) -> list[set[Hashable]]:
        """The parts that are not empty: `parts[p]` holds the vertices of part p."""
        parts: list[set[Hashable]] = [set() for _ in set(self.partition.values())]
        for label, part in self.partition.items():
            parts[part].add(label)
        return parts


def relative_gap(value: float, bound: float) -> float:
    if bound <= value:
        return 0.0
    return (bound - value) / abs(value) if value else math.inf
