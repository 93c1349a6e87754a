"""The variables that all the integer programs share."""

from typing import Any

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.model.problem import Problem


class Variables:
    """The binary variables: `x[v][i]` says that v is in column i, and `y[e]` that e is cut.

    A column is one of the k parts or, `by_representative`, the part whose first vertex is i.

    Attributes:
        links: The number in `y` of each edge that may hold a part together.
        live: After `transform`, SCIP's working copy of `x`.
    """

    def __init__(self, model: Any, problem: Problem, by_representative: bool) -> None:
        self.model = model
        self.problem = problem
        self.by_representative = by_representative
        self.columns = range(problem.n if by_representative else problem.k)
        self.x = [
            [model.addVar(vtype="B", ub=int(i <= v or not by_representative)) for i in self.columns]
            for v in range(problem.n)
        ]
        self.y = [model.addVar(vtype="B", obj=w) for w in problem.edges.weights.tolist()]
        self.links = problem.edge_numbers(problem.connectivity_graph.edge_keys)

    def transform(self) -> None:
        """Switch to SCIP's working copies, which alone have the bounds of a node."""
        own = self.model.getTransformedVar
        self.live = [[own(variable) for variable in row] for row in self.x]

    def shares(self, solution: Any = None) -> Floats:
        """Return x in a solution, or else in the node's LP."""
        value = self.model.getSolVal
        return np.array([[value(solution, variable) for variable in row] for row in self.x])

    def cut_shares(self) -> Floats:
        """Return y in the node's LP."""
        return np.array([self.model.getSolVal(None, variable) for variable in self.y]).clip(0, 1)

    def colours(self, solution: Any) -> Ints:
        """Return the colouring of an integral solution."""
        return np.unique(self.shares(solution).argmax(axis=1), return_inverse=True)[1]

    def allowed(self) -> Flags:
        """Return whether each column may take each vertex at this node."""
        upper = np.array([[variable.getUbLocal() > 0.5 for variable in row] for row in self.live])
        lower = np.array([[variable.getLbLocal() > 0.5 for variable in row] for row in self.live])
        return np.ascontiguousarray((upper & (lower | ~lower.any(axis=1, keepdims=True))).T)

    def link_ends(self) -> list[tuple[int, int, Any]]:
        """Return the two ends and the y of each edge that may hold a part together."""
        tails, heads, _ = self.problem.connectivity_graph.edges
        ys = [self.y[e] for e in self.links]
        return list(zip(tails.tolist(), heads.tolist(), ys, strict=True))


def owners(allowed: Flags) -> Ints:
    """Return the column of each vertex that has only one left, and -1 for the others."""
    return np.where(allowed.sum(axis=0) == 1, allowed.argmax(axis=0), -1)
