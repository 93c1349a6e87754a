"""The caller's numbered parts, and the pairs of vertices that tie vertices to them.

The first vertex that is fixed to a part is that part's leader. The others that are fixed there are
together with it, and the leaders are pairwise apart. A vertex is apart from the leader of each part
that is not allowed for it. Where such a part has no leader, the problem gets a further vertex for
that, a stand-in, which has no edges and no size.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from sdpbb.base.arrays import FlagMatrix, IntMatrix, Ints, sums_by
from sdpbb.errors import InputError
from sdpbb.model.problem import SideConstraints

MOST_LEADERS = 2_000  # Each two of them are a pair to keep apart.


class Parts:
    """The parts that a problem has, with their leaders.

    Args:
        n: The number of the graph's vertices. The stand-ins come after them.
        fixed: Each vertex that has only one part left, with that part.
        allowed: The parts of each vertex that has a choice.
        are_alike: Whether the parts have the same limits on their sizes.

    Attributes:
        numbers: The caller's numbers of the parts. Of those that no constraint names, any beyond
            the first n may be left out, since no partition can tell them from the others.
        leaders: The leader of each part that has one.
        stand_ins: The part of each stand-in.
        together, apart: A pair of vertices in each row.
    """

    def __init__(
        self,
        n: int,
        k: int,
        fixed: list[tuple[int, int]],
        allowed: dict[int, frozenset[int]],
        are_alike: bool,
    ) -> None:
        self._n = n
        self._k = k
        self.leaders: dict[int, int] = {}
        self.stand_ins: list[int] = []
        together = [(self.leaders.setdefault(part, v), v) for v, part in fixed]
        self.together = np.array(together, np.int64).reshape(-1, 2)
        self.numbers: Sequence[int] = range(k)
        self._named = named = set(self.leaders).union(*allowed.values())
        if allowed and are_alike and k > len(named) + n:
            others = itertools.islice((part for part in range(k) if part not in named), n)
            self.numbers = sorted([*named, *others])
        barred = {parts: self._leaders_outside(parts) for parts in dict.fromkeys(allowed.values())}
        _check_count(len(self.leaders))
        leaders = np.fromiter(self.leaders.values(), np.int64)
        self._barred = _pairs(list(allowed), [barred[parts] for parts in allowed.values()])
        first, second = np.triu_indices(len(leaders), 1)
        self.apart = np.vstack((np.column_stack((leaders[first], leaders[second])), self._barred))

    def _leaders_outside(self, parts: frozenset[int]) -> Ints:
        """Return the leaders of all the other parts, with a new stand-in where there is none."""
        _check_count(len(self.numbers) - len(parts))
        others = [part for part in self.numbers if part not in parts]
        for part in others:
            if part not in self.leaders:
                self.leaders[part] = self._n + len(self.stand_ins)
                self.stand_ins.append(part)
        return np.array([self.leaders[part] for part in others], np.int64)

    @property
    def copies(self) -> Ints:
        """How many of the k parts each of `numbers` stands for."""
        copies = np.ones(len(self.numbers), np.int64)
        if left_out := self._k - len(copies):
            unnamed = next(at for at, part in enumerate(self.numbers) if part not in self._named)
            copies[unnamed] += left_out
        return copies

    def may_take(self, colours: Ints, constraints: SideConstraints) -> FlagMatrix:
        """Say for each colour of the graph's vertices whether it may be each of the parts.

        There are as many colours as parts, so some may be unused.
        """
        count = len(self.numbers)
        colours = colours[: self._n]
        may_take = np.ones((count, count), bool)
        if limits := constraints.part_limits:
            sizes = sums_by(colours, constraints.vertex_weight[: self._n], count)[:, None]
            may_take = (limits.least <= sizes) & (sizes <= limits.most)
        place = np.full(self._n + len(self.stand_ins), -1)
        place[list(self.leaders.values())] = np.searchsorted(self.numbers, list(self.leaders))
        may_take[colours[self._barred[:, 0]], place[self._barred[:, 1]]] = False
        led = np.flatnonzero(place[: self._n] >= 0)
        may_take[colours[led]] &= place[led, None] == np.arange(count)
        return may_take

    def kinds(self) -> list[int]:
        """Return a number for each leader. Stand-ins that bar the same vertices share theirs."""
        barred: dict[int, list[int]] = {v: [] for v in self.leaders.values()}
        for v, leader in self._barred.tolist():
            barred[leader].append(v)
        first: dict[object, int] = {}
        keys = (leader if leader < self._n else tuple(own) for leader, own in barred.items())
        return [first.setdefault(key, at) for at, key in enumerate(keys)]


def _pairs(vertices: list[int], others: list[Ints]) -> IntMatrix:
    """Return a row for each vertex with each of its others."""
    firsts = np.repeat(np.array(vertices, np.int64), list(map(len, others)))
    return np.column_stack((firsts, np.concatenate([firsts[:0], *others])))


def _check_count(leaders: int) -> None:
    if leaders > MOST_LEADERS:
        raise InputError(
            f"fixed and allowed may single out {MOST_LEADERS:,} parts, but here at least "
            f"{leaders:,} have a fixed vertex or are barred to some vertex"
        )
