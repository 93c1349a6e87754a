"""How a node is split: the schemes, and the rules that choose what to split on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sdpbb.arrays import Floats, Ints
from sdpbb.kernels.jit import kernel
from sdpbb.problem import Edges, Problem
from sdpbb.relaxations import Point
from sdpbb.subproblem import Subproblem


class Splitting(Protocol):
    def split(self, point: Point) -> list[Subproblem]:
        """Return smaller subproblems that cover the point's own, the most promising first."""


VertexRule = Callable[[Problem, Point], int]


def heaviest_vertex(problem: Problem) -> int:
    """Return the vertex with the greatest sum of squared weights, to anchor the root."""
    tails, heads, weights = problem.edges
    squares = weights.astype(float) ** 2
    load = np.bincount(tails, squares, problem.n) + np.bincount(heads, squares, problem.n)
    return int(load.argmax())


@kernel()
def _add_energies(edges: Edges, group: Ints, together: Floats, k: int, energy: Floats) -> None:
    for e in range(len(together)):
        i, j = group[edges.tails[e]], group[edges.heads[e]]
        if i != j:
            term = edges.weights[e] * (k * together[e] - 1)
            energy[i] += term
            energy[j] += term


def greatest_energy(problem: Problem, point: Point) -> int:
    """Choose the free group with the greatest |sum_j w_ij X_ij|."""
    subproblem = point.subproblem
    energy = np.zeros(subproblem.size)
    _add_energies(problem.edges, subproblem.group, point.together(), problem.k, energy)
    return subproblem.anchors + int(np.abs(energy[subproblem.anchors :]).argmax())


@dataclass(frozen=True)
class KChotomic:
    """Put one group into each part that has an anchor, or let it open the next part."""

    problem: Problem
    rule: VertexRule = greatest_energy

    def split(self, point: Point) -> list[Subproblem]:
        parent, free = point.subproblem, self.rule(self.problem, point)
        children = [parent.merged(free, anchor) for anchor in range(parent.anchors)]
        if parent.anchors < self.problem.k:
            children.insert(0, parent.anchored(free))
        return children
