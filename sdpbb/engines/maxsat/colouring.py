"""The clauses that say which colours the vertices have, and whether an edge is cut."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.model.problem import Problem

ORDERED = 40  # The symmetry of the colours is broken on so many vertices.


class Encoding:
    """A variable for each edge that says it is cut, and one for each vertex and colour.

    Edge e has the variable e + 1. A vertex may have several colours, of which the first counts.
    The ends of a cut edge share no colour, and those of any other share all.

    Attributes:
        variables: The number of variables, which are numbered from 1.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        n, k, m = problem.n, problem.k, problem.m
        self._has = 1 + m + np.arange(n * k).reshape(n, k)
        self._seen = 1 + n * k + m + np.arange(min(n, ORDERED) * k).reshape(-1, k)
        self.variables = int(self._seen.max())

    def clauses(self) -> Iterator[list[int]]:
        """Yield the clauses that must hold."""
        has, cut = self._has, 1 + np.arange(self._problem.m)[:, None]
        tails, heads, _ = self._problem.edges
        here, there = has[tails], has[heads]
        u, v = self._problem.constraints.apart.T
        yield from has.tolist()
        yield from _clauses(-has[u], -has[v])
        yield from _clauses(-cut, -here, -there)
        yield from _clauses(cut, -here, there)
        yield from _clauses(cut, here, -there)
        yield from self._first_uses()

    def _first_uses(self) -> Iterator[list[int]]:
        """Yield the clauses by which the colours first appear in order, among close vertices."""
        seen = self._seen
        has = self._has[self._close_vertices(len(seen))]
        yield from _clauses(-has[0, 1:])
        yield from _clauses(-seen[0], has[0])
        yield from _clauses(-seen[1:], seen[:-1], has[1:])
        yield from _clauses(-has[1:, 1:], seen[:-1, :-1])

    def _close_vertices(self, count: int) -> list[int]:
        """Choose vertices one by one, each with the most edges to those before it."""
        start, neighbour, *_ = self._problem.adjacency
        score = np.diff(start) / self._problem.n
        chosen = list[int]()
        for _ in range(count):
            chosen.append(v := int(score.argmax()))
            score[neighbour[start[v] : start[v + 1]]] += 1
            score[v] = -np.inf
        return chosen

    def colours(self, model: list[int]) -> Ints:
        """Return the colouring in a model, which has a literal for each variable in turn."""
        return (np.array(model)[self._has - 1] > 0).argmax(axis=1)


def _clauses(*literals: Ints) -> list[list[int]]:
    """Return a clause for each place in some arrays, with one literal from each."""
    return np.stack(np.broadcast_arrays(*literals), -1).reshape(-1, len(literals)).tolist()
