"""The two integer programs of Cornaz et al., on SCIP. Each has a variable that removes a vertex."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, quicksum

from sdpbb.mip.scip import ScipSearch
from sdpbb.runtime.limits import Limits
from sdpbb.vertexcut.cover import edge_cover
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.pricing import Decision, Prices, Pricing

INTEGRALITY_TOLERANCE = 1e-6


def _assignment_work(k: int) -> float:
    """Estimate the work of adding the variables of one vertex, or the rows of one edge."""
    return 1e-5 * k


class _Program(ScipSearch):
    """What both programs share: a variable for each vertex that removes it at its cost."""

    best: CutIncumbent

    def __init__(self, best: CutIncumbent, limits: Limits, seed: int) -> None:
        super().__init__(best, 0, best.total, limits, seed)
        self.removed = [self.model.addVar(vtype="B", obj=-cost) for cost in best.costs.tolist()]

    def take(self, solution: Any) -> None:
        values = np.array([self.model.getSolVal(solution, x) for x in self.removed])
        self.best.offer(values > 0.5, "I")


class Compact(_Program):
    """The compact model, which assigns each vertex that stays to one of k groups.

    No edge may run between two groups.
    """

    def build(self) -> Iterator[float]:
        model = self.model
        k = self.best.k
        tails, heads, _ = self.best.graph.edges
        has = []
        for removed, groups in zip(self.removed, self._groups(), strict=True):
            has.append([model.addVar(vtype="B") for _ in range(groups)])
            model.addCons(removed + quicksum(has[-1]) == 1)
            yield _assignment_work(k)
        for g in range(k):
            model.addCons(quicksum(own[g] for own in has if g < len(own)) >= 1)
        for u, v in zip(tails.tolist(), heads.tolist(), strict=True):
            for g, here in enumerate(has[u]):
                model.addCons(here + quicksum(has[v][:g] + has[v][g + 1 :]) <= 1)
            yield _assignment_work(k)

    def _groups(self) -> list[int]:
        """Return how many of the k groups each vertex may join, which breaks their symmetry.

        A clique meets at most one group, so the i-th of some disjoint cliques needs only the first
        i.
        """
        near = self.best.neighbours
        k = self.best.k
        groups = [k] * len(near)
        left = set(range(len(near)))
        for allowed in range(1, k):
            common = set(left)
            while common:
                v = max(sorted(common), key=lambda v: len(near[v] & common))
                groups[v] = allowed
                left.remove(v)
                common &= near[v]
        return groups


class BranchAndPrice(_Program):
    """The extended model, in which a column is a set of vertices and k columns are chosen.

    Each clique of a cover of the edges may meet only one of the chosen sets.
    """

    def build(self) -> Iterator[float]:
        model, best = self.model, self.best
        cliques = yield from edge_cover(best.graph)
        self._pricing = Pricing(best.graph.n, cliques)
        self._columns: dict[frozenset[int], Any] = {}
        self._decisions: dict[int, tuple[Decision, ...]] = {}
        settings = {"modifiable": True, "separate": False}
        for v in range(best.graph.n):
            self._columns[frozenset((v,))] = model.addVar(vtype="I", ub=None)
        singles = list(self._columns.values())
        self._rows = []
        for removed, single in zip(self.removed, singles, strict=True):
            self._rows.append(model.addCons(removed + single == 1, **settings))
        for clique in cliques.lists():
            self._rows.append(model.addCons(quicksum(singles[v] for v in clique) <= 1, **settings))
        self._rows.append(model.addCons(quicksum(singles) == best.k, **settings))
        model.includePricer(_Pricer(self), "sets", "prices by minimum cuts")
        model.includeBranchrule(_Branching(self), "sets", "vertices, then pairs", 10**7, -1, 1.0)
        model.setObjIntegral()
        for switch in (model.setPresolve, model.setSeparating):
            switch(SCIP_PARAMSETTING.OFF)
        model.setParams(
            {
                "propagating/maxrounds": 0,
                "propagating/maxroundsroot": 0,
                "conflict/enable": False,
                "misc/usesymmetry": 0,
                "nodeselection/dfs/stdpriority": 10**7,
            }
        )

    def _decided(self) -> tuple[Decision, ...]:
        return self._decisions.get(self.model.getCurrentNode().getNumber(), ())

    def price(self, is_farkas: bool) -> dict[str, Any]:
        """Add the columns that improve the master problem, or that may make it feasible."""
        model = self.model
        n = self.best.graph.n
        rows = [model.getTransformedCons(row) for row in self._rows]
        read = model.getDualfarkasLinear if is_farkas else model.getDualsolLinear
        duals = np.array(list(map(read, rows)))
        is_out = np.array([model.getTransformedVar(x).getLbLocal() > 0.5 for x in self.removed])
        prices = Prices(duals[:n], np.maximum(-duals[n:-1], 0), duals[-1], is_out)
        for members in self._pricing.columns(prices, self._decided()):
            if members not in self._columns:
                self._columns[members] = column = model.addVar(vtype="I", ub=None, pricedVar=True)
                clique_rows = (n + self._pricing.met(members)).tolist()
                for r in itertools.chain(members, clique_rows, [-1]):
                    model.addConsCoeff(rows[r], column, 1)
        return {"result": SCIP_RESULT.SUCCESS}

    def branch(self, _: bool) -> dict[str, Any]:
        """Branch on the vertex that is nearest to staying, or on a pair once all are decided."""
        model = self.model
        decided = self._decided()
        used = {
            s: x
            for s, c in self._columns.items()
            if (x := model.getSolVal(None, c)) > INTEGRALITY_TOLERANCE
        }
        if barred := [s for s in used if not all(rule.allows(s) for rule in decided)]:
            for members in barred:
                model.chgVarUb(model.getTransformedVar(self._columns[members]), 0)
            return {"result": SCIP_RESULT.REDUCEDDOM}
        staying = {v: 1 - model.getSolVal(None, x) for v, x in enumerate(self.removed)}
        if (v := _nearest_to_one(staying)) is not None:
            down, _, up = model.branchVar(model.getTransformedVar(self.removed[v]))
            self._decisions |= {down.getNumber(): decided, up.getNumber(): decided}
            return {"result": SCIP_RESULT.BRANCHED}
        together: dict[tuple[int, int], float] = {}
        for members, share in used.items():
            for pair in itertools.combinations(sorted(members), 2):
                together[pair] = together.get(pair, 0.0) + share
        first, second = _nearest_to_one(together)
        for is_together in (False, True):
            child = model.createChild(int(is_together), model.getLocalEstimate())
            self._decisions[child.getNumber()] = (*decided, Decision(first, second, is_together))
        return {"result": SCIP_RESULT.BRANCHED}


def _nearest_to_one(values: dict[Any, float]) -> Any:
    """Return the key of the greatest fractional value, or None if all are integral."""
    fractional = (
        key
        for key, value in values.items()
        if INTEGRALITY_TOLERANCE / 10 < value < 1 - INTEGRALITY_TOLERANCE / 10
    )
    return max(fractional, key=values.__getitem__, default=None)


class _Pricer(pyscipopt.Pricer):
    """The SCIP plug-in that calls `BranchAndPrice.price`."""

    def __init__(self, search: BranchAndPrice) -> None:
        price = search.guarded(search.price, {"result": SCIP_RESULT.DIDNOTRUN})
        self.pricerredcost = lambda: price(False)
        self.pricerfarkas = lambda: price(True)


class _Branching(pyscipopt.Branchrule):
    """The SCIP plug-in that calls `BranchAndPrice.branch`."""

    def __init__(self, search: BranchAndPrice) -> None:
        self.branchexeclp = search.guarded(search.branch, {"result": SCIP_RESULT.DIDNOTRUN})

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}
