"""The local polytope, tightened by a message from each triangle and square to each of its bonds.

Fields fail to decide a site where three domains meet, and a plaquette round that line sees why. A
bond then pays by a full table of k * k costs, and a plaquette's update (Sontag et al. 2008) takes
k**3 steps. So this bound is kept for the pockets that need it.

The messages are floats. Any messages give a true bound, as it is worked out from them afresh, with
an allowance for rounding.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, FlagMatrix, Flags, FloatMatrix, Floats, IntMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.engines.fields.messages import KEPT, SLICE_WORK
from sdpbb.model.cycles import short_cycles
from sdpbb.model.fields import FieldModel
from sdpbb.model.problem import Adjacency, Edges

EPSILON = 2.0**-52  # Twice the unit roundoff: the factor covers the terms of second order.
CYCLES_PER_BOND = 2
MAX_ENTRIES = 2**23  # The messages of the plaquettes of one length take at most 64 MB.
HUGE = 1e300


class _Plaquettes(NamedTuple):
    """Cycles of one length, with their messages.

    Attributes:
        bonds, is_backward: (cycles, length): each bond, and whether the cycle meets its head first.
        messages: (cycles, length, k, k): what each bond is handed, by the colours in that order.
        scratch: (3, length, k, k).
    """

    bonds: IntMatrix
    is_backward: FlagMatrix
    messages: Annotated[Array, np.float64, 4]
    scratch: Annotated[Array, np.float64, 4]


class _Tables(NamedTuple):
    """What the sites and bonds pay under the messages.

    Attributes:
        messages: (arcs, k): what each arc's bond hands to the arc's own site.
        sites: (sites, k).
        bonds: (bonds, k, k), by the colour of the tail and then of the head.
    """

    messages: FloatMatrix
    sites: FloatMatrix
    bonds: Annotated[Array, np.float64, 3]


@kernel(fastmath=True)
def _sweep(graph: Adjacency, tables: _Tables, is_forward: bool) -> None:
    """Let each site in turn collect from its bonds, and hand a share to those that lie ahead."""
    messages, sites, bonds = tables
    n, k = sites.shape
    for at in range(n):
        v = at if is_forward else n - 1 - at
        first, last = graph.start[v], graph.start[v + 1]
        later = 0
        for p in range(first, last):
            e, is_tail = graph.edge[p], v < graph.neighbour[p]
            later += is_tail == is_forward
            for a in range(k):
                least = HUGE
                for b in range(k):
                    least = min(least, bonds[e, a, b] if is_tail else bonds[e, b, a])
                sites[v, a] += least
                messages[p, a] += least
                for b in range(k):
                    bonds[e, a if is_tail else b, b if is_tail else a] -= least
        lowest = HUGE
        for a in range(k):
            lowest = min(lowest, sites[v, a])
        share = 1 / (max(later, last - first - later) + KEPT)
        for a in range(k):
            handed = share * (sites[v, a] - lowest)
            sites[v, a] -= later * handed
            for p in range(first, last):
                e, is_tail = graph.edge[p], v < graph.neighbour[p]
                if is_tail == is_forward:
                    messages[p, a] -= handed
                    for b in range(k):
                        bonds[e, a if is_tail else b, b if is_tail else a] += handed


@kernel(inner=True)
def _chain(scratch: Floats, left: int, i: int, right: int, j: int, into: int, at: int) -> None:
    """Write the min-plus product of the tables [left, i] and [right, j] to the table [into, at]."""
    k = scratch.shape[2]
    for a in range(k):
        for c in range(k):
            least = HUGE
            for b in range(k):
                least = min(least, scratch[left, i, a, b] + scratch[right, j, b, c])
            scratch[into, at, a, c] = least


@kernel(fastmath=True)
def _update(cycles: _Plaquettes, bonds: Annotated[Array, np.float64, 3]) -> None:
    """Let each plaquette take all that its bonds pay, and hand each an equal share of its least."""
    _, _, messages, scratch = cycles
    count, length, k, _ = messages.shape
    # The three rows of the scratch space hold the bonds' tables, and the paths to and from each.
    own, before, after = 0, 1, 2
    for s in range(count):
        for j in range(length):
            e, is_backward = cycles.bonds[s, j], cycles.is_backward[s, j]
            for a in range(k):
                for b in range(k):
                    paid = bonds[e, b, a] if is_backward else bonds[e, a, b]
                    scratch[own, j, a, b] = paid - messages[s, j, a, b]
        for j in range(1, length - 1):
            _chain(scratch, before if j > 1 else own, j - 1, own, j, before, j)
            i = length - 1 - j
            _chain(scratch, own, i, after if j > 1 else own, i + 1, after, i)
        for j in range(length):
            # The rest of the cycle leads from the end of bond j round to its beginning.
            ahead, behind = after if j + 2 < length else own, before if j > 1 else own
            row, at = (ahead, j + 1) if j == 0 else (behind, j - 1)
            if 0 < j < length - 1:
                row, at = after, 0
                _chain(scratch, ahead, j + 1, behind, j - 1, row, at)
            e, is_backward = cycles.bonds[s, j], cycles.is_backward[s, j]
            for a in range(k):
                for b in range(k):
                    paid = (scratch[own, j, a, b] + scratch[row, at, b, a]) / length
                    messages[s, j, a, b] = paid - scratch[own, j, a, b]
                    bonds[e, b if is_backward else a, a if is_backward else b] = paid


@kernel()
def _charge_bonds(graph: Adjacency, edges: Edges, fields: FloatMatrix, tables: _Tables) -> None:
    """Work out the tables afresh, from the weights and the messages of the bonds alone."""
    messages, sites, bonds = tables
    n, k = sites.shape
    for e in range(len(bonds)):
        for a in range(k):
            for b in range(k):
                bonds[e, a, b] = edges.weights[e] if a == b else 0
    for v in range(n):
        for a in range(k):
            sites[v, a] = fields[v, a]
            for p in range(graph.start[v], graph.start[v + 1]):
                e, is_tail = graph.edge[p], v < graph.neighbour[p]
                sites[v, a] += messages[p, a]
                for b in range(k):
                    bonds[e, a if is_tail else b, b if is_tail else a] -= messages[p, a]


@kernel()
def _charge_plaquettes(
    cycles: _Plaquettes, bonds: Annotated[Array, np.float64, 3], least: Floats
) -> None:
    """Add the plaquettes' messages to the bonds, and write the least that each plaquette pays."""
    _, _, messages, scratch = cycles
    count, length, k, _ = messages.shape
    own, before = 0, 1
    for s in range(count):
        for j in range(length):
            e, is_backward = cycles.bonds[s, j], cycles.is_backward[s, j]
            for a in range(k):
                for b in range(k):
                    scratch[own, j, a, b] = -messages[s, j, a, b]
                    bonds[e, b if is_backward else a, a if is_backward else b] += messages[
                        s, j, a, b
                    ]
            if j:
                _chain(scratch, before if j > 1 else own, j - 1, own, j, before, j)
        least[s] = HUGE
        for a in range(k):
            least[s] = min(least[s], scratch[before, length - 1, a, a])


