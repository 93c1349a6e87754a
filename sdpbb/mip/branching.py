"""The four branching rules of Hojny et al. Where one has nothing to offer, SCIP's own goes on."""

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from sdpbb.base.arrays import Flags
from sdpbb.mip.cuts import without_vertices
from sdpbb.mip.handler import CAUTION, SKIPPED
from sdpbb.mip.scip import ScipSearch
from sdpbb.mip.variables import Variables, owners
from sdpbb.model.traversal import articulation_vertices

FIRST = 1_000_000  # This priority is above those of SCIP's own rules.
BRANCHED = {"result": SCIP_RESULT.BRANCHED}


class Branching(pyscipopt.Branchrule):
    """The SCIP plug-in for one of the rules, which is given by its name."""

    def __init__(self, search: ScipSearch, variables: Variables, rule: str) -> None:
        self.variables = variables
        self.graph = variables.problem.connectivity_graph
        self._rule = rule
        self._articulations = articulation_vertices(self.graph)
        self.branchexeclp = search.guarded(self._branch, SKIPPED)
        self.branchexecps = self.branchexecext = lambda _: SKIPPED

    def install(self) -> None:
        """Add the rule to the model."""
        self.variables.model.setParams(CAUTION)
        self.variables.model.includeBranchrule(self, "parts", self._rule, FIRST, -1, 1.0)

    def branchinitsol(self) -> None:
        self.variables.transform()

    def _branch(self, _: bool) -> dict[str, Any]:
        """Make a child for each part that the rule's vertex may take, or leave the node to SCIP."""
        graph = self.graph
        allowed = self.variables.allowed()
        if self._rule == "path":
            return self._on_path(allowed)
        choices = allowed.sum(axis=0)
        degree = np.diff(graph.adjacency.start)
        open_beside = graph.vertex_sums((choices[graph.adjacency.neighbour] > 1).astype(int))
        order = {
            "articulation": np.array(self._articulations, int),
            "infeasibility": np.lexsort((-degree, choices, open_beside)),
            "objective": np.argsort(open_beside - degree, kind="stable"),
        }[self._rule]
        undecided = order[choices[order] > 1]
        if not len(undecided):
            return SKIPPED
        v = undecided[0]
        for i in np.flatnonzero(allowed[:, v]):
            self.model.chgVarLbNode(self._child(), self.variables.live[v][i], 1)
        return BRANCHED

    def _child(self) -> Any:
        return self.model.createChild(0, self.model.getLocalEstimate())

    def _on_path(self, allowed: Flags) -> dict[str, Any]:
        """Branch on whether a path between two fragments of a part lies wholly in that part."""
        owner = owners(allowed)
        shares = self.variables.shares()
        for i, is_open in enumerate(allowed):
            fragment = without_vertices(self.graph, owner != i)
            if fragment.max() < 0:
                continue
            path = self._path(is_open, fragment == fragment.max(), fragment >= 0)
            # Unless the LP's point lies between the two children, one of them would repeat it.
            if path and len(path) - 1 + 1e-4 < shares[path, i].sum() < len(path) - 1e-4:
                terms = [self.variables.live[v][i] for v in path]
                with_path = self._child()
                for variable in terms:
                    self.model.chgVarLbNode(with_path, variable, 1)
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
