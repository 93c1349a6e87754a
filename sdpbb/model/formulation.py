"""The translation of the caller's labels and constraints into a `Problem`, and back."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.constraints import Constraints, groups
from sdpbb.errors import InfeasibleError, InputError
from sdpbb.graph import Graph
from sdpbb.model.feasibility import together_groups, violation
from sdpbb.model.problem import Edges, Problem, SideConstraints
from sdpbb.model.traversal import components
from sdpbb.result import Optima


class Formulation:
    """A request in the caller's labels, with its constraints turned into pairs of vertices.

    The first vertex that is fixed to a part is that part's leader. The others that are fixed there
    are together with it, and the leaders are pairwise apart.
    """

    def __init__(self, graph: Graph, k: int, connected: bool, constraints: Constraints) -> None:
        self.graph = graph
        self.k = k
        self.connected = connected
        self.constraints = constraints
        self._leaders: dict[int, int] = {}
        together = []
        for label, part in constraints.fixed.items():
            if part >= k:
                raise InputError(f"{label!r} is fixed to part {part}: the parts are 0 to {k - 1}")
            v = self._vertex("fixed", label)
            together.append((self._leaders.setdefault(part, v), v))
        apart = list(itertools.combinations(self._leaders.values(), 2))
        for group in constraints.together:
            together += itertools.pairwise(self._vertex("together", label) for label in group)
        for group in constraints.apart:
            apart += itertools.combinations([self._vertex("apart", label) for label in group], 2)
        self._apart = np.array(apart, np.int64).reshape(-1, 2)
        self._together = np.array(together, np.int64).reshape(-1, 2)

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: v for v, label in enumerate(self.graph.labels)}

    def _vertex(self, place: str, label: Any) -> int:
        try:
            return self._index[label]
        except (KeyError, TypeError):
            raise InputError(f"{place}: {label!r} is not a vertex of the graph") from None

    def problem(self, weights: Ints) -> Problem:
        """Return the problem for these integer weights of the graph's edges.

        Raises:
            InfeasibleError: A simple count shows that no partition obeys the constraints.
        """
        graph = self.graph
        k = self.k
        wanted = self.constraints
        n = self.graph.vertex_count
        least = max(wanted.min_size, int(wanted.nonempty or self.connected))
        most = n if wanted.max_size is None else min(wanted.max_size, n)
        if k * least > n:
            size = "non-empty parts" if least == 1 else f"parts of at least {least} vertices"
            raise InfeasibleError(f"{k} {size} need {k * least} vertices, but there are {n}")
        if k * most < n:
            raise InfeasibleError(f"{k} parts of at most {most} vertices cannot hold all {n}")
        least, most = max(least, n - (k - 1) * most), min(most, n - (k - 1) * least)
        has_sizes = least > 0 or most < n
        constraints = SideConstraints(
            apart=self._apart,
            together=self._together,
            vertex_weight=np.ones(n if has_sizes else 0, np.int64),
            min_size=least,
            max_size=most,
            connecting_edges=self._sorted_edges(weights) if self.connected else None,
        )
        problem = Problem.from_entries(n, k, graph.tails, graph.heads, weights, constraints)
        if not constraints.is_empty:
            self._check(problem)
        return problem

    def _sorted_edges(self, weights: Ints) -> Edges:
        """Return all the graph's edges, which a caller may have listed in any order."""
        graph = self.graph
        order = np.lexsort((graph.heads, graph.tails))
        return Edges(graph.tails[order], graph.heads[order], weights[order])

    def _check(self, problem: Problem) -> None:
        """Raise InfeasibleError if the pairs contradict each other, the sizes or connectivity."""
        labels = self.graph.labels
        k = self.k
        least = problem.constraints.min_size
        most = problem.constraints.max_size
        group = together_groups(problem)
        sizes = np.bincount(group)
        clashes = self._apart[group[self._apart[:, 0]] == group[self._apart[:, 1]]]
        if len(clashes):
            u, v = clashes[0]
            raise InfeasibleError(f"{labels[u]!r} and {labels[v]!r} must be together and apart")
        for members in self.constraints.apart:
            if len(members) > k:
                raise InfeasibleError(f"{len(members)} vertices must all be apart, but k is {k}")
        if least and len(sizes) < k:
            raise InfeasibleError(f"what must be together leaves {len(sizes)} groups for {k} parts")
        if sizes.max() > most:
            label = labels[(group == sizes.argmax()).argmax()]
            raise InfeasibleError(
                f"the part of {label!r} must have {sizes.max()} vertices, but can have {most}"
            )
        if self.connected:
            home, _ = components(problem.connectivity_graph)
            if home.max() >= k:
                raise InfeasibleError(
                    f"the graph has {home.max() + 1} components, so it has no fewer connected parts"
                )
            unjoined = self._together[home[self._together[:, 0]] != home[self._together[:, 1]]]
            if len(unjoined):
                u, v = unjoined[0]
                raise InfeasibleError(
                    f"{labels[u]!r} and {labels[v]!r} must be together, but no path joins them"
                )

    def start(self, problem: Problem, start: Any) -> Ints:
        """Return the colours of a partition, given as a dict or as a list of parts."""
        items: Iterable[tuple[Any, Any]]
        if isinstance(start, Mapping):
            items = start.items()
        else:
            items = ((v, p) for p, part in enumerate(groups("start", start, 0)) for v in part)
        colours = np.full(problem.n, -1)
        numbers = dict[Any, int]()
        for label, part in items:
            vertex = self._vertex("start", label)
            if colours[vertex] >= 0 or not isinstance(part, Hashable):
                raise InputError(f"start: {label!r} must be in exactly one part")
            colours[vertex] = numbers.setdefault(part, len(numbers))
        if (v := first_true(colours < 0)) is not None:
            raise InputError(f"start: {self.graph.labels[v]!r} is in no part")
        if fault := violation(problem, colours, self.graph.labels):
            raise InputError(f"start: {fault}")
        return colours

    def partition(self, colours: Ints) -> dict[Hashable, int]:
        """Return a colouring as the part of each label.

        Fixed vertices get their own parts, and the other parts are numbered in order of appearance.
        """
        part_of = {int(colours[v]): part for part, v in self._leaders.items()}
        unused = (part for part in itertools.count() if part not in self._leaders)
        for colour in dict.fromkeys(colours.tolist()):
            if colour not in part_of:
                part_of[colour] = next(unused)
        return dict(zip(self.graph.labels, map(part_of.__getitem__, colours.tolist()), strict=True))

    def optima(self, by_parts: Mapping[int, int], is_exact: bool, colourings: list[Ints]) -> Optima:
        """Return the optima for a result. `by_parts` counts those with each number of parts."""
        fixed = len(self._leaders)
        ways = (
            count * math.perm(self.k - fixed, parts - fixed) for parts, count in by_parts.items()
        )
        return Optima(
            count=sum(by_parts.values()),
            labelled_count=sum(ways),
            is_exact=is_exact,
            partitions=list(map(self.partition, colourings)),
        )
