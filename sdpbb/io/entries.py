"""Edges as they were listed, and the one rule that turns them into a graph."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, first_true, run_starts
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import limits
from sdpbb.io.notes import Caveat, LoopCaveat, counted
from sdpbb.io.symmetry import one_direction, precision_of

MAX_TOTAL = 1e307  # The absolute weights may add up to this, so that no sum of them overflows.
# Integers whose total has more bits than this become floats, if that rounds none of them.
INTEGER_BITS = 62
MAX_PAIR = 9.2e18  # The entries of one pair may add up to this in int64.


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
        """Return the graph: set the loops aside, and make one edge of the entries of each pair."""
        weights, notes = self._checked_weights()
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
            note = "every edge is listed in both directions with equal weights, and counts once"
            return is_kept, "sum", note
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

    def _checked_weights(self) -> tuple[Array, list[str]]:
        """Return the weights as int64 or float64, and a note if that has rounded any."""
        if self.weights is None:
            return np.ones(len(self.tails), np.int64), []
        floats = self.weights.astype(np.float64)
        if (e := first_true(~np.isfinite(floats))) is not None:
            u, v = self.labels[self.tails[e]], self.labels[self.heads[e]]
            raise InputError(f"the edge ({u!r}, {v!r}) has weight {floats[e]}: it must be finite")
        share = float(np.abs(floats / MAX_TOTAL).sum())
        if share > 1:
            raise InputError(f"the absolute weights add up to over {MAX_TOTAL:g}: scale them down")
        if self.weights.dtype.kind == "f":
            return floats, []
        is_integer = self.weights.dtype != object or all(type(w) is int for w in self.weights)
        if is_integer and np.abs(floats).sum() < 2.0**INTEGER_BITS:
            return self.weights.astype(np.int64), []
        if not (lost := int((self.weights.astype(object) != floats.astype(object)).sum())):
            return floats, []
        pairs = np.minimum(self.tails, self.heads) * len(self.labels) + np.maximum(
            self.tails, self.heads
        )
        sums = np.bincount(np.unique(pairs, return_inverse=True)[1], np.abs(floats))
        if is_integer and sums.max() < MAX_PAIR:
            return self.weights.astype(np.int64), []
        return floats, [Caveat(f"rounded {counted(lost, 'weight')} to the 16 digits of a float")]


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
    """Return the weight of the edge (u, v) as an int or a float, after checking that it is real."""
    if not isinstance(value, Real | Decimal | np.bool_):
        raise InputError(f"the edge ({u!r}, {v!r}) has weight {value!r}: it must be a real number")
    try:
        nearest = float(value)
    except (OverflowError, ValueError):
        return math.inf
    number: Any = value
    is_long = isinstance(value, Fraction | Decimal) and 2**53 <= abs(nearest) < math.inf
    is_whole = isinstance(value, Integral | np.bool_) or (is_long and number == int(number))
    return int(number) if is_whole else nearest


def as_weights(numbers: list[Any]) -> Array:
    """Return ints and floats, or rows of them, as an array in which none has been rounded."""
    array = np.array(numbers)
    is_rounded = array.dtype.kind == "f" and (np.abs(array) >= 2**53).any()
    return np.array(numbers, object) if is_rounded else array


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
    return keys[first], (np.maximum if rule == "max" else np.add).reduceat(weights, first)
