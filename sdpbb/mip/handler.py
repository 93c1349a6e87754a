"""The SCIP plug-ins that enforce connectivity, separate, propagate and round."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from sdpbb.base.work import run_to_end
from sdpbb.heuristics.connected.relaxation_rounding import relaxation_rounding
from sdpbb.mip.cuts import Cut, Cuts
from sdpbb.mip.scip import ScipSearch
from sdpbb.mip.symmetry import automorphisms, fix_orbitope, fix_symresack
from sdpbb.mip.variables import Variables
from sdpbb.model.feasibility import violation
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import CONNECTIVITY_CUTS, PAPER_CUTS
from sdpbb.search.connected import narrow

# SCIP cannot see what the handler forbids, so it must not reason from the rows that it has.
CAUTION = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "presolving/maxrestarts": 0,
    "constraints/components/maxprerounds": 0,
}
LAST = -9_999_999  # With this priority, a check comes after those of SCIP's own rows.
REJECTED = {"result": SCIP_RESULT.INFEASIBLE}
SKIPPED = {"result": SCIP_RESULT.DIDNOTRUN}


class Handler(pyscipopt.Conshdlr):
    """The constraint handler that checks partitions, separates cuts and propagates.

    Args:
        method: The name of the formulation, which decides the cuts that enforce connectivity.
        names: The families of cuts to separate at every node.
    """

    def __init__(
        self,
        search: ScipSearch,
        variables: Variables,
        method: str,
        names: Collection[object],
        rng: np.random.Generator,
    ) -> None:
        self.variables = variables
        self.problem = variables.problem
        cuts = Cuts(variables, rng)
        self._families: dict[str, Callable[..., Iterator[Cut]]] = {}
        for name in CONNECTIVITY_CUTS:
            if name in names and self.problem.constraints.has_connectivity:
                self._families[name] = getattr(cuts, name.replace("-", "_"))
        if method == "cam":
            self._families["edge-cut"] = cuts.edge_cut
        for name in (*PAPER_CUTS, "cycle"):
            if name in names:
                self._families[name] = partial(cuts.on_edges, name)
        self._defining = cuts.edge_cut if method == "cam" else cuts.separator
        self.conscheck = search.guarded(self._check, REJECTED)
        self.consenfops = search.guarded(lambda *_: self._check(None, None), REJECTED)
        self.consenfolp = search.guarded(self._enforce, {"result": SCIP_RESULT.CUTOFF})
        self.conssepalp = search.guarded(self._separate, SKIPPED)
        self.consprop = search.guarded(self._propagate, SKIPPED)

    def install(self, narrows: bool, orders: bool) -> None:
        """Add the handler to the model. It `narrows` by reachability, and `orders` by symmetry."""
        model = self.variables.model
        problem = self.problem
        self._narrows = narrows and problem.constraints.has_connectivity
        self._orders = orders
        self._images = automorphisms(problem) if orders else []
        model.setParams(CAUTION)
        model.includeConshdlr(
            self,
            "parts",
            "connected parts",
            enfopriority=LAST,
            chckpriority=LAST,
            sepafreq=1 if self._families else -1,
            propfreq=1 if self._narrows or orders else -1,
        )
        model.addPyCons(model.createCons(self, "parts"))

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        for row in self.variables.x:
            for variable in row:
                self.model.addVarLocksType(variable, kind, positive + negative, positive + negative)

    def consinitsol(self, constraints: Any) -> None:
        self.variables.transform()

    def _check(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        is_broken = violation(self.problem, self.variables.colours(solution))
        return REJECTED if is_broken else {"result": SCIP_RESULT.FEASIBLE}

    def _enforce(self, *_: Any) -> dict[str, Any]:
        """Cut off an integral LP solution whose parts are not connected."""
        if self._check(None, None) is not REJECTED:
            return {"result": SCIP_RESULT.FEASIBLE}
        cuts = list(self._defining(self.variables.shares(), self.variables.cut_shares()))
        for terms, coefficients, rhs in cuts:
            products = (a * variable for a, variable in zip(coefficients, terms, strict=True))
            self.model.addCons(pyscipopt.quicksum(products) <= rhs, removable=True)
        return {"result": SCIP_RESULT.CONSADDED} if cuts else REJECTED

    def _separate(self, *_: Any) -> dict[str, Any]:
        x = self.variables.shares()
        y = self.variables.cut_shares()
        result = SCIP_RESULT.DIDNOTFIND
        for name, family in self._families.items():
            for cut in family(x, y):
                if self._add(cut, is_local=name.startswith("local")):
                    return {"result": SCIP_RESULT.CUTOFF}
                result = SCIP_RESULT.SEPARATED
        return {"result": result}

    def _add(self, cut: Cut, is_local: bool) -> bool:
        """Add a cut, and say whether it leaves the node empty."""
        model = self.model
        terms, coefficients, rhs = cut
        row = model.createEmptyRowUnspec(lhs=None, rhs=rhs, local=is_local)
        model.cacheRowExtensions(row)
        for variable, coefficient in zip(terms, coefficients, strict=True):
            model.addVarToRow(row, model.getTransformedVar(variable), coefficient)
        model.flushRowExtensions(row)
        is_empty = model.addCut(row)
        model.releaseRow(row)
        return bool(is_empty)

    def _propagate(self, *_: Any) -> dict[str, Any]:
        """Rule out the parts that symmetry or connectivity forbids each vertex at this node."""
        if self.model.getStage() != pyscipopt.SCIP_STAGE.SOLVING or self.model.inProbing():
            return SKIPPED
        before = self.variables.allowed()
        allowed = before.copy()
        if self._orders:
            fix_orbitope(allowed)
            for image in self._images:
                fix_symresack(allowed, image)
        is_possible = not self._narrows or narrow(
            self.problem.connectivity_graph, allowed, len(allowed)
        )
        if not (is_possible and allowed.any(axis=0).all()):
            return {"result": SCIP_RESULT.CUTOFF}
        closed = np.argwhere(before & ~allowed).tolist()
        if any(self.model.tightenVarUb(self.variables.live[v][i], 0)[0] for i, v in closed):
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.REDUCEDDOM if closed else SCIP_RESULT.DIDNOTFIND}


class Rounding(pyscipopt.Heur):
    """The SCIP heuristic that rounds each node's LP solution to connected parts."""

    def __init__(
        self,
        search: ScipSearch,
        variables: Variables,
        incumbent: Incumbent,
        rng: np.random.Generator,
    ) -> None:
        self.search = search
        self.variables = variables
        self.incumbent = incumbent
        self.rng = rng
        self.heurexec = search.guarded(self._round, SKIPPED)

    def install(self) -> None:
        """Add the heuristic to the model."""
        timing = pyscipopt.SCIP_HEURTIMING.AFTERLPNODE
        self.search.model.includeHeur(
            self, "parts", "rounds to connected parts", "R", timingmask=timing
        )

    def _round(self, *_: Any) -> dict[str, Any]:
        if self.model.getLPSolstat() == pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            steps = relaxation_rounding(
                self.incumbent.problem.connectivity_graph, self.variables.shares(), self.rng
            )
            self.incumbent.offer(run_to_end(steps), "R")
            self.search.announce()
        return {"result": SCIP_RESULT.DIDNOTFIND}
