"""Inequalities a'x <= b with integer coefficients, where x_e is 1 if edge e is cut."""

from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.algorithms.random import scramble
from sdpbb.base.arrays import Array, Flags, Floats, Ints
from sdpbb.compiler.jit import kernel

VIOLATION = 2e-3  # A cut that is violated by less is not worth a row.


def is_fractional(x: Floats) -> Flags:
    """Mark the entries of x that are neither 0 nor 1, beyond the LP's own tolerance."""
    return np.abs(x - 0.5) < 0.4999


class Rows(NamedTuple):
    """Inequalities in compressed rows, none of which is empty.

    Row r has the entries `start[r]` to `start[r + 1]` of `edge` and `coefficient`.
    """

    start: Ints
    edge: Ints
    coefficient: Ints
    rhs: Ints

    @classmethod
    def of(cls, terms: list[tuple[Ints, Ints, int]]) -> "Rows":
        """Gather rows that are each given as edges, coefficients and a right side."""
        start = np.cumsum([0] + [len(edges) for edges, *_ in terms])
        nothing = [np.zeros(0, np.int64)]
        edge = np.concatenate(nothing + [edges for edges, _, _ in terms])
        coefficient = np.concatenate(nothing + [coefficients for _, coefficients, _ in terms])
        return cls(start, edge, coefficient, np.array([rhs for *_, rhs in terms], np.int64))

    @classmethod
    def gathered(cls, row: Ints, edge: Ints, coefficient: Ints, rhs: Ints) -> "Rows":
        """Sort terms into their rows. The rows that get none are left out."""
        order = np.argsort(row, kind="stable")
        sizes = np.bincount(row, minlength=len(rhs))
        start = np.append(0, np.cumsum(sizes[sizes > 0]))
        return cls(start, edge[order], coefficient[order], rhs[sizes > 0])

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.rhs)

    @property
    def sizes(self) -> Ints:
        """The number of terms in each row."""
        return self.start[1:] - self.start[:-1]

    def sums(self, terms: Array) -> Array:
        """Add up a number for each term, row by row."""
        return np.add.reduceat(terms, self.start[:-1])

    def excess(self, at_terms: Floats) -> Floats:
        """Return each row's violation, given the x of each term."""
        return self.sums(self.coefficient * at_terms) - self.rhs if self.height else np.zeros(0)

    def violations(self, x: Floats) -> Floats:
        """Return a'x - b for each row."""
        violations = np.empty(self.height)
        _violations(self, x, violations)
        return violations

    def combined(self, multipliers: Floats, m: int) -> Floats:
        """Return A'y, for m edges."""
        return np.bincount(self.edge, self.coefficient * np.repeat(multipliers, self.sizes), m)

    def only(self, is_kept: Flags) -> "Rows":
        """Return the rows that are marked."""
        rhs, terms = self.rhs[is_kept], int(self.sizes[is_kept].sum())
        edge, coefficient = np.empty((2, terms), np.int64)
        kept = Rows(np.zeros(len(rhs) + 1, np.int64), edge, coefficient, rhs)
        _copy_marked(self, is_kept, kept)
        return kept

    def plus(self, other: "Rows") -> "Rows":
        """Return these rows, followed by the others."""
        if not (self.height and other.height):
            return self if self.height else other
        moved = other._replace(start=self.start[-1] + other.start[1:])
        return Rows(*map(np.concatenate, zip(self, moved, strict=True)))

    def distinct(self) -> "Rows":
        """Return the rows without repeats."""
        return self.only(self.firsts())

    def firsts(self) -> Flags:
        """Mark the first of equal rows. A collision of digests would only lose a cut."""
        is_first = np.empty(self.height, bool)
        _mark_firsts(self, np.zeros(2 << self.height.bit_length(), np.uint64), is_first)
        return is_first


@kernel()
def _copy_marked(rows: Rows, is_kept: Flags, kept: Rows) -> None:
    """Write the terms of the marked rows to `kept`."""
    height = terms = 0
    for r in range(len(is_kept)):
        if is_kept[r]:
            for at in range(np.uint64(rows.start[r]), np.uint64(rows.start[r + 1])):
                kept.edge[np.uint64(terms)] = rows.edge[at]
                kept.coefficient[np.uint64(terms)] = rows.coefficient[at]
                terms += 1
            height += 1
            kept.start[height] = terms


