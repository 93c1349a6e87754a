"""The weighted graph that every kind of input becomes."""

import hashlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Ints, exact_sum


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph with no loops and no repeated edges.

    Get one from `sdpbb.read` or `sdpbb.generators`. Edge e joins `labels[tails[e]]` to
    `labels[heads[e]]`, with `tails[e] < heads[e]`. The weights are int64 or float64.
    `notes` says what was decided while the input was read, and `format` what the file was.
    `vertex_data` has the file's attributes of vertices, each in the order of `labels`.
    """

    labels: Sequence[Hashable]
    tails: Ints
    heads: Ints
    weights: Array
    notes: tuple[str, ...] = ()
    format: str | None = None
    vertex_data: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def vertex_count(self) -> int:
        return len(self.labels)

    @property
    def edge_count(self) -> int:
        return len(self.weights)

    @property
    def total_weight(self) -> float:
        return exact_sum(self.weights)

    @cached_property
    def digest(self) -> str:
        """A hash of the vertex count, the edges and their weights. Labels do not count."""
        arrays = (
            self.tails.astype("<i8"),
            self.heads.astype("<i8"),
            self.weights.astype(f"<{self.weights.dtype.kind}8"),
        )
        return hashlib.sha256(
            b"%d " % self.vertex_count + b"".join(a.tobytes() for a in arrays)
        ).hexdigest()

    def edges(self) -> Iterator[tuple[Hashable, Hashable, float]]:
        """Yield (u, v, weight) for every edge."""
        for u, v, weight in zip(
            self.tails.tolist(), self.heads.tolist(), self.weights.tolist(), strict=True
        ):
            yield self.labels[u], self.labels[v], weight

    def unweighted(self) -> "Graph":
        """Return the same graph with every weight 1."""
        return replace(self, weights=np.ones(self.edge_count, np.int64))

    def __repr__(self) -> str:
        return f"<Graph with {self.vertex_count} vertices and {self.edge_count} edges>"
