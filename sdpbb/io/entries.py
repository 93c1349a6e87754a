"""Edges as they were listed, and the one rule that turns them into a graph."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, first_true, run_starts
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import limits

MAX_TOTAL = 1e307  # The absolute weights may add up to this, so that no sum of them overflows.
# A matrix computed in floating point is often symmetric only to within this share of an entry.
MIRROR_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Entries:
    """Edges as the input listed them, with any loops and repeated pairs.

    Entry e runs from `labels[tails[e]]` to `labels[heads[e]]`. `weights` is None if the input gave
    none. The other fields are those of `Graph`.
    """

    labels: Sequence[Hashable]
    tails: Ints
    heads: Ints
    weights: Array | None
    notes: tuple[str, ...] = ()
    format: str | None = None
    vertex_data: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @classmethod
    def of_matrix(cls, matrix: Array) -> "Entries":
        """Return an entry for each cell of a square array that is not 0."""
        _check_matrix(matrix)
        tails, heads = np.nonzero(matrix)
        return cls(range(len(matrix)), tails, heads, matrix[tails, heads])

    @classmethod
    def of_sparse(cls, source: Any) -> "Entries":
        """Return an entry for each cell of a scipy sparse matrix that is not 0."""
        _check_matrix(source)
        matrix = source.tocoo(copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        tails = matrix.row.astype(np.int64)
        heads = matrix.col.astype(np.int64)
        return cls(range(matrix.shape[0]), tails, heads, matrix.data)

    def only(self, is_kept: Flags) -> "Entries":
        """Return the entries that are marked."""
        weights = None if self.weights is None else self.weights[is_kept]
        return replace(self, tails=self.tails[is_kept], heads=self.heads[is_kept], weights=weights)

    def noted(self, notes: Sequence[str]) -> "Entries":
        """Return the entries with more notes, which come before those that they have."""
        return replace(self, notes=tuple(notes) + self.notes)

    def named(self, format: str) -> "Entries":
        """Return the entries with the name of their format, unless they have one already."""
        return replace(self, format=self.format or format)

    def graph(self, duplicates: str = "auto") -> Graph:
        """Return the graph: drop the loops, and make one edge of the entries of each pair."""
        weights = self._checked_weights()
        notes = list(self.notes)
        is_edge = self.tails != self.heads
        if not is_edge.all():
            notes.append(f"dropped {counted(int((~is_edge).sum()), 'self-loop')}")
        tails = self.tails[is_edge]
        heads = self.heads[is_edge]
        weights = weights[is_edge]
        keys = np.minimum(tails, heads) * len(self.labels) + np.maximum(tails, heads)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        weights = weights[order]
        is_forward = (tails < heads)[order]
        repeats = len(keys) - int(run_starts(keys).sum())
        if repeats:
            if duplicates == "auto" and self.weights is None:
                duplicates = "first"
                note = f"{counted(repeats, 'repeated edge')} without weights: each pair counts once"
            elif duplicates == "auto" and _is_mirrored(keys, weights, is_forward):
                duplicates = "sum"
                keys = keys[is_forward]
                weights = weights[is_forward]
                note = "every edge is listed in both directions with equal weights, and counts once"
            else:
                duplicates = "sum" if duplicates == "auto" else duplicates
                note = f"{counted(repeats, 'repeated edge')}: {_OUTCOMES[duplicates]}"
            notes.append(note)
            keys, weights = _combine(keys, weights, duplicates)
        low, high = np.divmod(keys, max(len(self.labels), 1))
        return Graph(self.labels, low, high, weights, tuple(notes), self.format, self.vertex_data)

    def _checked_weights(self) -> Array:
        """Return the weights as int64 if their sums fit it, and as float64 otherwise."""
        if self.weights is None:
            return np.ones(len(self.tails), np.int64)
        floats = self.weights.astype(np.float64)
        if (e := first_true(~np.isfinite(floats))) is not None:
            u, v = self.labels[self.tails[e]], self.labels[self.heads[e]]
            raise InputError(f"the edge ({u!r}, {v!r}) has weight {floats[e]}: it must be finite")
        share = float(np.abs(floats / MAX_TOTAL).sum())
        if share > 1:
            raise InputError(f"the absolute weights add up to over {MAX_TOTAL:g}: scale them down")
        is_integer = self.weights.dtype.kind != "f" and np.abs(floats).sum() < 2.0**62
        return self.weights.astype(np.int64) if is_integer else floats


_OUTCOMES = {
    "sum": "the weights of a pair add up",
    "first": "a pair keeps its first weight",
    "max": "a pair keeps its greatest weight",
}


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, in the singular or the plural."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def skipped(lines: Ints) -> tuple[str, ...]:
    """Return a note that these lines hold no data, or no note if there are no such lines."""
    if not len(lines):
        return ()
    noun = "line" if len(lines) == 1 else "lines"
    return (f"skipped {noun} {', '.join(map(str, lines.tolist()))} as a title or a total",)


def _check_matrix(matrix: Any) -> None:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a matrix of weights must be square, not of shape {matrix.shape}: "
            "pass edges as a list of (u, v[, weight]) tuples"
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"a matrix of weights must hold real numbers, not {matrix.dtype}")
    limits.check("the matrix", matrix.shape[0], "vertices", limits.MAX_VERTICES)


def _is_mirrored(keys: Ints, weights: Array, is_forward: Flags) -> bool:
    """Say whether every pair is listed in both directions, with equal weights."""
    if 2 * is_forward.sum() != len(keys) or (keys[is_forward] != keys[~is_forward]).any():
        return False
    order = np.lexsort((weights, keys))
    there = weights[order][is_forward[order]]
    back = weights[order][~is_forward[order]]
    slack = MIRROR_TOLERANCE * np.abs(there) if weights.dtype.kind == "f" else 0
    return bool((np.abs(there - back) <= slack).all())


def _combine(keys: Ints, weights: Array, rule: str) -> tuple[Ints, Array]:
    """Return one weight for each run of equal keys, by a rule of `duplicates`."""
    first = np.flatnonzero(run_starts(keys))
    if rule == "first":
        return keys[first], weights[first]
    return keys[first], (np.add if rule == "sum" else np.maximum).reduceat(weights, first)
