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


class _Program(ScipSearch):
    best: CutIncumbent

    def __init__(self, best: CutIncumbent, limits: Limits, seed: int) -> None:
        super().__init__(best, 0, best.total, limits, seed)
        self.removed = [self.model.addVar(vtype="B", obj=-cost) for cost in best.costs.tolist()]

    def take(self, solution: Any) -> None:
        values = np.array([self.model.getSolVal(solution, x) for x in self.removed])
        self.best.offer(values > 0.5, "I")


class Compact(_Program):
    """A variable puts a vertex into one of k groups, between which no edge may run."""

    def build(self) -> Iterator[float]:
        model, k, (tails, heads, _) = self.model, self.best.k, self.best.graph.edges
        has = []
        for removed, groups in zip(self.removed, self._groups(), strict=True):
            has.append([model.addVar(vtype="B") for _ in range(groups)])
            model.addCons(removed + quicksum(has[-1]) == 1)
            yield 1e-5 * k
        for g in range(k):
            model.addCons(quicksum(own[g] for own in has if g < len(own)) >= 1)
        for u, v in zip(tails.tolist(), heads.tolist(), strict=True):
            for g, here in enumerate(has[u]):
                model.addCons(here + quicksum(has[v][:g] + has[v][g + 1 :]) <= 1)
            yield 1e-5 * k

    def _groups(self) -> list[int]:
        """A clique meets one group at most. So the i-th of some disjoint ones needs the first i."""
        near, k = self.best.neighbours, self.best.k
        groups, left = [k] * len(near), set(range(len(near)))
        for allowed in range(1, k):
            common = set(left)
            while common:
                v = max(sorted(common), key=lambda v: len(near[v] & common))
                groups[v] = allowed
                left.remove(v)
                common &= near[v]
        return groups


class BranchAndPrice(_Program):
    """A column is a set of vertices. Each clique of a cover may meet one of the k chosen sets."""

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
        self._rows = [
            *(
                model.addCons(x + s == 1, **settings)
                for x, s in zip(self.removed, singles, strict=True)
            ),
            *(
                model.addCons(quicksum(singles[v] for v in c) <= 1, **settings)
                for c in cliques.lists()
            ),
            model.addCons(quicksum(singles) == best.k, **settings),
        ]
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
        model, n = self.model, self.best.graph.n
        rows = [model.getTransformedCons(row) for row in self._rows]
        read = model.getDualfarkasLinear if is_farkas else model.getDualsolLinear
        duals = np.array(list(map(read, rows)))
        is_out = np.array([model.getTransformedVar(x).getLbLocal() > 0.5 for x in self.removed])
        prices = Prices(duals[:n], np.maximum(-duals[n:-1], 0), duals[-1], is_out)
        for members in self._pricing.columns(prices, self._decided()):
            if members not in self._columns:
                self._columns[members] = column = model.addVar(vtype="I", ub=None, pricedVar=True)
                for r in (*members, *(n + self._pricing.met(members)).tolist(), -1):
                    model.addConsCoeff(rows[r], column, 1)
        return {"result": SCIP_RESULT.SUCCESS}

    def branch(self, _: bool) -> dict[str, Any]:
        """Decide the vertex that is nearest to staying. Once all are decided, decide a pair."""
        model, decided = self.model, self._decided()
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
    fractional = (
        key
        for key, value in values.items()
        if INTEGRALITY_TOLERANCE / 10 < value < 1 - INTEGRALITY_TOLERANCE / 10
    )
    return max(fractional, key=values.__getitem__, default=None)


class _Pricer(pyscipopt.Pricer):
    def __init__(self, search: BranchAndPrice) -> None:
        price = search.guarded(search.price, {"result": SCIP_RESULT.DIDNOTRUN})
        self.pricerredcost, self.pricerfarkas = lambda: price(False), lambda: price(True)


class _Branching(pyscipopt.Branchrule):
    def __init__(self, search: BranchAndPrice) -> None:
        self.branchexeclp = search.guarded(search.branch, {"result": SCIP_RESULT.DIDNOTRUN})

    def branchexecps(self, allowaddcons: bool) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}
