"""The edge LP by the simplex method: when to cut, when to fix edges, and when to branch.

It takes side constraints and named cuts, and solves the LP exactly, as the papers do.
"""

import math
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.elimination.order import chordal_extension
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Estimate, Relaxation
from sdpbb.relaxations.cuts.constraints import SideCuts
from sdpbb.relaxations.cuts.families import CutSettings, Families
from sdpbb.relaxations.cuts.patches import patch_cuts
from sdpbb.relaxations.cuts.rows import VIOLATION, Rows, is_fractional
from sdpbb.relaxations.cuts.separation import FIXED_PRICE, MANY_WHEELS, Separation
from sdpbb.relaxations.lp.convergence import SETTLED_ROUNDS, by_row_action, has_settled
from sdpbb.relaxations.lp.duals import DualBound
from sdpbb.relaxations.lp.fixing import fixed, slack_of
from sdpbb.relaxations.lp.point import LpSolution, PseudoCosts
from sdpbb.relaxations.lp.program import LinearProgram
from sdpbb.relaxations.sdp.native import Sdp

# Cutting has stalled once so many rounds close less than this share of the gap.
ROOT_STALL = (10, 0.03)
NODE_STALL = (1, 0.3)
PROBES = 10  # The best candidates for branching are tried out if they have no pseudo-costs.
# A bound on its own has stalled if so many rounds barely move it: by row action, and by simplex.
LAST_ROUNDS = 30
LAST_SIMPLEX_ROUNDS = 90
EIGENVALUE_ROUNDS = 30  # A bound on its own gets so many rounds of eigenvalue cuts.
HUBS = 4  # At most this many anchors get an edge of weight 0 to every vertex.
ENOUGH_FROM_POOL = 5  # With this many violated rows from the cut pool, separation is skipped.


