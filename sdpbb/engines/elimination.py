"""The engines that solve a component of small treewidth by variable elimination."""

from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.elimination import connected
from sdpbb.elimination.order import complete_plan, greedy_plan
from sdpbb.elimination.tables import MAX_ENTRIES, Tables, filling_work
from sdpbb.engines.protocol import Specialist
from sdpbb.model.fields import Anchored
from sdpbb.model.problem import Problem


class Elimination(Specialist):
    """Variable elimination on all vertices but the anchors. It gives up if the tables do not fit.

    Its result is always a bound. It is also the optimum if it keeps the required pairs apart.
    """

    name = "elimination"

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        problem = self.incumbent.problem
        anchored = Anchored.of(
            problem, fewest=2
        )  # One anchor would only cost the tables' symmetry.
        bonds = anchored.model.bonds
        plan = yield from complete_plan(bonds, MAX_ENTRIES, self.rng)
        if plan is None:
            return
        self.work_left = filling_work(plan, bonds.k)
        yield 0.0  # The portfolio learns the work that is left before any of it is done.
        tables = Tables(bonds, plan, anchored.model.fields)
        for work in tables.fill():
            self.work_left -= work
            yield work
        colours = tables.complete(np.zeros(bonds.n, np.int64))
        self.incumbent.offer(anchored.lift(colours), "E")
        best = anchored.total - anchored.model.cost(colours)
        self.bound = min(self.bound, max(best, problem.infeasible_value))


class ConnectedElimination(Specialist):
    """Variable elimination for connected parts. It gives up if the tables grow too large."""

    name = "connected-elimination"

    @staticmethod
    def suits(problem: Problem) -> bool:
        return problem.is_only_connected

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        graph = self.incumbent.problem.connectivity_graph
        if graph.m > connected.WIDEST * graph.n:
            return
        plan = yield from greedy_plan(graph, connected.WIDEST)
        if len(plan.vertex) < graph.n:
            return
        try:
            yield from connected.ConnectedTables(self.incumbent, plan).solve()
        except connected.TooWideError:
            return
        self.bound = self.incumbent.value
