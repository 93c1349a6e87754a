"""The translation of the caller's labels and constraints into a `Problem`, and back."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.constraints import Constraints, groups
from sdpbb.errors import InfeasibleError, InputError
from sdpbb.graph import Graph
from sdpbb.model.feasibility import together_groups, violation
from sdpbb.model.problem import Edges, Problem, SideConstraints
from sdpbb.model.traversal import components
from sdpbb.result import Optima


class _Part(NamedTuple):
    """The label of a vertex that stands for a part."""

    number: int

    def __repr__(self) -> str:
        return f"part {self.number}"


def _enough_parts(graph: Graph, connected: bool, constraints: Constraints) -> int:
    """Return a k that limits nothing, or raise InputError if the request needs a k of its own."""
    needs = {
        "connected": connected,
        "nonempty": constraints.nonempty,
        "min_size": constraints.min_size,
        "allowed": constraints.allowed,
    }
    for name, is_given in needs.items():
        if is_given:
            raise InputError(f"{name} needs a number of parts: give k as an integer")
    return max(graph.vertex_count, 1, *(part + 1 for part in constraints.fixed.values()))


class Formulation:
    """A request in the caller's labels, with its constraints turned into pairs of vertices.

    The first vertex that is fixed to a part is that part's leader. The others that are fixed there
    are together with it, and the leaders are pairwise apart. A vertex is apart from the leader of
    each part that is not allowed for it. Where such a part has no leader, the problem gets a
    further vertex for that, which has no edges and no size.

    Args:
        k: The greatest number of parts, or None for as many as pay.
    """

    def __init__(
        self, graph: Graph, k: int | None, connected: bool, constraints: Constraints
    ) -> None:
        self.graph = graph
        self.k = k or _enough_parts(graph, connected, constraints)
        self._is_clustering = k is None
        self.connected = connected
        self.constraints = constraints
        self._leaders: dict[int, int] = {}
        self._stand_ins: list[_Part] = []
        together = []
        for v, part in self._fixed():
            together.append((self._leaders.setdefault(part, v), v))
        barred = [(v, self._leader(part)) for v, part in self._barred()]
        apart = [*itertools.combinations(self._leaders.values(), 2), *barred]
        for group in constraints.together:
            together += itertools.pairwise(self._vertex("together", label) for label in group)
        for group in constraints.apart:
            apart += itertools.combinations([self._vertex("apart", label) for label in group], 2)
        self._apart = np.array(apart, np.int64).reshape(-1, 2)
        self._together = np.array(together, np.int64).reshape(-1, 2)

    def _fixed(self) -> Iterator[tuple[int, int]]:
        """Yield each vertex that has only one part left, with that part."""
        k = self.k
        for label, part in self.constraints.fixed.items():
            if part >= k:
                raise InputError(f"{label!r} is fixed to part {part}: the parts are 0 to {k - 1}")
            yield self._vertex("fixed", label), part
        for label, parts in self.constraints.allowed.items():
            v, last = self._vertex("allowed", label), max(parts, default=0)
            if last >= k:
                raise InputError(f"{label!r} is allowed in part {last}: the parts are 0 to {k - 1}")
            if len(parts) == 1:
                yield v, last

    def _barred(self) -> Iterator[tuple[int, int]]:
        """Yield each vertex that has a choice of parts, with each part that it must avoid."""
        for label, parts in self.constraints.allowed.items():
            if len(parts) > 1:
                v = self._index[label]
                yield from ((v, part) for part in range(self.k) if part not in parts)

    def _leader(self, part: int) -> int:
        """Return a part's leader, which is a new vertex if it has none."""
        if part not in self._leaders:
            if self.connected:
                raise InputError(
                    f"allowed keeps some vertex out of part {part}. With connected parts, that "
                    f"needs a vertex which is fixed to part {part}"
                )
            self._leaders[part] = self.graph.vertex_count + len(self._stand_ins)
            self._stand_ins.append(_Part(part))
        return self._leaders[part]

    @property
    def _labels(self) -> Sequence[Hashable]:
        """The label of each vertex of the problem."""
        return [*self.graph.labels, *self._stand_ins] if self._stand_ins else self.graph.labels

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
        for label, parts in wanted.allowed.items():
            if not parts:
                raise InfeasibleError(f"no part is allowed for {label!r}")
            if label in wanted.fixed and wanted.fixed[label] not in parts:
                raise InfeasibleError(f"{label!r} is fixed to a part that is not allowed for it")
        total = n + len(self._stand_ins)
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
            vertex_weight=(np.arange(total if has_sizes else 0) < n).astype(np.int64),
            min_size=least,
            max_size=most,
            connecting_edges=self._sorted_edges(weights) if self.connected else None,
        )
        problem = Problem.from_entries(total, k, graph.tails, graph.heads, weights, constraints)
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
        labels = self._labels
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
        if (v := first_true(colours[: self.graph.vertex_count] < 0)) is not None:
            raise InputError(f"start: {self.graph.labels[v]!r} is in no part")
        if self._stand_ins and colours.max() < problem.k:
            self._place_stand_ins(problem, colours)
        if fault := violation(problem, colours, self._labels):
            raise InputError(f"start: {fault}")
        return colours

    def _place_stand_ins(self, problem: Problem, colours: Ints) -> None:
        """Give the vertices that stand for parts distinct colours that they may take, in place."""
        from scipy.sparse import csgraph, csr_array

        n = self.graph.vertex_count
        may_take = np.ones((len(self._stand_ins), problem.k), bool)
        real, stand_in = np.sort(self._apart).T
        is_mixed = (real < n) & (stand_in >= n)
        may_take[stand_in[is_mixed] - n, colours[real[is_mixed]]] = False
        colours[n:] = csgraph.maximum_bipartite_matching(csr_array(may_take), "column")
        if colours.min() < 0:
            raise InputError("start: its parts cannot be numbered so that each vertex is allowed")

    def split(self, colours: Ints) -> Ints:
        """For a clustering, split each part into the clusters that negative edges hold together.

        That loses nothing. The search gives clusters one colour wherever no edge minds.
        """
        if not self._is_clustering:
            return colours
        graph = self.graph
        holds = (colours[graph.tails] == colours[graph.heads]) & (graph.weights < 0)
        tails, heads = np.vstack(
            (np.column_stack((graph.tails, graph.heads))[holds], self._together)
        ).T
        links = Problem.from_entries(len(colours), self.k, tails, heads, np.ones_like(tails))
        return components(links)[0]

    def partition(self, colours: Ints) -> dict[Hashable, int]:
        """Return a colouring as the part of each label.

        Fixed vertices get their own parts, and the other parts are numbered in order of appearance.
        """
        part_of = {int(colours[v]): part for part, v in self._leaders.items()}
        unused = (part for part in itertools.count() if part not in self._leaders)
        for colour in dict.fromkeys(colours.tolist()):
            if colour not in part_of:
                part_of[colour] = next(unused)
        parts = map(part_of.__getitem__, colours[: self.graph.vertex_count].tolist())
        return dict(zip(self.graph.labels, parts, strict=True))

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
