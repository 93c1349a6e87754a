"""What a user's own branching rule or cut family is given, and what a cut family returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Floats
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem


class Cut(NamedTuple):
    """The sum of `terms[i, j] * together[i, j]` is at most `rhs`, for every partition.

    The numbers must be whole. The proof is only as true as the cut.
    """

    terms: Mapping[tuple[int, int], int]
    rhs: int


@dataclass(frozen=True, eq=False)
class NodeView:
    """A node of the search. Its vertices are numbered from 0, and merged ones count as one.

    Attributes:
        k: The greatest number of parts.
        anchors: The first so many vertices are in distinct parts.
        weights: The matrix of weights, in an arbitrary unit.
        together: The relaxed solution: 1 for a pair in one part, and 0 for a pair apart.
        candidates: The pairs that may be branched on.
    """

    k: int
    anchors: int
    weights: Floats
    together: Floats
    candidates: Flags

    @classmethod
    def of(cls, problem: Problem, subproblem: Subproblem, together: Floats) -> "NodeView":
        """`together` is NaN for the pairs that the relaxation has no variable for."""
        size, anchors = subproblem.size, subproblem.anchors
        candidates = ~np.isnan(together) & ~np.eye(size, dtype=bool)
        candidates[:anchors, :anchors] = False
        low, high = subproblem.apart_groups.T
        candidates[low, high] = candidates[high, low] = False
        weights = subproblem.between_groups(problem.edges, problem.edges.weights)
        together = np.nan_to_num(together, nan=1 / problem.k)
        return cls(problem.k, anchors, weights, together, candidates)
