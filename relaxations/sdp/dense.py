"""What the semidefinite relaxations with a full matrix X share: cutting, and the safe bound.

A subclass only suggests multipliers and an X. The bound comes from the native repair.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats
from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Estimate, Relaxation
from sdpbb.relaxations.cuts.constraints import SideCuts
from sdpbb.relaxations.cuts.families import CutSettings, GroupFamilies
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.sdp.linear_rows import SideRows
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.point import Factor
from sdpbb.relaxations.sdp.tuning import Tuning

USUAL_FAMILIES = "triangle", "clique"
NODE_MARGIN = 1e-3
NODE_ROUNDS = 30
# A node is branched on once so many rounds together close less than this share of its gap.
STALL_ROUNDS = 3
STALL_SHARE = 0.15


class Solution(NamedTuple):
    """What an SDP solver suggests: a matrix, and multipliers for the rows.

    `X` guides cuts and branching. `minimiser` minimises the Lagrangian at these multipliers.
    """

    X: Floats
    minimiser: Floats
    multipliers: Floats


def _eigenvectors_work(n: int) -> float:
    """Estimate the work of factoring a matrix of order n by its eigenvectors."""
    return 1e-9 * n**3


class DenseSdp(Relaxation):
    """The cutting-plane loop round an SDP solver, which a subclass supplies as `_solve`."""

    max_rounds = 200  # `converge` gives up after this many.

    def __init__(
        self, problem: Problem, cut_settings: CutSettings, rng: np.random.Generator
    ) -> None:
        self.problem = problem
        self.cut_settings = cut_settings
        self.rng = rng
        self._chosen = USUAL_FAMILIES if cut_settings.families is None else cut_settings.families
        self.model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        self._families = GroupFamilies(problem, rng)
        self._side_cuts = SideCuts(problem, cut_settings, rng)

    def _solve(self, C: Floats, rows: SideRows, is_new: bool, tolerance: float) -> Work[Solution]:
        """Minimise <C, X> over the elliptope under the rows, or take some steps that way."""
        raise NotImplementedError

    def tighten(
        self, subproblem: Subproblem, start: Factor | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        bounds: list[float] = []
        for outcome in self._rounds(subproblem, start, incumbent.threshold, NODE_MARGIN):
            if not isinstance(outcome, tuple):
                yield outcome
                continue
            bound, lower, point = outcome
            bounds.append(bound)
            yield BoundUpdate(math.floor(bound) if math.isfinite(bound) else None, point)
            fall = bounds[-1 - STALL_ROUNDS] - bound if len(bounds) > STALL_ROUNDS else math.inf
            is_stalled = not fall > STALL_SHARE * (bound - incumbent.cutoff - 1)
            if is_stalled or len(bounds) == NODE_ROUNDS or lower > bound - 1e-3 * self.problem.unit:
                return

    def converge(self, root: Subproblem, tolerance: float) -> Iterator[float | Estimate]:
        rounds = 0
        for outcome in self._rounds(root, None, self.problem.infeasible_value, tolerance / 4):
            if not isinstance(outcome, tuple):
                yield outcome
                continue
            bound, lower, _ = outcome
            yield Estimate.between(lower, bound, tolerance, self.problem)
            rounds += 1
            if rounds == self.max_rounds:
                return

    def _rounds(
        self, subproblem: Subproblem, start: Factor | None, value: int, margin: float
    ) -> Iterator[float | tuple[float, float, Factor]]:
        """Solve and cut, round after round, and yield the work of each slice.

        After each round it also yields a safe bound, a value that the relaxation is known to reach,
        and the point.
        """
        model = self.model
        problem = self.problem
        k = self.problem.k
        # With all its anchors fixed X would have no interior, so rows keep them apart.
        pairs = itertools.combinations(subproblem.leaders[: subproblem.anchors].tolist(), 2)
        loose = Subproblem(subproblem.group, subproblem.size, 1, subproblem.apart + tuple(pairs))
        model.load(loose, None)
        scale = model.totals.scale
        rows = Rows.of([])
        multipliers = np.zeros(0)
        if start is not None and start.sides is not None:
            rows = start.sides[0]
            multipliers = start.sides[1] * start.scale / scale
        C = loose.between_groups(problem.edges, problem.edges.weights) / (2 * scale)
        for count in itertools.count():
            sides = SideRows(rows, multipliers, loose, k)
            X, minimiser, multipliers = yield from self._solve(C, sides, count == 0, margin)
            model.adopt(minimiser, rows, multipliers)
            bound = yield from model.tightest()
            model.adopt(X, rows, multipliers)
            new = model.pair_rows(margin)
            if subproblem.apart or loose.apart or not problem.constraints.only_pairs:
                found = self._side_cuts.violated(
                    model.apartness, loose, loose.leaders, value, margin
                )
                new = new.plus((yield from found))
            if self.cut_settings.is_due(subproblem):
                found = self._families.violated(
                    list(self._chosen), loose, X, margin, self.cut_settings.added
                )
                new = new.plus((yield from found))
            lower = model.feasible_value(rows.plus(new))
            # A row that has only just gone slack would soon be back.
            is_kept = (multipliers > 1e-7) | (model.excess(rows) > -0.02)
            rows = rows.only(is_kept)
            multipliers = multipliers[is_kept]
            yield 0.0
            values, vectors = np.linalg.eigh(X)
            factor = (vectors * np.sqrt(values.clip(0)))[:, ::-1]
            yield model.take_work() + _eigenvectors_work(len(X))
            yield bound, lower, Factor.of(problem, subproblem, factor, (rows, multipliers), scale)
            rows = rows.plus(new)
            multipliers = np.append(multipliers, np.zeros(new.height))
            if rows.height:
                is_first = rows.firsts()
                rows = rows.only(is_first)
                multipliers = multipliers[is_first]
