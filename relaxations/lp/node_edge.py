"""The node-and-edge relaxation: the edge LP, and a variable y for each vertex and part."""

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.lp.simplex import EdgeLp


class NodeEdgeLp(EdgeLp):
    """The edge LP with a further variable y_vp, in column m + v k + p, for v being in part p.

    An anchor's part has the anchor's own number.
    """

    def _weights(self) -> Ints:
        return np.pad(self.problem.edges.weights, (0, self.problem.n * self.problem.k))

    def _bounds(self, subproblem: Subproblem) -> tuple[Flags, Flags]:
        lower, upper = super()._bounds(subproblem)
        group = subproblem.group[:, None]
        is_own = group == np.arange(self.problem.k)
        is_free = group >= subproblem.anchors
        return np.append(lower, is_own & ~is_free), np.append(upper, is_own | is_free)

    def _inner_point(self, root: Subproblem) -> Floats:
        lower, upper = (limit[self.problem.m :] for limit in self._bounds(root))
        return np.append(super()._inner_point(root), np.clip(1 / self.problem.k, lower, upper))

    def _is_semidefinite(self) -> bool:
        """At a root, the y add the triangles at the anchor, and for k = 2 its cliques too."""
        names = self.cut_settings.names
        has_cliques = self.problem.k > 2 or names("clique") or names("general-clique")
        return super()._is_semidefinite() and names("triangle") and has_cliques

    def _defining_rows(self, x: Floats, margin: float) -> Rows:
        """Return the violated ones of sum y_v = 1, x <= 2 - y_u - y_v and x >= |y_u - y_v|."""
        n, k, m = self.problem.n, self.problem.k, self.problem.m
        tails, heads, weights = self.problem.edges
        columns = m + np.arange(n * k).reshape(n, k)
        edges = np.flatnonzero(weights)
        triples = np.stack(
            np.broadcast_arrays(edges[:, None], columns[tails[edges]], columns[heads[edges]]), 2
        )
        rows = Rows.of([])
        for terms, signs, rhs in (
            (columns, [1] * k, 1),
            (columns, [-1] * k, -1),
            (triples, [1, 1, 1], 2),
            (triples, [-1, 1, -1], 0),
            (triples, [-1, -1, 1], 0),
        ):
            terms = terms[x[terms] @ signs > rhs + margin]
            start = len(signs) * np.arange(len(terms) + 1)
            rows = rows.plus(
                Rows(start, terms.ravel(), np.tile(signs, len(terms)), np.full(len(terms), rhs))
            )
        return rows
