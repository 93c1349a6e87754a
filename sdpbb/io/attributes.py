"""The edges of a Python object, each with a weight or with a dict of attributes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io import headings
from sdpbb.io.entries import Entries, are_plain, as_weights, real
from sdpbb.io.notes import Caveat, assumed_weights, counted

DEFAULT_WEIGHT = "weight"


def by_attribute(vertices: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """Turn each vertex's attributes into a list for each attribute, with None where it lacks."""
    names = dict.fromkeys(name for vertex in vertices for name in vertex)
    return {name: [vertex.get(name) for vertex in vertices] for name in names}


class Collector:
    """A collector of edges.

    Args:
        weight: The attribute with the weights, or None if edges weigh 1.
        must_have_weight: Whether it is an error if the caller names one that no edge has.
    """

    def __init__(self, weight: Hashable | None, must_have_weight: bool = True) -> None:
        self._must_have_weight = must_have_weight
        self._weight = weight
        self._ends: list[int] = []
        self._data: list[Any] = []
        self._missing = 0
        self._others: dict[Hashable, Any] = {}

    def add(self, tail: int, head: int, data: Any) -> None:
        """Add an edge, with its weight or its attributes."""
        self.extend((tail, head), (data,))

    def extend(self, ends: Iterable[int], data: Iterable[Any]) -> None:
        """Add edges, given the two ends of each in turn, and the weight or attributes of each."""
        self._ends += ends
        self._data += data

    def _weight_in(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        if self._weight in data:
            return data[self._weight]
        self._others.update(data)
        self._missing += 1
        return 1

    def entries(self, labels: Sequence[Hashable], adds_parallel: bool = False) -> Entries:
        """Return the edges. With `adds_parallel`, those that have the same two ends add up."""
        tails, heads = np.array(self._ends, np.int64).reshape(-1, 2).T
        weights = self._data
        if not are_plain(weights):
            weights = list(map(self._weight_in, weights))
            if not are_plain(weights):
                edges = zip(tails.tolist(), heads.tolist(), weights, strict=True)
                weights = [real(weight, labels[u], labels[v]) for u, v, weight in edges]
        is_weighted = self._missing < len(weights)
        notes = self._caveats(is_weighted)
        has_weights = weights and (is_weighted or adds_parallel)
        entries = Entries(labels, tails, heads, as_weights(weights) if has_weights else None, notes)
        if adds_parallel:
            entries = entries.with_parallels_added()
            if (repeats := len(weights) - len(entries.tails)) and self._weight is not None:
                note = f"{counted(repeats, 'parallel edge')}: the weights of a pair add up"
                return replace(entries, notes=(*notes, Caveat(note)))
        return entries

    def _caveats(self, is_weighted: bool) -> tuple[str, ...]:
        """Return a caveat if some edges lack a weight, or if all do but have other numbers."""
        if self._weight is None or not self._missing:
            return ()
        if is_weighted:
            return (assumed_weights(self._missing, self._weight),)
        if self._weight != DEFAULT_WEIGHT and self._must_have_weight:
            raise InputError(f"no edge has the attribute {self._weight!r}, which `weight` names")
        numeric = [
            name
            for name, value in self._others.items()
            if isinstance(value, Real) or headings.folded(str(name)) in headings.WEIGHTS
            if not isinstance(value, bool) and not headings.is_bookkeeping(str(name))
        ]
        if not numeric:
            return ()
        likeliest = max(numeric, key=lambda name: headings.folded(str(name)) in headings.WEIGHTS)
        return (
            Caveat(
                f"every edge weighs 1, as none has the attribute {self._weight!r}: pass "
                f"weight={likeliest!r} to use that one, or weight=None"
            ),
        )
