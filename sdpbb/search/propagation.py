"""What the constraints imply at a node, before any relaxation is solved."""

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.model.forests import TreeBound
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.search.connected import narrow


class Propagation:
    def __init__(self, problem: Problem, narrows: bool = True) -> None:
        self.problem, self._narrows = problem, narrows
        self._tree_bound = None if not problem.constraints.has_connectivity else TreeBound(problem)

    def __call__(self, subproblem: Subproblem) -> tuple[Subproblem, int]:
        """Place the groups that have one part left. Return what remains, and a bound on it."""
        while self._narrows:
            allowed, anchors = self._allowed(subproblem), subproblem.anchors
            if allowed is None or not (choices := allowed.sum(axis=0)).all():
                return subproblem, self.problem.infeasible_value
            part = np.where(choices == 1, allowed.argmax(axis=0), -1)
            # Two groups that fit no anchor's part need not share the next one.
            part[np.flatnonzero(part == anchors)[1:]] = -1
            if (part[anchors:] < 0).all():
                break
            subproblem = subproblem.assigned(part)
        bound = self._tree_bound.of(subproblem) if self._tree_bound else self.problem.trivial_bound
        return subproblem, bound

    def _allowed(self, subproblem: Subproblem) -> Flags | None:
        """Return whether each part may take each group. One row stands for all the new parts."""
        constraints, k = self.problem.constraints, self.problem.k
        group, size, anchors = subproblem.group, subproblem.size, subproblem.anchors
        allowed = np.ones((min(anchors + 1, k), size), bool)
        allowed[:, :anchors] = np.eye(len(allowed), anchors)
        low, high = subproblem.apart_groups.T
        if (low == high).any():
            return None
        allowed[low[low < anchors], high[low < anchors]] = False
        if constraints.has_sizes:
            mass = np.bincount(group, constraints.vertex_weight)
            allowed[:anchors, anchors:] &= (
                mass[:anchors, None] + mass[anchors:] <= constraints.max_size
            )
            lack = (
                np.maximum(constraints.min_size - mass[:anchors], 0).sum()
                + (k - anchors) * constraints.min_size
            )
            if mass.max() > constraints.max_size or lack > mass[anchors:].sum():
                return None
            if constraints.min_size and size <= k:
                allowed[:anchors, anchors:] = False
        if constraints.has_connectivity:
            by_vertex = np.ascontiguousarray(allowed[:, group])
            if not narrow(self.problem.connectivity_graph, by_vertex, anchors):
                return None
            parts, vertices = np.nonzero(~by_vertex)
            allowed[parts, group[vertices]] = False
        if constraints.has_sizes and (allowed[:anchors] @ mass < constraints.min_size).any():
            return None
        return allowed


def propagation_for(problem: Problem, options: Options) -> Propagation | None:
    if problem.constraints.is_empty and options.splitting != "dichotomic":
        return None
    return Propagation(problem, options.propagation is not False or problem.k == 1)
