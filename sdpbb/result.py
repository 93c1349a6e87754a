"""The results that the public calls return, and their summary for a report."""

import html
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from sdpbb.base.escaping import printable

REMOVED = -1
NOTEBOOK_VERTICES = 60
History = list[tuple[float, float | None, float | None]]


class Status(StrEnum):
    """Why the solve ended. Only `OPTIMAL` claims a proof of optimality.

    Each member is also a string, such as "optimal".

    Attributes:
        OPTIMAL: It is proved that no solution is better, by more than the result's `tolerance`.
        GAP_LIMIT: The gap is within the limit that was asked for.
        TIME_LIMIT: The time ran out.
        NODE_LIMIT: The limit on nodes was reached.
        PRECISION_LIMIT: The weights span too many digits for the lightest of them to be settled.
        INTERRUPTED: Ctrl-C or SIGTERM came, or the `callback` stopped the search.
        INFEASIBLE: It is proved that there is no solution.
    """

    OPTIMAL = "optimal"
    GAP_LIMIT = "gap_limit"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    PRECISION_LIMIT = "precision_limit"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, kw_only=True)
class Optima:
    """The optimal partitions: how many there are, and some of them.

    Attributes:
        count: Their number. Partitions that differ only in the numbers of their parts count once.
        labelled_count: Their number if those count separately. A part with a fixed vertex always
            keeps its number.
        is_exact: Whether the counts are certain. They are not if a limit came first, or if two
            values are so near that the rounding of the weights decides whether they tie.
        partitions: As many as were asked for, each in one numbering of its parts.
    """

    count: int
    labelled_count: int
    is_exact: bool
    partitions: list[dict[Hashable, int]] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a running search, as its `callback` gets it.

    Attributes:
        seconds: The time so far, less any compilation.
        nodes: The nodes of the search tree that have been visited.
        value: The value of the best solution so far, or None while there is none.
        bound: No solution is better than this. It is infinite until something is known.
        partition: The best solution so far, as the result would have it. Do not change it.
        is_improved: Whether this solution is better than that of the call before.
    """

    seconds: float
    nodes: int
    value: float | None
    bound: float
    partition: Any = field(default_factory=dict, repr=False)
    is_improved: bool = False

    @property
    def gap(self) -> float:
        """The relative gap |bound - value| / |value|."""
        return relative_gap(self.value, self.bound)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Outcome:
    """The fields and the display that `Result` and `VertexCut` share."""

    status: Status
    k: int
    value: float | None = None
    bound: float | None
    tolerance: float = 0.0
    nodes: int
    seconds: float
    partition: dict[Hashable, int] = field(default_factory=dict)
    reason: str | None = None
    history: History = field(default_factory=list, compare=False)

    @property
    def gap(self) -> float:
        """The relative gap |bound - value| / |value|, or 0 once the optimum is proved."""
        return 0.0 if self.status is Status.OPTIMAL else relative_gap(self.value, self.bound)

    def _members(self) -> list[list[Hashable]]:
        """Return the vertices of each part, and then one more list with the removed vertices."""
        count = max(self.partition.values(), default=-1) + 1
        members: list[list[Hashable]] = [[] for _ in range(count + 1)]
        for label, part in self.partition.items():
            members[part].append(label)
        return members

    def __repr__(self) -> str:
        facts = self.reason or f"value {shown(self.value)}, bound {shown(self.bound)}"
        if self.tolerance:
            facts += f", tolerance {self.tolerance:.2g}"
        return f"<{type(self).__name__} {self.status}, k = {self.k}: {facts}, {self.seconds:.2f} s>"

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (
            cell("th", name) + cell("td", html.escape(printable(str(fact))))
            for name, fact in summary(self, NOTEBOOK_VERTICES).items()
        )
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_Outcome):
    """The best partition found, and how far from optimal it can be.

    Attributes:
        status: Why the solve ended.
        k: The greatest number of parts allowed. For `k=None` it is the number of vertices.
        value: The weight between the parts: an int if the weights are. It is None, and the
            partition is empty, if none that obeys the constraints was found.
        inside: The weight inside the parts, which is the minimum k-partition objective.
        bound: No partition has a greater value. It is None if the request is infeasible.
        tolerance: A partition that is `optimal` may fall short of the best by this much, which is
            less than any weight. It is 0 if the weights are solved exactly, and for other statuses.
        nodes: The nodes of the search tree that were visited.
        seconds: The time taken, less any compilation.
        partition: The part of every vertex, from 0 to k - 1, by the caller's labels.
        part_weights: The sum of the `vertex_weights` in each of `parts`, or else its vertex count.
        reason: Why the request is infeasible.
        optima: All the optimal partitions, if they were asked for.
        history: The seconds, the value and the bound, at some moments of the search.
    """

    inside: float | None = None
    optima: Optima | None = None
    part_weights: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.part_weights:
            object.__setattr__(self, "part_weights", list(map(len, self._members()[:-1])))

    @property
    def parts(self) -> list[set[Hashable]]:
        """The vertices of each part. One is empty only if a later one has to keep its number."""
        return list(map(set, self._members()[:-1]))


@dataclass(frozen=True, kw_only=True, repr=False)
class VertexCut(_Outcome):
    """The cheapest set of vertices found whose removal leaves at least k components.

    The fields that are not listed mean what they do in `Result`.

    Attributes:
        value: The cost of the removed vertices.
        bound: No set that leaves k components costs less.
        partition: The component of every vertex from 0, and -1 for a vertex that is removed.
    """

    @property
    def removed(self) -> set[Hashable]:
        """The vertices that are removed."""
        return set(self._members()[REMOVED])

    @property
    def components(self) -> list[set[Hashable]]:
        """The set of vertices in each component that is left."""
        return list(map(set, self._members()[:-1]))


def relative_gap(value: float | None, bound: float | None) -> float:
    """Return |bound - value| / |value|, or infinity if that is not defined."""
    if value is None or bound is None or math.isinf(value):
        return math.inf
    if bound == value:
        return 0.0
    return abs(bound - value) / abs(value) if value else math.inf


def shown(number: float | None) -> str:
    """Format a value or a bound for a report."""
    if number is None or math.isinf(number):
        return "none"
    return str(number) if isinstance(number, int) else f"{number:.12g}"


def percent(share: float) -> str:
    """Format a gap, so that one that is not 0 never looks like 0."""
    if not math.isfinite(share):
        return "inf"
    return f"{100 * share:.1e}%" if 0 < share < 5e-5 else f"{share:.2%}"


def _listed(items: Sequence[object], between: str, most: int) -> str:
    """Join the first items, with dots to stand for any others."""
    text = between.join(map(str, items[:most]))
    return f"{text} ..." if len(items) > most else text


def summary(result: _Outcome, most_listed: int, rest: str = "in .partition") -> dict[str, object]:
    """Return the rows of a report.

    Beyond `most_listed` vertices it gives the parts' sizes, and `rest` says where the vertices are.
    """
    rows: dict[str, object] = {"Status": result.status, "Value": shown(result.value)}
    if isinstance(result, Result):
        rows["Inside"] = shown(result.inside)
    rows |= {"Bound": shown(result.bound), "Gap": percent(result.gap)}
    if result.tolerance:
        rows["Tolerance"] = f"{result.tolerance:.2g}: the weights had to be rounded"
    rows["Nodes"] = result.nodes
    rows["Time"] = f"{result.seconds:.2f} s"
    if result.reason:
        return {"Status": result.status, "Reason": result.reason}
    *parts, removed = result._members()
    between = ", " if any(" " in str(label) for label in result.partition) else " "
    if removed:
        rows["Removed"] = _listed(removed, between, most_listed)
    noun = "Part" if isinstance(result, Result) else "Component"
    if len(result.partition) <= most_listed:
        rows |= {f"{noun} {p}": between.join(map(str, part)) for p, part in enumerate(parts)}
    else:
        rows[f"{noun} sizes"] = _listed([len(part) for part in parts], " ", most_listed)
        rows["Vertices"] = rest
    if isinstance(result, Result) and result.part_weights != list(map(len, parts)):
        rows["Part weights"] = _listed(list(map(shown, result.part_weights)), " ", most_listed)
    if isinstance(result, Result) and result.optima is not None:
        doubt = "" if result.optima.is_exact else " (not certain)"
        rows["Optima"] = f"{result.optima.count}{doubt}, if renumbered parts count once"
        for index, partition in enumerate(result.optima.partitions, 1):
            rows[f"Optimum {index}"] = " ".join(map(str, partition.values()))
    return rows