class EdgeLp(Relaxation):
    """The linear relaxation with a variable for each of the graph's own edges.

    Args:
        is_chordal: Whether the edges of a chordal extension get variables too.
        probes: Whether it gathers the pseudo-costs that `EdgeSplitting` goes by.
    """

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        cut_settings: CutSettings | None = None,
        is_chordal: bool = False,
        probes: bool = True,
    ) -> None:
        self.cut_settings = cut_settings = cut_settings or CutSettings()
        self.probes = probes
        self.rng = rng
        if not problem.constraints.only_pairs:
            # Rows must hold in the whole tree. Those on sizes and separators need a centre.
            self._root = root_of(problem)
            self._centres = self._root.leaders[: self._root.anchors][:HUBS]
            spokes = np.broadcast_arrays(self._centres[:, None], np.arange(problem.n))
            problem = problem.with_pairs(np.column_stack([ends.ravel() for ends in spokes]))
            self._side_cuts = SideCuts(problem, cut_settings, rng)
        if cut_settings.needs_all_pairs:
            problem = problem.with_pairs(np.column_stack(np.triu_indices(problem.n, 1)))
        elif is_chordal:
            problem = chordal_extension(problem)
        self.problem = problem
        self.families = Families(problem, rng)
        weights = self._weights()
        self.program = LinearProgram(weights, problem.unit)
        self.separation = Separation(problem, rng)
        self.costs = PseudoCosts(np.abs(weights) / problem.unit)

    def export_cuts(self) -> Rows | None:
        """Return the rows that are in the LP. Each holds in the whole tree."""
        return self.program.rows if self.program.rows.height else None

    def import_cuts(self, cuts: Rows) -> None:
        self.program.add(cuts)

    def _weights(self) -> Ints:
        """Return the objective's coefficient for each variable."""
        return self.problem.edges.weights

    def _bounds(self, subproblem: Subproblem) -> tuple[Flags, Flags]:
        """Return the lower and upper bound of each variable in a subproblem."""
        return subproblem.edge_bounds(self.problem.edges)

    def _defining_rows(self, x: Floats, margin: float) -> Rows:
        """Return the violated rows that belong to the relaxation whatever its cuts."""
        return Rows.of([])

    def _inner_point(self, root: Subproblem) -> Floats:
        """Return the mean of all the colourings in a root."""
        return np.full(self.problem.m, 1 - 1 / self.problem.k)

    def _is_semidefinite(self) -> bool:
        """Say whether this relaxation, with all its cuts, is the SDP with the same ones."""
        return self.cut_settings.names("eigenvalue") and not self._needs_simplex()

    def _needs_simplex(self) -> bool:
        """Say whether some cuts can only be found at an exact solution."""
        return self.cut_settings.has("patch") or self.cut_settings.has("colouring")

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        """Cut by row action, and leave the last digits to whichever method finds them soonest.

        Eigenvalue cuts would take thousands of rounds, where the native descent needs none.
        """
        problem, cut_settings = self.problem, self.cut_settings
        separation = Separation(problem, self.rng, per_hub=MANY_WHEELS)
        rounds = SETTLED_ROUNDS if self._needs_simplex() else LAST_ROUNDS
        prices = np.abs(problem.edges.weights) / problem.unit

        def violated(x: Floats) -> Work[Rows]:
            found = yield from self._separate(separation, x[: problem.m], prices, tolerance / 4)
            return found.plus(self._defining_rows(x, tolerance / 4))

        def is_done(bounds: list[float]) -> bool:
            is_enough = self._is_semidefinite() and len(bounds) > EIGENVALUE_ROUNDS
            return is_enough or has_settled(bounds, rounds, tolerance, problem)

        limits, inner = self._bounds(root), self._inner_point(root)
        opening = by_row_action(
            problem,
            self._weights(),
            limits,
            inner,
            violated,
            tolerance,
            is_done,
            not self._needs_simplex(),
        )
        rows = yield from opening
        if self._is_semidefinite():
            yield from Sdp(problem, self.rng, cut_settings).converge(root, tolerance)
        else:
            yield from self._by_simplex(root, rows, tolerance)

    def _by_simplex(
        self, root: Subproblem, rows: Rows, tolerance: float
    ) -> Iterator[float | Estimate]:
        """Go on from some rows until no cut is found. Some families never run out, and stall."""
        program = self.program
        bounds = list[float]()
        while True:
            if rows.height:
                program.add(rows)
            dual = yield from program.solve(*self._bounds(root), -math.inf)
            bounds.append(dual.bound)
            rows = yield from self._cuts(dual, root, self.problem.infeasible_value, tolerance)
            yield Estimate(dual.bound, program.is_solved and not rows.height)
            if not rows.height or has_settled(bounds, LAST_SIMPLEX_ROUNDS, tolerance, self.problem):
                return

    def tighten(
        self, subproblem: Subproblem, start: LpSolution | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        program = self.program
        objectives = list[float]()
        lower, upper = self._bounds(subproblem)
        if start is not None:
            lower = lower | start.lower
            upper = upper & start.upper
        while True:
            yield BoundUpdate(self._exact_bound(lower, upper))
            dual = yield from program.solve(lower, upper, incumbent.cutoff + 0.5)
            if start is not None and not objectives:
                self.costs.record(start, lower, upper, dual.bound)
            objectives.append(dual.bound)
            lower, upper = fixed(dual, lower, upper, slack_of(dual, incumbent))
            point = LpSolution(
                self.problem, subproblem, program.x, lower, upper, dual.bound, self.costs
            )
            is_finite = math.isfinite(dual.bound)
            yield BoundUpdate(math.floor(dual.bound) if is_finite else None, point)
            rounds, share = ROOT_STALL if start is None else NODE_STALL
            if not program.is_solved or _has_stalled(
                objectives, incumbent.cutoff, point, rounds, share
            ):
                break
            rows = yield from self._cuts(dual, subproblem, incumbent.threshold, VIOLATION)
            if not rows.height:
                break
            program.add(rows)
        yield BoundUpdate(self._exact_bound(lower, upper))
        if self.probes:
            yield from self._probe(point, incumbent)

    def _exact_bound(self, lower: Flags, upper: Flags) -> int:
        """Bound the value by the variables' bounds alone, in integers and so with no allowance."""
        m = self.problem.m
        return self.problem.bound_within(lower[:m], upper[:m])

    def _cuts(
        self, dual: DualBound, subproblem: Subproblem, value: int, margin: float
    ) -> Work[Rows]:
        """Return violated rows: from the cut pool first, and then from ever dearer searches."""
        program = self.program
        cut_settings = self.cut_settings
        m = self.problem.m
        program.retire()
        rows = program.take_from_pool().plus(self._defining_rows(program.x, margin))
        x = program.x[:m]
        if not cut_settings.is_due(subproblem):
            return rows
        is_free = program.lower < program.upper
        prices = np.where(is_free, dual.reduced / program.scale, FIXED_PRICE)[:m]
        if rows.height < ENOUGH_FROM_POOL or cut_settings.families is not None:
            rows = rows.plus(
                (yield from self._separate(self.separation, x, prices, margin))
            ).distinct()
            if not self.problem.constraints.only_pairs:
                rows = rows.plus((yield from self._side_rows(value)))
        is_root = subproblem.depth == 0
        if is_root and not rows.height and cut_settings.has("patch") and len(program.x) == m:
            is_priced = program.duals > 0
            priced = program.rows.only(is_priced)
            duals = program.duals[is_priced]
            rows = yield from patch_cuts(self.problem, x, dual.reduced, priced, duals)
            cut_settings.added["patch"] += rows.height
        if (
            not rows.height
            and (is_root or not is_fractional(x).any())
            and cut_settings.has("colouring")
        ):
            rows = yield from self.separation.hard_colourings(x, prices)
            cut_settings.added["colouring"] += rows.height
        return rows

    def _separate(
        self, separation: Separation, x: Floats, prices: Floats, margin: float
    ) -> Work[Rows]:
        families, added = self.cut_settings.families, self.cut_settings.added
        if families is None:
            return separation.violated(x, prices, added)
        return self.families.violated(families, x, margin, added)

    def _side_rows(self, value: int) -> Work[Rows]:
        """Return the violated cuts of the side constraints, as rows over the LP's own edges."""
        keys = self.problem.edge_keys
        x = self.program.x
        rows = yield from self._side_cuts.violated(
            lambda pairs: x[np.searchsorted(keys, pairs)],
            self._root,
            self._centres,
            value,
            VIOLATION,
        )
        return rows._replace(edge=np.searchsorted(keys, rows.edge))

    def _probe(self, point: LpSolution, incumbent: Incumbent) -> Iterator[float]:
        """Solve both branches of the best candidates that have no pseudo-costs yet."""
        for lower, upper in point.trials(PROBES):
            dual = yield from self.program.solve(lower, upper, incumbent.cutoff + 0.5)
            self.costs.record(point, lower, upper, max(dual.bound, incumbent.threshold))


def _has_stalled(
    objectives: list[float], cutoff: int, point: LpSolution, rounds: int, share: float
) -> bool:
    """Say whether the last so many rounds closed less than a share of the gap.

    A point with no fractional edge gives poor branches, so it gets ten times the rounds.
    """
    if not is_fractional(point.x).any():
        rounds *= 10
    gap = objectives[-1] - cutoff - 1
    return len(objectives) > rounds and not objectives[-1 - rounds] - objectives[-1] > share * gap