@kernel(fastmath=True)
def _round(graph: Adjacency, tables: _Tables, is_open: FlagMatrix, colours: Ints) -> None:
    """Give each site in turn its best open colour, given the colours of the sites before it."""
    _, sites, bonds = tables
    n, k = sites.shape
    for v in range(n):
        lowest = HUGE
        for a in range(k):
            cost = sites[v, a]
            for p in range(graph.start[v], graph.start[v + 1]):
                if graph.neighbour[p] < v:
                    cost += bonds[graph.edge[p], colours[graph.neighbour[p]], a]
            if is_open[v, a] and cost < lowest:
                lowest = cost
                colours[v] = a


class PlaquetteMessages:
    """The messages of a model's bonds and plaquettes, under a choice of the colours that are open.

    Attributes:
        sites: (sites, k): what each site pays for each colour.
    """

    def __init__(self, model: FieldModel) -> None:
        self._bonds = bonds = model.bonds
        k = bonds.k
        self._is_open = model.is_open
        self._fields = np.where(self._is_open, model.table, 0).astype(float)
        load = bonds.vertex_sums(np.abs(bonds.adjacency.weight).astype(float))
        # A colour that is not open costs so much more. Any amount would keep the bound true.
        self._penalty = 4 * (load + np.ptp(self._fields, axis=1))[:, None]
        self.sites = np.zeros((bonds.n, k))
        self._tables = _Tables(np.zeros((2 * bonds.m, k)), self.sites, np.zeros((bonds.m, k, k)))
        self._cycles = []
        for length in (3, 4):
            most = min(CYCLES_PER_BOND * bonds.m, MAX_ENTRIES // (length * k * k))
            vertices, edges = short_cycles(bonds, length, most)
            is_backward = vertices > np.roll(vertices, -1, axis=1)
            messages, scratch = np.zeros((*edges.shape, k, k)), np.zeros((3, length, k, k))
            self._cycles.append(_Plaquettes(edges, is_backward, messages, scratch))
        self._arrays = [self._tables.messages] + [cycles.messages for cycles in self._cycles]
        sides = sum(cycles.bonds.size for cycles in self._cycles)
        self._round_work = 1e-5 + 2.5e-8 * k * k * bonds.m + 7e-9 * k**3 * sides
        # No sum in the tables has more terms than this.
        uses = np.bincount(np.concatenate([cycles.bonds.ravel() for cycles in self._cycles]))
        self._terms = 8 + int(np.diff(bonds.adjacency.start).max()) + int(uses.max(initial=0))
        self.bound()

    def saved(self) -> list[Floats]:
        """Return a copy of the messages."""
        return [array.copy() for array in self._arrays]

    def restore(self, saved: list[Floats], is_open: Flags) -> None:
        """Go back to earlier messages, and open other colours."""
        for array, old in zip(self._arrays, saved, strict=True):
            array[:] = old
        self._is_open = is_open
        self.bound()

    def improve(self, rounds: int) -> Work[None]:
        """Sweep forwards and backwards so many times, and update the plaquettes after each."""
        work = 0.0
        for _ in range(rounds):
            for is_forward in (True, False):
                for cycles in self._cycles:
                    _update(cycles, self._tables.bonds)
                _sweep(self._bonds.adjacency, self._tables, is_forward)
            work += self._round_work
            if work > SLICE_WORK:
                yield work
                work = 0.0
        yield work

    def bound(self) -> float:
        """Work the tables out afresh, and return a safe bound on the cost of the open colours."""
        bonds, tables = self._bonds, self._tables
        fields = self._fields + self._penalty * ~self._is_open
        _charge_bonds(bonds.adjacency, bonds.edges, fields, tables)
        leasts = []
        for cycles in self._cycles:
            leasts.append(np.empty(len(cycles.bonds)))
            _charge_plaquettes(cycles, tables.bonds, leasts[-1])
        leasts += tables.sites.min(axis=1), tables.bonds.min(axis=(1, 2))
        # Each message is a term of two sums, and each weight and field of one.
        mass = sum(2 * float(np.abs(array).sum()) for array in self._arrays)
        mass += bonds.absolute_weight + float(np.abs(fields).sum())
        return math.fsum(np.concatenate(leasts).tolist()) - EPSILON * self._terms * mass

    def colours(self) -> Ints:
        """Return a colouring that the messages suggest."""
        colours = self._is_open.argmax(axis=1)
        _round(self._bonds.adjacency, self._tables, self._is_open, colours)
        return colours
