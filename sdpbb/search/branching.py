"""How a node is split: the schemes, and the rules that choose what to split on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sdpbb.arrays import Floats, Ints
from sdpbb.kernels.jit import kernel
from sdpbb.problem import Edges, Problem
from sdpbb.relaxations import Point
from sdpbb.relaxations.linear.point import Fractions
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


def most_constrained(problem: Problem, point: Point) -> int:
    """Choose the free group beside the most anchors, and of those the one with the most weight."""
    subproblem, (_, neighbour, weight, _) = point.subproblem, problem.adjacency
    size, anchors = subproblem.size, subproblem.anchors
    here, there = subproblem.group[problem.owners], subproblem.group[neighbour]
    beside = np.unique((here * anchors + there)[there < anchors]) // anchors
    load = np.bincount(here, np.abs(weight) * (here != there), size)
    score = np.bincount(beside, minlength=size) + load / (load.max() + 1)
    return anchors + int(score[anchors:].argmax())


@dataclass(frozen=True)
class EdgeSplitting:
    """Merge the ends of an edge, or keep them apart, choosing the edge by pseudo-costs.

    A point with no fractional edge may still need more than k colours. Then a vertex is placed.
    """

    problem: Problem

    def split(self, point: Point) -> list[Subproblem]:
        assert isinstance(point, Fractions)
        parent, (tails, heads, _), x = point.subproblem, self.problem.edges, point.x
        candidates = point.candidates(1)
        if not candidates:
            return KChotomic(self.problem, most_constrained).split(point)
        e = candidates[0]
        u, v = int(tails[e]), int(heads[e])
        earlier, free = sorted(parent.group[[u, v]].tolist())
        children = [parent.merged(free, earlier), parent.separated(u, v)]
        return children if x[e] < 0.5 else children[::-1]
