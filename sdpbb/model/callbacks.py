"""What a user's own branching rule or cut family is given, and what a cut family returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Floats
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem


class Cut(NamedTuple):
    """An inequality that every partition obeys, from a cut family of your own.

    It says that the sum of `terms[i, j] * together[i, j]` is at most `rhs`. The solver cannot check
    that, so the proof is only as true as the cut.

    Attributes:
        terms: An integer coefficient for each of some pairs of a `NodeView`'s vertices.
        rhs: The right side, an integer.
    """

    terms: Mapping[tuple[int, int], int]
    rhs: int


@dataclass(frozen=True, eq=False)
class NodeView:
    """A node of the search, as a branching rule or a cut family of your own sees it.

    Its vertices are numbered from 0, and vertices that have been merged count as one.

    Attributes:
        k: The greatest number of parts.
        anchors: The first so many vertices are in distinct parts.
        weights: The matrix of weights, in an arbitrary unit.
        together: The relaxed solution, as a matrix with 1 for a pair in one part and 0 for a pair
            apart.
        candidates: A matrix that marks the pairs that may be branched on.
    """

    k: int
    anchors: int
    weights: Floats
    together: Floats
    candidates: Flags

    @classmethod
    def of(cls, problem: Problem, subproblem: Subproblem, together: Floats) -> "NodeView":
        """Return the view of a node. The solver calls this, with its own internal objects.

        `together` is NaN for the pairs that the relaxation has no variable for.
        """
        size, anchors = subproblem.size, subproblem.anchors
        candidates = ~np.isnan(together) & ~np.eye(size, dtype=bool)
        candidates[:anchors, :anchors] = False
        low, high = subproblem.apart_groups.T
        candidates[low, high] = candidates[high, low] = False
        weights = subproblem.between_groups(problem.edges, problem.edges.weights)
        together = np.nan_to_num(together, nan=1 / problem.k)
        return cls(problem.k, anchors, weights, together, candidates)
