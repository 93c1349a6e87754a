"""Weighted MaxSAT by cores, with CaDiCaL and the totalizers of python-sat.

A core is a set of wishes that cannot all come true. Its least weight is added to the cost and taken
off each of them. A new wish of that weight then says that at most one of them fails, and once that
is in a core itself, another says the same of two. This is the method of python-sat's RC2, which
cannot be run in slices.
"""

import contextlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pysat.card import ITotalizer
from pysat.solvers import Cadical195

from sdpbb.base.work import Work

CONFLICTS_PER_SLICE = 2000
TRIAL_CONFLICTS = 500  # An attempt to do without one wish of a core gets so many conflicts.
LARGEST_TRIED = 60  # A core with more wishes than this is taken as it is.
CLAUSES_PER_SLICE = 10_000
SECONDS_PER_CLAUSE = 1.5e-6


def _call_work(wishes: int, conflicts: int, propagations: int) -> float:
    """Estimate the work of one call of the SAT solver."""
    return 1e-4 + 3e-7 * wishes + 3e-5 * conflicts + 1e-7 * propagations


class CoreSearch(contextlib.ExitStack):
    """A search for the cheapest wishes to give up. Leaving the context frees the SAT solver.

    Args:
        wishes: The literals that are wanted true, each with what it costs to be false.
        variables: The greatest variable of the clauses and the wishes.

    Attributes:
        cost: A lower bound on the cost, in exact integers.
        model: A cheapest model, once `steps` has ended. It stays None if the clauses have none.
    """

    def __init__(
        self, clauses: Iterable[list[int]], wishes: dict[int, int], variables: int
    ) -> None:
        super().__init__()
        self.cost = 0
        self.model: list[int] | None = None
        self._clauses = clauses
        self._wishes = wishes
        self._variables = variables
        self._sums: dict[int, tuple[Any, int]] = {}  # The totalizer and the limit of a wish.
        self._solver = self.enter_context(Cadical195())
        # On the main thread, python-sat would take Ctrl-C for itself and abandon the solver.
        self._thread = self.enter_context(ThreadPoolExecutor(1))

    def steps(self) -> Iterator[float]:
        """Find cores until the wishes that are left can all come true."""
        for count, clause in enumerate(self._clauses, 1):
            self._solver.add_clause(clause)
            if count % CLAUSES_PER_SLICE == 0:
                yield CLAUSES_PER_SLICE * SECONDS_PER_CLAUSE
        while True:
            verdict = yield from self._solve(list(self._wishes), CONFLICTS_PER_SLICE)
            if verdict:
                self.model = self._solver.get_model()
                return
            if verdict is not None:
                if not (core := (yield from self._smaller(self._solver.get_core() or []))):
                    return
                self._relax(core)
                yield 0.0

    def _solve(self, wishes: list[int], conflicts: int) -> Work[bool | None]:
        """Say whether some wishes can all come true, or return None after so many conflicts."""
        solver = self._solver
        before = solver.accum_stats()
        solver.conf_budget(conflicts)
        verdict = self._thread.submit(solver.solve_limited, wishes).result()
        after = solver.accum_stats()
        yield _call_work(
            len(wishes), *(after[n] - before[n] for n in ("conflicts", "propagations"))
        )
        return verdict

    def _smaller(self, core: list[int]) -> Work[list[int]]:
        """Leave out the wishes that a core plainly does not need."""
        for wish in (
            sorted(core, key=self._wishes.__getitem__) if len(core) <= LARGEST_TRIED else ()
        ):
            others = [other for other in core if other != wish]
            if (
                len(others) < len(core)
                and (yield from self._solve(others, TRIAL_CONFLICTS)) is False
            ):
                core = self._solver.get_core() or []
        return core

    def _relax(self, core: list[int]) -> None:
        """Pay for a core, and put weaker wishes in its place."""
        least = min(self._wishes[wish] for wish in core)
        self.cost += least
        for wish in core:
            self._wishes[wish] -= least
            if not self._wishes[wish]:
                del self._wishes[wish]
            if wish in self._sums:
                totalizer, limit = self._sums[wish]
                self._wish_at_most(totalizer, limit + 1, least)
        if len(core) > 1:
            failures = [-wish for wish in core]
            totalizer = self.enter_context(ITotalizer(failures, 1, self._variables))
            self._solver.append_formula(totalizer.cnf.clauses)
            self._wish_at_most(totalizer, 1, least)

    def _wish_at_most(self, totalizer: Any, limit: int, weight: int) -> None:
        """Add the wish that at most so many of a totalizer's literals are true."""
        if limit >= len(totalizer.lits):
            return
        if limit > totalizer.ubound:
            known = len(totalizer.cnf.clauses)
            totalizer.increase(limit, self._variables)
            self._solver.append_formula(totalizer.cnf.clauses[known:])
        self._variables = max(self._variables, totalizer.top_id)
        wish = -totalizer.rhs[limit]
        self._sums[wish] = totalizer, limit
        self._wishes[wish] = self._wishes.get(wish, 0) + weight
