"""The four branching rules of Hojny et al. Where one has nothing to offer, SCIP's own goes on."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from sdpbb.base.arrays import Flags
from sdpbb.mip.cuts import articulation_vertices, without_vertices
from sdpbb.mip.handler import CAUTION, SKIPPED
from sdpbb.mip.scip import ScipSearch
from sdpbb.mip.variables import Variables, owners

FIRST = 1_000_000  # A priority above that of SCIP's rules.
BRANCHED = {"result": SCIP_RESULT.BRANCHED}


class Branching(pyscipopt.Branchrule):
    def __init__(self, search: ScipSearch, variables: Variables, rule: str) -> None:
        self.variables, self.graph, self._rule = (
            variables,
            variables.problem.connectivity_graph,
            rule,
        )
        self._articulations = articulation_vertices(self.graph)
        self.branchexeclp = search.guarded(self._branch, SKIPPED)
        self.branchexecps = self.branchexecext = lambda _: SKIPPED

    def install(self) -> None:
        self.variables.model.setParams(CAUTION)
        self.variables.model.includeBranchrule(self, "parts", self._rule, FIRST, -1, 1.0)

    def branchinitsol(self) -> None:
        self.variables.transform()

    def _branch(self, _: bool) -> dict[str, Any]:
        graph, allowed = self.graph, self.variables.allowed()
        if self._rule == "path":
            return self._on_path(allowed)
        choices, degree = allowed.sum(axis=0), np.diff(graph.adjacency.start)
        open_beside = graph.vertex_sums((choices[graph.adjacency.neighbour] > 1).astype(int))
        order = {
            "articulation": np.array(self._articulations, int),
            "infeasibility": np.lexsort((-degree, choices, open_beside)),
            "objective": np.argsort(open_beside - degree, kind="stable"),
        }[self._rule]
        for v in order[choices[order] > 1][:1]:
            for i in np.flatnonzero(allowed[:, v]):
                self.model.chgVarLbNode(self._child(), self.variables.live[v][i], 1)
            return BRANCHED
        return SKIPPED

    def _child(self) -> Any:
        return self.model.createChild(0, self.model.getLocalEstimate())

    def _on_path(self, allowed: Flags) -> dict[str, Any]:
        """A path between two fragments of a part is wholly in the part, or it is not."""
        owner, shares = owners(allowed), self.variables.shares()
        for i, is_open in enumerate(allowed):
            fragment = without_vertices(self.graph, owner != i)
            path = (
                self._path(is_open, fragment == fragment.max(), fragment >= 0)
                if fragment.max() >= 0
                else []
            )
            # Unless the LP's point lies between the two children, one of them would repeat it.
            if path and len(path) - 1 + 1e-4 < shares[path, i].sum() < len(path) - 1e-4:
                terms, whole = [self.variables.live[v][i] for v in path], self._child()
                for variable in terms:
                    self.model.chgVarLbNode(whole, variable, 1)
                self.model.addConsNode(self._child(), pyscipopt.quicksum(terms) <= len(path) - 1)
                return BRANCHED
        return SKIPPED

    def _path(self, is_open: Flags, is_source: Flags, is_member: Flags) -> list[int]:
        """Return the inner vertices of a shortest path from the source to another member."""
        start, neighbour, *_ = self.graph.adjacency
        queue = np.flatnonzero(is_source).tolist()
        paths = {v: list[int]() for v in queue}
        for v in queue:
            for u in neighbour[start[v] : start[v + 1]].tolist():
                if is_open[u] and u not in paths:
                    if is_member[u]:
                        return paths[v]
                    paths[u] = [*paths[v], u]
                    queue.append(u)
        return []
