"""Variable elimination that keeps every optimum, in order to count them and list them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Ints
from sdpbb.base.work import Work
from sdpbb.elimination.order import Plan
from sdpbb.model.problem import Problem

FORBIDDEN = -(2**61)  # This is far below any value, and two of them do not overflow.
SECONDS_PER_ENTRY = 1.5e-8
NEVER: Array = np.zeros((), bool)


class _Table(NamedTuple):
    """The best value for each colouring of a scope, and in how many ways it is reached.

    `is_close` says whether some other value is within the blur of the best.
    """

    scope: list[int]
    value: Array
    ways: Array
    is_close: Array = NEVER

    def spread(self, array: Array, bag: list[int]) -> Array:
        """Give an array of this table an axis for each vertex of a larger scope."""
        order = np.argsort([bag.index(v) for v in self.scope])
        absent = [at for at, v in enumerate(bag) if v not in self.scope]
        return np.expand_dims(np.broadcast_to(array, self.value.shape).transpose(order), absent)


def _product(a: Array, b: Array, room: int) -> Array:
    """Multiply counts, as Python's integers once `room` times the product might not fit int64."""
    return a * b if int(a.max()) * int(b.max()) * room < 2**63 else a.astype(object) * b


def _addition_work(entries: int) -> float:
    """Estimate the work of adding a table into one with so many entries."""
    return 5e-5 + SECONDS_PER_ENTRY * entries


class Counting:
    """The tables that count the optimal colourings with a given number of colours.

    Vertex v is pinned to the colour `pins[v]`, unless that is -1. `plan` eliminates the others.

    Attributes:
        value, ways: After `fill`, the optimum and the number of colourings that reach it.
        is_close: After `fill`, whether some colouring falls short of it by no more than `blur`.
    """

    def __init__(self, problem: Problem, pins: Ints, plan: Plan, colours: int, blur: int) -> None:
        self.problem = problem
        self.pins = pins
        self.plan = plan
        self.colours = colours
        self.value = 0
        self.ways = 1
        self.is_close = False
        self._blur = blur
        self._buckets: dict[int, list[_Table]] = defaultdict(list)

    def _edge_tables(self) -> Iterator[_Table]:
        problem = self.problem
        pins = self.pins
        one = np.ones((), np.int64)
        tails, heads, weights = (array.tolist() for array in problem.edges)
        for u, v, weight, apart in zip(
            tails, heads, weights, problem.is_apart.tolist(), strict=True
        ):
            value = np.where(np.eye(self.colours), FORBIDDEN if apart else 0, weight)
            index = tuple(slice(None) if pins[end] < 0 else pins[end] for end in (u, v))
            yield _Table([end for end in (u, v) if pins[end] < 0], np.asarray(value[index]), one)

    def fill(self) -> Work[None]:
        """Find `value` and `ways`. Colourings that differ by renamed colours count separately."""
        plan = self.plan
        k = self.colours
        step_of = dict(zip(plan.vertex.tolist(), range(len(plan.vertex)), strict=True))

        def file(table: _Table) -> None:
            if table.scope:
                self._buckets[min(table.scope, key=step_of.__getitem__)].append(table)
            else:
                self.value += int(table.value)
                self.ways *= int(table.ways)
                self.is_close |= bool(table.is_close)

        for table in self._edge_tables():
            file(table)
            yield _addition_work(k * k)
        for step, v in enumerate(plan.vertex.tolist()):
            if self.pins[v] >= 0:
                continue
            bag = [v, *plan.scope[plan.start[step] : plan.start[step + 1]].tolist()]
            value = np.zeros((k,) * len(bag), np.int64)
            ways = np.ones((), np.int64)
            is_close = NEVER
            for table in self._buckets[v]:
                value = np.maximum(value + table.spread(table.value, bag), FORBIDDEN)
                if table.ways.ndim:
                    ways = _product(ways, table.spread(table.ways, bag), k)
                if table.is_close.any():
                    is_close = is_close | table.spread(table.is_close, bag)
                yield _addition_work(value.size)
            best = value.max(axis=0)
            best_ways = np.where(value == best, ways, 0).sum(axis=0)
            if self._blur:
                near = np.where(value == best, is_close, best - value <= self._blur)
                is_close = np.asarray(near.any(axis=0))
            file(_Table(bag[1:], np.asarray(best), np.asarray(best_ways), is_close))

    def colourings(self, kinds: list[int]) -> Iterator[Ints]:
        """Yield the optima. Of those that differ by renaming colours of one kind, one is yielded.

        Those must be interchangeable, so that a vertex need take only the first unused one.
        """
        order = [v for v in self.plan.vertex[::-1].tolist() if self.pins[v] < 0]
        colour = self.pins.copy()
        last: dict[int, int] = {}
        awaited = []  # A colour waits for the one of its kind before it, whose bit this is.
        for c, kind in enumerate(kinds):
            awaited.append(last.get(kind, 0))
            last[kind] = 1 << c
        stack = [(0, -1, 0)]
        while stack:
            depth, chosen, used = stack.pop()
            if depth:
                colour[order[depth - 1]] = chosen
            if depth == len(order):
                yield colour.copy()
                continue
            v = order[depth]
            values = np.zeros(self.colours, np.int64)
            for table in self._buckets[v]:
                index = tuple(slice(None) if u == v else colour[u] for u in table.scope)
                values = np.maximum(values + table.value[index], FORBIDDEN)
            ties = np.flatnonzero(values == values.max()).tolist()
            stack += [(depth + 1, c, used | 1 << c) for c in ties[::-1] if not awaited[c] & ~used]


def listing_work(problem: Problem) -> float:
    """Estimate the work for each colouring that `Counting.colourings` yields."""
    return 2e-5 * problem.n


def partition_counts(ways: list[int]) -> list[int]:
    """Turn counts of colourings into counts of partitions.

    `ways[c]` counts the colourings when c unpinned colours are available. Entry c of the result
    counts the partitions that use exactly c of them.
    """
    counts: list[int] = []
    for free, total in enumerate(ways):
        known = sum(count * math.perm(free, used) for used, count in enumerate(counts))
        counts.append((total - known) // math.factorial(free))
    return counts