@kernel()
def _mark_firsts(rows: Rows, table: Annotated[Array, np.uint64, 1], is_first: Flags) -> None:
    """Enter the rows' digests in a hash table of 2^i places, and mark the new ones."""
    mask = np.uint64(len(table) - 1)
    for r in range(len(is_first)):
        total = np.uint64(rows.rhs[r])
        for at in range(np.uint64(rows.start[r]), np.uint64(rows.start[r + 1])):
            total += np.uint64(rows.coefficient[at]) * scramble(np.uint64(rows.edge[at] + 1))
        digest = scramble(total) | np.uint64(1)
        slot = (digest >> np.uint64(1)) & mask
        while table[slot] and table[slot] != digest:
            slot = (slot + np.uint64(1)) & mask
        is_first[r] = not table[slot]
        table[slot] = digest


@kernel(fastmath=True)
def _violations(rows: Rows, x: Floats, violations: Floats) -> None:
    """Write a'x - b for each row to `violations`."""
    for r in range(len(violations)):
        side = 0.0
        for at in range(np.uint64(rows.start[r]), np.uint64(rows.start[r + 1])):
            side += rows.coefficient[at] * x[np.uint64(rows.edge[at])]
        violations[r] = side - rows.rhs[r]


# Entries of RowBuffer.counts.
HEIGHT, TERMS = range(2)


class RowBuffer(NamedTuple):
    """Room for a kernel to write rows, one term at a time.

    Attributes:
        counts: The number of finished rows, and the number of terms in those and in the open row.
        place: (m,): where each edge was last written, so that repeated terms add up.
    """

    rows: Rows
    counts: Ints
    place: Ints

    @classmethod
    def empty(cls, m: int, height: int, terms: int) -> "RowBuffer":
        sizes = height + 1, terms + m, terms + m, height
        start, edge, coefficient, rhs = (np.zeros(size, np.int64) for size in sizes)
        rows = Rows(start, edge, coefficient, rhs)
        return cls(rows, np.zeros(2, np.int64), np.zeros(m, np.int64))

    @property
    def height(self) -> int:
        return int(self.counts[HEIGHT])

    @property
    def is_full(self) -> bool:
        """Whether `has_room` would say no."""
        height, terms = self.counts.tolist()
        return height == len(self.rows.rhs) or terms + len(self.place) > len(self.rows.edge)

    def take(self) -> Rows:
        """Return the finished rows, and start afresh."""
        height, terms = self.counts
        rows = self.rows
        taken = Rows(
            rows.start[: height + 1], rows.edge[:terms], rows.coefficient[:terms], rows.rhs[:height]
        )
        self.counts[:] = 0
        return taken.distinct()


@kernel(inner=True)
def has_room(buffer: RowBuffer) -> bool:
    """Say whether one more row fits in the buffer, even if it has every edge."""
    rows, counts = buffer.rows, buffer.counts
    return counts[HEIGHT] < len(rows.rhs) and counts[TERMS] + len(buffer.place) <= len(rows.edge)


@kernel(inner=True)
def add_term(buffer: RowBuffer, edge: int, coefficient: int) -> None:
    """Add a term to the open row. Terms of the same edge add up."""
    rows = buffer.rows
    at = buffer.place[edge]
    end = buffer.counts[TERMS]
    if not (rows.start[buffer.counts[HEIGHT]] <= at < end and rows.edge[at] == edge):
        buffer.place[edge] = at = end
        rows.edge[at] = edge
        rows.coefficient[at] = 0
        buffer.counts[TERMS] += 1
    rows.coefficient[at] += coefficient


@kernel(inner=True)
def close_row(buffer: RowBuffer, rhs: int, x: Floats) -> bool:
    """Keep the open row if x violates it, and say whether it does."""
    rows = buffer.rows
    height = buffer.counts[HEIGHT]
    side = 0.0
    for at in range(rows.start[height], buffer.counts[TERMS]):
        side += rows.coefficient[at] * x[rows.edge[at]]
    if side > rhs + VIOLATION:
        rows.rhs[height] = rhs
        rows.start[height + 1] = buffer.counts[TERMS]
        buffer.counts[HEIGHT] += 1
        return True
    buffer.counts[TERMS] = rows.start[height]
    return False
