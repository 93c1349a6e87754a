"""How a node is split: the schemes, and the rules that choose what to split on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.kernels.jit import kernel
from sdpbb.model.problem import Edges
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import RelaxedSolution
from sdpbb.relaxations.linear.point import LpSolution
from sdpbb.relaxations.lowrank.point import Factor

DISTANCE_POWERS = {2: 0.6, 3: 0.5, 4: 0.25}  # By k, from measurement.


class Splitting:
    def prepare(self, point: RelaxedSolution, bound: int) -> Iterator[float]:
        """Do the long work of a choice, and yield that of each slice."""
        return iter(())

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        """Return smaller subproblems that cover the point's own, the most promising first."""
        raise NotImplementedError


VertexRule = Callable[[RelaxedSolution], int]


@kernel()
def _add_energies(edges: Edges, group: Ints, together: Floats, k: int, energy: Floats) -> None:
    for e in range(len(together)):
        i, j = group[edges.tails[e]], group[edges.heads[e]]
        if i != j:
            term = edges.weights[e] * (k * together[e] - 1)
            energy[i] += term
            energy[j] += term


def greatest_energy(point: RelaxedSolution) -> int:
    """Choose the free group with the greatest |sum_j w_ij X_ij|.

    For small k it also pays to be far from every anchor, so that no child is much like its parent.
    """
    problem, subproblem, anchors = point.problem, point.subproblem, point.subproblem.anchors
    energy = np.zeros(subproblem.size)
    _add_energies(problem.edges, subproblem.group, point.together(), problem.k, energy)
    score, power = np.abs(energy[anchors:]), DISTANCE_POWERS.get(problem.k)
    if power and isinstance(point, Factor):
        nearest = (point.vectors[anchors:] @ point.vectors[:anchors].T).max(axis=1, initial=-1)
        score *= (1.02 - nearest) ** power
    return anchors + int(score.argmax())


def placed(parent: Subproblem, free: int, k: int) -> list[Subproblem]:
    """Put one group into each part that has an anchor, or let it open the next part."""
    children = [parent.merged(free, anchor) for anchor in range(parent.anchors)]
    return [parent.anchored(free), *children] if parent.anchors < k else children


@dataclass(frozen=True)
class KChotomic(Splitting):
    rule: VertexRule = greatest_energy

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        return placed(point.subproblem, self.rule(point), point.problem.k)


def most_constrained(point: RelaxedSolution) -> int:
    """Choose the free group beside the most anchors, and of those the one with the most weight."""
    problem, subproblem = point.problem, point.subproblem
    _, neighbour, weight, _ = problem.adjacency
    size, anchors = subproblem.size, subproblem.anchors
    here, there = subproblem.group[problem.owners], subproblem.group[neighbour]
    beside = np.unique((here * anchors + there)[there < anchors]) // anchors
    load = np.bincount(here, np.abs(weight) * (here != there), size)
    score = np.bincount(beside, minlength=size) + load / (load.max() + 1)
    return anchors + int(score[anchors:].argmax())


class EdgeSplitting(Splitting):
    """Merge the ends of an edge, or keep them apart, choosing the edge by pseudo-costs.

    A point with no fractional edge may still need more than k colours. Then a vertex is placed.
    """

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        assert isinstance(point, LpSolution)
        parent, (tails, heads, _), x = point.subproblem, point.problem.edges, point.x
        candidates = point.candidates(1)
        if not candidates:
            return KChotomic(most_constrained).split(point)
        e = candidates[0]
        u, v = int(tails[e]), int(heads[e])
        earlier, free = sorted(parent.group[[u, v]].tolist())
        children = [parent.merged(free, earlier), parent.separated(u, v)]
        return children if x[e] < 0.5 else children[::-1]
