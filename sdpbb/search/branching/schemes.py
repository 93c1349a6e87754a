"""The default ways to split a node: k ways on a vertex, or two ways on an edge."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Floats, Ints, SingleMatrix, distinct
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Edges
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import RelaxedSolution
from sdpbb.relaxations.lp.point import LpSolution
from sdpbb.relaxations.sdp.point import Factor

DOUBT_POWER = 0.7  # How much the doubt counts in the default rule, beside the energy.


class Splitting:
    """A way to split a node into children."""

    def prepare(self, point: RelaxedSolution, bound: int) -> Iterator[float]:
        """Do any long computation that `split` needs, and yield the work of each slice."""
        return iter(())

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        """Return smaller subproblems that cover the point's own, the most promising first."""
        raise NotImplementedError


VertexRule = Callable[[RelaxedSolution], int]


@kernel()
def _add_energies(edges: Edges, group: Ints, together: Floats, k: int, energy: Floats) -> None:
    """Add w_ij (k - 1) X_ij of each edge between two groups to the `energy` of both."""
    for e in range(len(together)):
        i, j = group[edges.tails[e]], group[edges.heads[e]]
        if i != j:
            term = edges.weights[e] * (k * together[e] - 1)
            energy[i] += term
            energy[j] += term


def energies(point: RelaxedSolution) -> Floats:
    """Return |sum_j w_ij X_ij| for each group i, up to a common factor."""
    problem, subproblem = point.problem, point.subproblem
    energy = np.zeros(subproblem.size)
    _add_energies(problem.edges, subproblem.group, point.together(), problem.k, energy)
    return np.abs(energy)


@kernel(fastmath=True)
def _weigh_by_doubt(V: SingleMatrix, anchors: int, k: int, score: Floats) -> None:
    """Scale each free group's score by a power of 1 - sum of p^2 over its shares p in the parts.

    What it does not share with any anchor counts as its share in the next part.
    """
    for i in range(anchors, len(V)):
        rest = 1.0
        squares = 0.0
        for anchor in range(anchors):
            product = np.float32(0)
            for t in range(V.shape[1]):
                product += V[i, t] * V[anchor, t]
            share = min(max((1 + (k - 1) * float(product)) / k, 0.0), 1.0)
            rest -= share
            squares += share * share
        squares += max(rest, 0) ** 2
        score[i] *= max(1.02 - squares, 0.02) ** DOUBT_POWER


def energetic_and_doubtful(point: RelaxedSolution) -> int:
    """Choose a free group of great energy whose part is also in doubt.

    No child is then much like its parent. This is the default rule.
    """
    anchors = point.subproblem.anchors
    score = energies(point)
    if isinstance(point, Factor):
        _weigh_by_doubt(point.vectors, anchors, point.problem.k, score)
    return anchors + int(score[anchors:].argmax())


def placed(parent: Subproblem, free: int, k: int) -> list[Subproblem]:
    """Return the children in which a free group opens the next part or joins an anchor's."""
    children = [parent.merged(free, anchor) for anchor in range(parent.anchors)]
    return [parent.anchored(free), *children] if parent.anchors < k else children


@dataclass(frozen=True)
class KChotomic(Splitting):
    """A split into up to k children, one for each part that the rule's group can take."""

    rule: VertexRule = energetic_and_doubtful

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        return placed(point.subproblem, self.rule(point), point.problem.k)


def most_constrained(point: RelaxedSolution) -> int:
    """Choose the free group beside the most anchors, and of those the one with the most weight."""
    problem, subproblem = point.problem, point.subproblem
    _, neighbour, weight, _ = problem.adjacency
    size, anchors = subproblem.size, subproblem.anchors
    here = subproblem.group[problem.owners]
    there = subproblem.group[neighbour]
    beside = distinct((here * anchors + there)[there < anchors]) // anchors
    load = np.bincount(here, np.abs(weight) * (here != there), size)
    score = np.bincount(beside, minlength=size) + load / (load.max() + 1)
    return anchors + int(score[anchors:].argmax())


class EdgeSplitting(Splitting):
    """A split that merges the ends of an edge or keeps them apart, chosen by pseudo-costs.

    A point with no fractional edge may still need more than k colours. Then the split is on a
    vertex.
    """

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        assert isinstance(point, LpSolution)
        parent = point.subproblem
        tails, heads, _ = point.problem.edges
        x = point.x
        candidates = point.candidates(1)
        if not candidates:
            return KChotomic(most_constrained).split(point)
        e = candidates[0]
        u = int(tails[e])
        v = int(heads[e])
        earlier, free = sorted(parent.group[[u, v]].tolist())
        children = [parent.merged(free, earlier), parent.separated(u, v)]
        return children if x[e] < 0.5 else children[::-1]
