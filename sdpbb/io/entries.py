"""Edges as they were listed, and the one rule that turns them into a graph."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, are_integers, first_true, run_starts
from sdpbb.base.steps import WHOLE
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import limits
from sdpbb.io.notes import Caveat, LoopCaveat, counted
from sdpbb.io.sums import narrowed, run_sums
from sdpbb.io.symmetry import one_direction, precision_of

MAX_TOTAL = 1e307  # The absolute weights may add up to this, so that no sum of them overflows.
MAX_SUM = 9.2e18  # Integers with a greater absolute total are not added up in int64.
BOTH_DIRECTIONS = "every edge is listed in both directions with equal weights, and counts once"


@dataclass(frozen=True)
class Entries:
    """Edges as the input listed them, with any loops and repeated pairs.

    Entry e runs from `labels[tails[e]]` to `labels[heads[e]]`. `weights` is None if the input gave
    none, and may hold Python's own numbers. The other fields are those of `Graph`.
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
        if matrix.dtype == object:
            cells = (real(cell, u, v) for (u, v), cell in np.ndenumerate(matrix))
            matrix = as_weights(list(cells)).reshape(matrix.shape)
        tails, heads = np.nonzero(matrix)
        return cls(range(len(matrix)), tails, heads, matrix[tails, heads])

    @classmethod
    def of_sparse(cls, source: Any) -> "Entries":
        """Return an entry for each cell of a scipy sparse matrix that is not 0."""
        _check_matrix(source)
        matrix = source.tocoo(copy=True)
        if matrix.dtype.kind in "bf" and matrix.dtype != np.float64:
            matrix.sum_duplicates()  # These stand for no decimals, and must keep their own type.
        tails = matrix.row.astype(np.int64)
        heads = matrix.col.astype(np.int64)
        entries = cls(range(matrix.shape[0]), tails, heads, matrix.data).with_parallels_added()
        return entries.only(np.asarray(entries.weights != 0))

    def with_parallels_added(self) -> "Entries":
        """Return the entries with one for all those that have the same tail and the same head."""
        keys = self.tails * len(self.labels) + self.heads
        order = np.argsort(keys, kind="stable")
        if run_starts(keys[order]).all():
            return self
        keys, weights = _combine(keys[order], self._checked_weights()[order], "sum")
        tails, heads = np.divmod(keys, len(self.labels))
        return replace(self, tails=tails, heads=heads, weights=weights)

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
        """Return the graph: set the loops aside, and make one edge of the entries of each pair."""
        weights = self._checked_weights()
        notes = []
        n = len(self.labels)
        is_edge = self.tails != self.heads
        diagonal = None
        if not is_edge.all():
            diagonal, note = self._loops(weights, duplicates)
            notes.append(note)
        tails = self.tails[is_edge]
        heads = self.heads[is_edge]
        keys = np.minimum(tails, heads) * n + np.maximum(tails, heads)
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        loops, weights = weights[~is_edge], weights[is_edge][order]
        if not run_starts(keys).all():
            is_kept, rule, note = self._repeats(
                keys, weights, (tails < heads)[order], loops, duplicates
            )
            notes.append(note)
            keys, weights = _combine(keys[is_kept], weights[is_kept], rule)
        if weights.dtype == object and are_integers(weights) and (np.abs(weights) < 2**63).all():
            weights = weights.astype(np.int64)
        low, high = np.divmod(keys, max(n, 1))
        said = *self.notes, *notes
        return Graph(self.labels, low, high, weights, said, self.format, self.vertex_data, diagonal)

    def _repeats(
        self, keys: Ints, weights: Array, is_forward: Flags, loops: Array, duplicates: str
    ) -> tuple[Flags, str, str]:
        """Return which of the sorted entries count, the rule that combines those, and a note."""
        repeats = counted(len(keys) - int(run_starts(keys).sum()), "repeated edge")
        everything = np.ones(len(keys), bool)
        if duplicates != "auto":
            return everything, duplicates, f"{repeats}: {_OUTCOMES[duplicates]}"
        if self.weights is None:
            return everything, "first", f"{repeats} without weights: each pair counts once"
        precision = precision_of(self.weights, self.format not in (None, "npy", "npz"))
        if (is_kept := one_direction(keys, weights, is_forward, precision, loops)) is not None:
            return is_kept, "sum", BOTH_DIRECTIONS
        return everything, "sum", Caveat(f"{repeats}: {_OUTCOMES['sum']}")

    def _loops(self, weights: Array, duplicates: str) -> tuple[Array | None, str]:
        """Return the weight of each vertex to itself, if any has one, and the note on the loops."""
        loops = np.flatnonzero(self.tails == self.heads)
        note = f"dropped {counted(len(loops), 'self-loop')}"
        if self.weights is None or not weights[loops].any():
            return None, note
        loops = loops[np.argsort(self.tails[loops], kind="stable")]
        vertices, own = _combine(self.tails[loops], weights[loops], duplicates)
        diagonal = np.zeros(len(self.labels), weights.dtype)
        diagonal[vertices] = own
        is_triangle = (self.tails <= self.heads).all() or (self.tails >= self.heads).all()
        is_common = 2 * len(vertices) >= len(diagonal) or (is_triangle and weights.min() < 0)
        note += ", as no cut contains the diagonal"
        return diagonal, LoopCaveat(note + _QUBO if is_common and (own != 1).any() else note)

    def _checked_weights(self) -> Array:
        """Return the weights as int64 or float64, or as Python's own if both would lose some."""
        if self.weights is None:
            return np.ones(len(self.tails), np.int64)
        floats = self.weights.astype(np.float64)
        if (e := first_true(~np.isfinite(floats))) is not None:
            u, v = self.labels[self.tails[e]], self.labels[self.heads[e]]
            raise InputError(f"the edge ({u!r}, {v!r}) has weight {floats[e]}: it must be finite")
        share = float(np.abs(floats / MAX_TOTAL).sum())
        if share > 1:
            raise InputError(f"the absolute weights add up to over {MAX_TOTAL:g}: scale them down")
        if are_integers(self.weights):
            return self.weights.astype(np.int64 if np.abs(floats).sum() < MAX_SUM else object)
        return as_weights(self.weights.tolist()) if self.weights.dtype == object else floats


