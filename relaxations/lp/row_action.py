"""The edge LP by row action: when to cut, when to shrink the graph, and when to branch.

This is the LP that runs by default. See "The edge LP" in docs/method.md.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Relaxation, Support
from sdpbb.relaxations.cuts.bulk import BulkSeparation
from sdpbb.relaxations.cuts.forests import MARGIN
from sdpbb.relaxations.cuts.rows import Rows, is_fractional
from sdpbb.relaxations.cuts.separation import FIXED_PRICE, Separation
from sdpbb.relaxations.lp.ascent import Ascent, adding_work, step_work
from sdpbb.relaxations.lp.duals import DualBound
from sdpbb.relaxations.lp.fixing import fixed, slack_of
from sdpbb.relaxations.lp.point import LpSolution, PseudoCosts
from sdpbb.relaxations.lp.pool import RowPool
from sdpbb.relaxations.lp.shrinking import Bounded, root_merging, shrink_node

STEPS = 40  # A round looks for cycles, and then takes so many proximal steps.
# Each search for cycles gets this share of the work of those steps, and this much for each edge.
SEARCH_SHARE = 0.5
SEARCH_PER_EDGE = 2e-8
ROUND_WORK = 3e-4  # A round costs about this besides its steps.
ROUNDS = 3  # A stage has so many rounds. It stalls if it closes less than this share of the gap.
STALL = 0.3
LEAST_GAP = 1e-3  # A gap counts as at least this share of a weight, so that a crawl is a stall.
# A stall is followed by a search for dearer cuts. Below the root, the node is branched on if those
# do not close this share of the gap.
NODE_GAIN = 0.3
# The root goes on for so many stalls, and then while doubling its work closes a share of the gap.
# That share falls in a graph of more edges than this, since branching gains less there.
ROOT_STALLS = 10
ROOT_GAIN = 0.1
USUAL_EDGES = 3000
ELIMINATION = 20  # Elimination may take this multiple of the work of the node's steps so far.
# So many candidates for branching are tried out, until they have so many records each way.
PROBES = 8
RELIABLE = 3
PROBE_STEPS = 30
MAX_KEPT = 2e6  # Children start from their parent's rows if those take no more bytes than this.
POOL_TERMS = 100_000  # The newest dear cuts are kept for reuse, up to so many terms.
SETTLED = 3  # After so many stalls, the root says what its bound rests on.
USED = 1e-3  # It rests on the rows whose multipliers exceed this share of a typical weight.
PRICED = 0.01  # An edge is priced if the rows charge it this share of its weight.


class RowActionLp(Relaxation):
    """The linear relaxation on the graph's own edges, for constraints that are only pairs."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self._rng = rng
        self._ascent = Ascent(problem.edges.weights)
        self._at = self._ascent.start()
        self._bulk = BulkSeparation(problem, rng)
        self._costs = PseudoCosts(np.abs(problem.edges.weights) / problem.unit, RELIABLE)
        self._pool = RowPool(POOL_TERMS)
        self._root: Bounded | None = None

    @cached_property
    def _separation(self) -> Separation:
        return Separation(self.problem, self._rng)

    def tighten(
        self, subproblem: Subproblem, start: LpSolution | None, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        problem = self.problem
        lower, upper = subproblem.edge_bounds(problem.edges)
        if start is not None:
            lower, upper = lower | start.lower, upper & start.upper
            self._at = start.iterate or self._at
        yield BoundUpdate(problem.bound_within(lower, upper))
        if self._root is not None and self._root.is_worth_shrinking(incumbent):
            self.merging = (yield from root_merging(self._root, incumbent)) or self.merging
        node = Bounded(lower, upper, DualBound(math.inf, np.zeros(0)))
        if subproblem.depth == 0:
            self._root = node
        point = yield from self._cut(subproblem, node, incumbent)
        if start is not None:
            self._costs.record(start, lower, upper, point.objective)
        for lower, upper in point.trials(PROBES):
            _, dual = yield from self._ascent.improve(self._at, lower, upper, PROBE_STEPS)
            self._costs.record(point, lower, upper, max(dual.bound, incumbent.threshold))

    def _cut(
        self, subproblem: Subproblem, node: Bounded, incumbent: Incumbent
    ) -> Generator[float | BoundUpdate, None, LpSolution]:
        """Run stages until branching promises more, and return the last point."""
        is_root = node is self._root
        bounds, stalls = list[float](), list[float]()
        rows = Rows.of([])
        yield from self._steps(node, incumbent)
        while True:
            before = node.dual.bound
            yield from self._stage(node, rows, incumbent)
            bounds.append(bound := node.dual.bound)
            point = self._point(subproblem, node)
            if is_root and len(stalls) >= SETTLED:
                self.support = self._support()
            yield BoundUpdate(None, point)
            gap = max(bound - incumbent.cutoff - 1, LEAST_GAP * self._ascent.scale)
            has_stalled = not before - bound > STALL * gap
            if (is_root or has_stalled) and node.is_worth_shrinking(incumbent):
                if is_root:
                    self.merging = (yield from root_merging(node, incumbent)) or self.merging
                work = len(bounds) * ROUNDS * (STEPS * step_work(self._at) + ROUND_WORK)
                yield from shrink_node(node, incumbent, ELIMINATION * work)
            rows = Rows.of([])
            if has_stalled:
                stalls.append(bound)
                if self._should_branch(bounds, stalls, gap, is_root):
                    return point
                rows = yield from self._dear_cuts(node, is_root)
                if not (rows.height or is_root):
                    return point

    def _should_branch(
        self, bounds: list[float], stalls: list[float], gap: float, is_root: bool
    ) -> bool:
        """Judge by the bounds after all the node's stages, and after those that stalled."""
        if not is_root:
            return len(stalls) > 1 and not stalls[-2] - stalls[-1] > NODE_GAIN * gap
        share = ROOT_GAIN * min(USUAL_EDGES / self.problem.m, 1)
        return len(stalls) > ROOT_STALLS and not bounds[len(bounds) // 2] - bounds[-1] > share * gap

    def _stage(
        self, node: Bounded, more: Rows, incumbent: Incumbent
    ) -> Iterator[float | BoundUpdate]:
        """Run the rounds of a stage. Each adds cycles and pooled cuts, the first also `more`."""
        ascent = self._ascent
        for _ in range(ROUNDS):
            at = self._at
            work = SEARCH_SHARE * STEPS * step_work(at) + SEARCH_PER_EDGE * self.problem.m
            prices = node.dual.reduced / ascent.scale
            rows = yield from self._bulk.violated(at.x, prices, at.rows.height, work)
            more = more.plus(self._pool.violated(at.x, MARGIN))
            self._at = ascent.with_rows(at, rows.plus(more))
            more = Rows.of([])
            yield adding_work(self._at)
            yield from self._steps(node, incumbent)

    def _steps(self, node: Bounded, incumbent: Incumbent) -> Iterator[float | BoundUpdate]:
        """Take the proximal steps of a round, and fix edges by the bound if it has improved."""
        self._at, dual = yield from self._ascent.improve(self._at, node.lower, node.upper, STEPS)
        if dual.bound < node.dual.bound:
            node.dual = dual
            yield BoundUpdate(math.floor(dual.bound))
            node.lower, node.upper = fixed(dual, node.lower, node.upper, slack_of(dual, incumbent))

    def _point(self, subproblem: Subproblem, node: Bounded) -> LpSolution:
        at = self._at
        kept = at if at.nbytes <= MAX_KEPT else None
        return LpSolution(
            self.problem,
            subproblem,
            at.x,
            node.lower,
            node.upper,
            node.dual.bound,
            self._costs,
            kept,
        )

    def _support(self) -> Support:
        """Return the rows and the edges that the bound rests on."""
        rows, _, mean, _ = self._at
        unsigned = rows._replace(coefficient=np.abs(rows.coefficient))
        charges = unsigned.combined(mean, self.problem.m)
        is_priced = charges > PRICED * np.abs(self.problem.edges.weights)
        return Support(rows.only(mean > USED * self._ascent.scale), is_priced)

    def _dear_cuts(self, node: Bounded, is_root: bool) -> Work[Rows]:
        """Return violated cuts other than cycles, and add them to the cut pool."""
        problem, separation, x = self.problem, self._separation, self._at.x
        prices = np.where(node.lower < node.upper, node.dual.reduced / problem.unit, FIXED_PRICE)
        rows = yield from separation.two_partitions(x)
        if problem.k > 2:
            rows = rows.plus((yield from separation.cliques(x, problem.n)))
            rows = rows.plus((yield from separation.wheels(x)))
            rows = rows.plus((yield from separation.usual_colourings(x, prices, rows.height)))
            if not rows.height and (is_root or not is_fractional(x).any()):
                rows = yield from separation.hard_colourings(x, prices)
        self._pool.add(rows)
        return rows
