"""The sets of vertices that would improve the master problem of branch-and-price.

A set gains the prices of its vertices and of a column, and pays for each clique that it meets. That
is a closure problem, and so a minimum cut, until branching keeps a pair apart.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyscipopt

from sdpbb.algorithms.flow import UNSEEN, Network, push
from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.errors import ProofError
from sdpbb.vertexcut.cover import Cliques

LEAST_GAIN = 1e-7  # This is SCIP's own tolerance on reduced costs.
MOST_COLUMNS = 10  # A round adds at most this many.


class Decision(NamedTuple):
    """A branching decision: two vertices are in the same sets, or no set has both."""

    first: int
    second: int
    is_together: bool

    def allows(self, members: frozenset[int]) -> bool:
        """Say whether a set obeys the decision."""
        count = (self.first in members) + (self.second in members)
        return count != (1 if self.is_together else 2)


class Prices(NamedTuple):
    """The duals of the master problem's rows, and the vertices that the node has removed.

    Attributes:
        vertices: What a set gains for each of its vertices.
        cliques: What a set pays for each clique that it meets.
        column: What any set gains, from the row that asks for k of them.
    """

    vertices: Floats
    cliques: Floats
    column: float
    is_removed: Flags


class Pricing:
    """The pricing problem for a graph with n vertices and a cover of its edges by cliques."""

    def __init__(self, n: int, cliques: Cliques) -> None:
        self.n = n
        self._member = cliques.member
        self._clique = np.repeat(np.arange(len(cliques.start) - 1), np.diff(cliques.start))

    def met(self, members: frozenset[int]) -> Ints:
        """Return the cliques that a set meets."""
        return np.unique(self._clique[np.isin(self._member, list(members))])

    def columns(self, prices: Prices, decided: tuple[Decision, ...]) -> list[frozenset[int]]:
        """Return some sets that gain, and none only if there is none."""
        is_closure = all(rule.is_together for rule in decided)
        found: dict[frozenset[int], None] = {}
        for members in (self._closures if is_closure else self._by_program)(prices, decided):
            gain = prices.vertices[list(members)].sum() - prices.cliques[self.met(members)].sum()
            if gain + prices.column > LEAST_GAIN and not prices.is_removed[list(members)].any():
                found[members] = None
            if len(found) == MOST_COLUMNS:
                break
        return list(found)

    def _closures(self, prices: Prices, decided: tuple[Decision, ...]) -> Iterator[frozenset[int]]:
        """Yield the best set. If that is empty, yield the best with each vertex in turn."""
        n = self.n
        count = len(prices.cliques)
        vertices = np.arange(self.n)
        source = n + count
        sink = n + count + 1
        nodes = np.arange(n + count)
        firsts, seconds = np.array([rule[:2] for rule in decided], np.int64).reshape(-1, 2).T
        tails = np.concatenate((np.full(n, source), nodes, self._member, firsts, seconds))
        heads = np.concatenate(
            (vertices, np.full(n + count, sink), n + self._clique, seconds, firsts)
        )
        network = Network.of(sink + 1, tails, heads)
        plenty = 2 * float(np.abs(prices.vertices).sum() + prices.cliques.sum()) + 1
        gains = np.where(prices.is_removed, -4 * plenty, prices.vertices)
        network.room[0::2] = 8 * plenty
        network.room[: 4 * n + 2 * count : 2] = np.r_[gains, -gains, prices.cliques].clip(0)

        def closure() -> frozenset[int]:
            push(network, source, sink, 16 * plenty)
            return frozenset(np.flatnonzero(network.level[:n] != UNSEEN).tolist())

        if members := closure():
            yield members
        elif prices.column > LEAST_GAIN:
            left = network.room.copy()
            for v in np.flatnonzero(~prices.is_removed).tolist():
                network.room[:] = left
                network.room[2 * v] = 2 * plenty
                if members := closure():
                    yield members

    def _by_program(
        self, prices: Prices, decided: tuple[Decision, ...]
    ) -> Iterator[frozenset[int]]:
        """Yield the best set by an integer program, which can keep pairs apart."""
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("misc/catchctrlc", False)
        has = [
            model.addVar(vtype="B", obj=-gain, ub=int(not is_out))
            for gain, is_out in zip(prices.vertices.tolist(), prices.is_removed, strict=True)
        ]
        meets = [model.addVar(obj=price) for price in prices.cliques.tolist()]
        for c, v in zip(self._clique.tolist(), self._member.tolist(), strict=True):
            model.addCons(has[v] <= meets[c])
        for u, v, is_together in decided:
            model.addCons(has[u] == has[v] if is_together else has[u] + has[v] <= 1)
        model.addCons(pyscipopt.quicksum(has) >= 1)
        model.optimize()
        if model.getStatus() == "optimal":
            yield frozenset(v for v, x in enumerate(has) if model.getVal(x) > 0.5)
        elif model.getStatus() != "infeasible":
            raise ProofError(f"SCIP stopped pricing with the status {model.getStatus()}")