_QUBO = (
    ". This looks like a QUBO, or an Ising model with fields, whose linear terms max-k-cut leaves "
    "out. For a QUBO use potts.Sampler().sample_qubo, and for fields `potts --convention ising`"
)
_OUTCOMES = {
    "sum": "the weights of a pair add up",
    "first": "a pair keeps its first weight",
    "max": "a pair keeps its greatest weight",
}


def real(value: Any, u: Hashable, v: Hashable) -> float:
    """Return the weight of the edge (u, v) as a plain number, after checking that it is real."""
    if not isinstance(value, Real | Decimal | np.bool_):
        raise InputError(f"the edge ({u!r}, {v!r}) has weight {value!r}: it must be a real number")
    return plain(value)


def are_plain(numbers: list[Any]) -> bool:
    """Say whether a list has only numbers that `plain` would leave as they are. This is quick."""
    return set(map(type, numbers)) <= {int, float} and max(map(abs, numbers), default=0) < MAX_TOTAL


def plain(number: Any) -> Any:
    """Return a real number as an int or a float, or as a fraction if it has too many digits."""
    try:
        nearest = float(number)
    except (OverflowError, ValueError):
        return math.inf
    if isinstance(number, Integral | np.bool_):
        return int(number)
    is_exact = isinstance(number, Fraction | Decimal) and 0 < abs(nearest) < math.inf
    return narrowed(Fraction(number)) if is_exact else nearest


def as_weights(numbers: list[Any]) -> Array:
    """Return numbers, or rows of them, as an array in which no integer has become a float."""
    array = np.array(numbers)
    if array.dtype.kind == "f" and (is_long := np.abs(array) >= WHOLE).any():
        exact = np.array(numbers, object)
        if any(isinstance(number, Integral) for number in exact[is_long]):
            return exact
    return array


def _check_matrix(matrix: Any) -> None:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"a matrix of weights must be square, not of shape {matrix.shape}: "
            "pass edges as a list of (u, v[, weight]) tuples"
        )
    if matrix.dtype.kind not in "biufO":
        raise InputError(f"a matrix of weights must hold real numbers, not {matrix.dtype}")
    limits.check("the matrix", matrix.shape[0], "vertices", limits.MAX_VERTICES)


def _combine(keys: Ints, weights: Array, rule: str) -> tuple[Ints, Array]:
    """Return one weight for each run of equal keys, by a rule of `duplicates`."""
    first = np.flatnonzero(run_starts(keys))
    if rule == "first":
        return keys[first], weights[first]
    return keys[first], (np.maximum.reduceat if rule == "max" else run_sums)(weights, first)
