"""The semidefinite program of one subproblem after another, as Python code sees it."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Floats, Ints, Singles
from sdpbb.base.work import Work
from sdpbb.compiler.jit import unchecked
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.hypermetric import FAMILIES, HYPERMETRIC
from sdpbb.relaxations.cuts.pool import TRIAL, CutPool, keep_active, pooled_share
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.sdp import work
from sdpbb.relaxations.sdp.cooling import cool, reheat
from sdpbb.relaxations.sdp.cost import NO_CEILING, Totals, first_ceiling
from sdpbb.relaxations.sdp.descent import FACTOR, UNKNOWN
from sdpbb.relaxations.sdp.dual import Dual, safe_bound
from sdpbb.relaxations.sdp.factor import spare_columns
from sdpbb.relaxations.sdp.fixing import Ruling, ruling
from sdpbb.relaxations.sdp.goal import Goal
from sdpbb.relaxations.sdp.lagrangian import GRAM, supported_rank
from sdpbb.relaxations.sdp.linear_rows import NO_SIDES, NO_TERMS, SideRows
from sdpbb.relaxations.sdp.point import Factor
from sdpbb.relaxations.sdp.product import padded
from sdpbb.relaxations.sdp.program import (
    HISTORY,
    MARGIN,
    MAX_RESCALE,
    Program,
    Start,
    build_dual,
    exchange,
    factorise,
    improve,
    load,
)
from sdpbb.relaxations.sdp.rounds import advance, lag_of
from sdpbb.relaxations.sdp.size_rows import SizeLimits, multipliers_of
from sdpbb.relaxations.sdp.tuning import Tuning, cooled_rank, first_rank

NO_VALUE = -(2**61)  # Every partition is worth more than this.
LEAST_COOLED = 120  # A node of up to so many groups is only polished.
# `cool` multiplies the penalty by the first of these in all, but no turn by less than the second.
COLD, STEEPEST_FALL = 0.003, 0.3
NO_CUTS = CutPool.empty(0, 1)
# V needs so many columns to spare, or the safe bound lags. One is spare if its singular value,
# squared, is below the second number.
SPARE_COLUMNS = 4
UNUSED = 0.02
GIVING_WAY = 0.15  # If X goes against a clipped edge by this share, the ceiling is too low.
CEILING_GROWTH = 3
PRODUCTS_PER_SLICE = 1e8  # A factorisation yields after about so many multiplications.
_load = unchecked(load)
_advance = unchecked(advance)
_build_dual = unchecked(build_dual)
_improve = unchecked(improve)
_exchange = unchecked(exchange)
_lag_of = unchecked(lag_of)
_reheat = unchecked(reheat)
_cool = unchecked(cool)


class Model:
    """The SDP of the subproblem that was loaded last, with the steps that a round is made of.

    Each step adds its estimated work to the state, from which `take_work` collects it.

    Args:
        has_sizes: Whether the program has the rows of the problem's limits on sizes.

    Attributes:
        totals: The sums of the subproblem's weights.
        rank: The least rank of a subproblem that is loaded from now on.
    """

    def __init__(
        self, problem: Problem, tuning: Tuning, rng: np.random.Generator, has_sizes: bool = False
    ) -> None:
        self.problem = problem
        self.program = Program.empty(problem, tuning, rng)
        self.state = self.program.state
        self.rank = 0
        self._tunings = tuning, Tuning.cooled(problem.k)
        self._edges = Edges(*(np.ascontiguousarray(array, np.int64) for array in problem.edges))
        self._first_ceiling = first_ceiling(problem.edges.weights)
        self._widest = 0
        self._sides: SideRows | None = None
        self._limits = SizeLimits(problem) if has_sizes else None

    def load(self, subproblem: Subproblem, start: Factor | None, value: int = NO_VALUE) -> None:
        """Set up a subproblem, starting from its parent's factor and cuts if there are any.

        Its bounds need only hold for the partitions that are worth more than `value`.
        """
        self.subproblem = subproblem
        self._value = NO_VALUE if self._first_ceiling == NO_CEILING else value
        self.state["rounds"] = self.state["barrier"] = 0
        self.state["penalty"] = self._tunings[0].penalty
        self._set_sides(None)
        if start is None or not math.isfinite(start.vectors[-1, 0]):
            rank = first_rank(subproblem.size, self.problem.k)
            zeros = np.zeros((subproblem.size, 1), np.float32)
            ceiling = NO_CEILING if value == NO_VALUE else self._first_ceiling
            cold = Factor(self.problem, subproblem, zeros, NO_CUTS, None, 1.0, ceiling)
            self._start(cold, rank)
            return
        self._start(start, max(start.vectors.shape[1], self.rank))
        if start.sides is not None and start.scale <= MAX_RESCALE * self.totals.scale:
            self._set_rows(start.sides[0], start.scale / self.totals.scale * start.sides[1])

    def widen(self) -> None:
        """Shake V off a saddle point, and raise its rank by a step unless V is square already."""
        n, rank = self._V.shape
        self._start(self.factor(), supported_rank(rank + 1) if rank < n else rank)

    def raise_ceiling(self) -> bool:
        """Load the subproblem again under a higher ceiling, if X goes against a clipped edge."""
        loss = self.totals.certain + self.totals.positive - self._value
        if self._ceiling == NO_CEILING or self._ceiling >= loss:
            return False
        tails, heads, weights = self.problem.edges
        group, k = self.subproblem.group, self.problem.k
        heavy = np.flatnonzero(np.abs(weights) > self._ceiling)
        here, there = group[tails[heavy]], group[heads[heavy]]
        together = (1 + (k - 1) * self.gram[here, there]) / k
        is_against = np.where(weights[heavy] > 0, together, 1 - together) > GIVING_WAY
        is_open = (here != there) & (np.maximum(here, there) >= self.subproblem.anchors)
        if not (is_against & is_open).any():
            return False
        start = replace(self.factor(), ceiling=min(CEILING_GROWTH * self._ceiling, NO_CEILING))
        self.load(self.subproblem, start, self._value)
        return True

    def make_room(self) -> None:
        """Raise the rank of the subproblems to come, if V has few columns that it does not use."""
        V = self._V
        n, rank = V.shape
        if rank < n:
            self.state["work"] += work.spectrum(n, rank)
            if spare_columns(V, UNUSED, np.empty((rank, rank))) < SPARE_COLUMNS:
                self.rank = max(self.rank, supported_rank(rank + 1))

    def _start(self, parent: Factor, rank: int) -> None:
        # Each anchor's corner takes a column.
        rank = max(
            rank, supported_rank(min(self.subproblem.anchors + SPARE_COLUMNS, self.subproblem.size))
        )
        if rank > self._widest:
            self._widest = rank
            self.program = self.program.with_rank(rank, self._limits is not None)
        self._ceiling = parent.ceiling
        self.state["warmth"] = warmth = parent.warmth * (self.subproblem.size > LEAST_COOLED)
        if (tuning := self._tunings[warmth > 0]) is not self.program.tuning:
            self.program = self.program._replace(tuning=tuning)
        # The kernel trusts these to be contiguous int64.
        group = np.ascontiguousarray(self.subproblem.group, np.int64)
        old = np.ascontiguousarray(parent.subproblem.group, np.int64)
        anchors = parent.subproblem.anchors
        start = Start(
            old, anchors, parent.vectors, parent.cuts, parent.bounds, parent.scale, parent.ceiling
        )
        shape = self.subproblem.size, self.subproblem.anchors, rank
        self.totals = Totals(*_load(self.program, self._edges, group, shape, self._value, start))
        if self._limits:
            factor = parent.scale / self.totals.scale
            is_cold = parent.sizes is None or factor > MAX_RESCALE
            multipliers = None if is_cold else factor * np.asarray(parent.sizes)
            self._limits.write(self.program.sizes, self.subproblem, multipliers)

    @property
    def _V(self) -> Singles:
        n, rank = self.subproblem.size, int(self.state["rank"])
        return self.program.space.vectors[FACTOR, : n * rank].reshape(n, rank)

    @property
    def _pool(self) -> CutPool:
        return self.program.pools[self.state["side"]]

    def advance(self, goal: Goal) -> int:
        """Go on with the rounds, and return the outcome that the kernel `advance` gives."""
        return _advance(self.program, goal, NO_TERMS)

    def descend(self, steps: int) -> float:
        """Improve V at fixed multipliers, and return an estimate of the bound. It is not safe."""
        return _improve(self.program, steps)

    def descend_in_slices(self, steps: int) -> Work[float]:
        """Do what `descend` does, with pauses. Return infinity for no steps."""
        estimate = math.inf
        most = int(self.state["most_steps"])
        for taken in range(0, steps, most):
            estimate = self.descend(min(steps - taken, most))
            yield self.take_work()
        return estimate

    @property
    def gram(self) -> Singles:
        """The matrix X = V V', as of the last descent."""
        n = self.subproblem.size
        return self.program.matrices[GRAM, : n * padded(n)].reshape(n, -1)[:, :n]

    def separate(self, families: int = 1 << HYPERMETRIC, margin: float = MARGIN) -> None:
        """Update the multipliers, drop the slack cuts, and add violated ones of some families."""
        _exchange(self.program, families, margin)

    def cool(self, turns: int) -> Work[None]:
        """Cool a warm V in so many turns, whatever the target. `reheat` undoes that."""
        for _ in range(turns):
            _cool(self.program, max(COLD ** (1 / turns), STEEPEST_FALL))
            yield from self.descend_in_slices(self.program.tuning.steps)

    def reheat(self) -> None:
        """Go back to the V from before `cool`."""
        _reheat(self.program)

    @property
    def lag(self) -> float:
        """An estimate of how far the safe bound lags behind that of the last descent."""
        return _lag_of(self.program)

    @property
    def estimate(self) -> float:
        """The estimate of the bound on the undecided weight, as of the last round."""
        return float(self.program.estimates[self.state["rounds"] % HISTORY])

    @property
    def is_warm(self) -> bool:
        """Whether the node's rounds run under the barrier, and it is cooled and not polished."""
        return bool(self.state["warmth"])

    @property
    def can_warm_up(self) -> bool:
        """Whether the node is polished, and is large enough to be cooled instead."""
        return not self.is_warm and self.subproblem.size > LEAST_COOLED

    def warm_up(self, parts: int) -> None:
        """Begin the rounds again under the barrier. The incumbent has so many parts."""
        n, rank = self._V.shape
        self._start(replace(self.factor(), warmth=1.0), max(rank, cooled_rank(n, parts)))
        self.state["rounds"] = 0

    def count_cuts(self, added: Counter[str]) -> None:
        """Count the cuts that each family has added to the pool since the last call."""
        added.update(dict(zip(FAMILIES, self.program.separator.added.tolist(), strict=True)))
        self.program.separator.added[:] = 0

    def apartness(self, keys: Ints) -> Floats:
        """Return x for the pairs of vertices with these keys: 0 if together, and 1 if apart."""
        k = self.problem.k
        group = self.subproblem.group
        tails, heads = np.divmod(keys, self.problem.n)
        return (k - 1) / k * (1 - self.gram[group[tails], group[heads]].astype(float))

    def add_rows(self, rows: Rows) -> None:
        """Update the multipliers of the rows over pairs, drop the slack ones, and add these."""
        multipliers = np.zeros(rows.height)
        if self._sides is not None:
            active, pulls = self._sides.active()
            rows = active.plus(rows)
            multipliers = np.append(pulls, multipliers)
        self._set_sides(None)
        if rows.height:
            is_first = rows.firsts()
            self._set_rows(rows.only(is_first), multipliers[is_first])

    @property
    def has_rows(self) -> bool:
        """Whether any linear rows over pairs are in the program."""
        return self._sides is not None

    @property
    def rows(self) -> Rows:
        """The linear rows over pairs that are in the program."""
        return self._sides.rows if self._sides else Rows.of([])

    def _set_rows(self, rows: Rows, multipliers: Floats) -> None:
        self._set_sides(SideRows(rows, multipliers, self.subproblem, self.problem.k))
        self.state["work"] += work.setting_rows(len(rows.edge))

    def _set_sides(self, sides: SideRows | None) -> None:
        if sides is not self._sides:
            self._sides = sides
            self.state["value"] = UNKNOWN
            self.program = self.program._replace(sides=sides.sides if sides else NO_SIDES)

    def dual(self) -> Dual:
        """Build the dual solution that belongs to V, for `repair`."""
        sides = self._sides.terms(self.totals.scale) if self._sides else NO_TERMS
        return Dual(*_build_dual(self.program, sides))

    def repair(self, dual: Dual, shift: float) -> Work[float]:
        """Return a safe bound on the undecided weight, or infinity if Z's shift is too small."""
        free = self.subproblem.size - self.subproblem.anchors
        _, _, Z, R = self.program.exact
        added = 0.0
        mass = 0.0
        rows = math.ceil(4 * PRODUCTS_PER_SLICE / free**2)
        for first in range(0, free, rows):
            if first:
                yield self.take_work()
            more, more_mass = factorise(self.state, Z, shift, R, first, min(first + rows, free))
            added += more
            mass += more_mass
            if not math.isfinite(added):
                return math.inf
        bound = safe_bound(dual, self.problem.k, added, mass)
        return bound if math.isfinite(bound) else math.inf

    def ruling(self, gap: float) -> Ruling:
        """Return what is possible within a gap of the bound that the last repair has proved."""
        anchors, k = self.subproblem.anchors, self.problem.k
        free = self.subproblem.size - anchors
        self.state["work"] += work.ruling(free)
        R = self.program.exact.R[:free, : free + min(anchors, k - 1)].copy()
        return ruling(R, k, anchors, gap)

    def witness(self) -> dict[str, Any]:
        """Return what a certificate needs of the last repair, in terms of vertices."""
        subproblem = self.subproblem
        k = self.problem.k
        pool = self._pool
        leaders = subproblem.leaders
        active = np.flatnonzero(pool.numbers[: self.state["cuts"], TRIAL] > 0)
        multipliers = self.totals.scale * pool.numbers[active, TRIAL].astype(float)
        vertices = leaders.take(pool.vertex[active], mode="clip").tolist()
        coefficients = pool.coefficient[active].astype(int).tolist()
        cuts = []
        for c, size in enumerate(pool.size[active].tolist()):
            b = coefficients[c][:size]
            q = sum(b) % k
            cuts.append((float(multipliers[c]), q * (k - q), vertices[c][:size], b))
        pulls = self.totals.scale * self.program.bounds.packed(subproblem.size).astype(float)
        for i, j in np.argwhere(pulls > 0).tolist():
            cuts.append((float(pulls[i, j]), 2 * (k - 2), leaders[[j, i]].tolist(), [1, 1]))
        free = np.argsort(leaders[subproblem.anchors :])
        diagonal = self.program.exact.Z.diagonal()[free] + self.state["shift"]
        return {"cuts": cuts, "diagonal": diagonal.tolist()}

    def tightest(self) -> Work[float]:
        """Return the safe bound on the undecided weight, for about the best shift."""
        dual = self.dual()
        best = math.inf
        shift = 1e-8
        while shift < 1e3:
            bound = yield from self.repair(dual, shift * self.totals.scale)
            if bound > best:
                break
            best = bound
            shift *= 4 if math.isinf(bound) and shift < 1e-6 else 1.6
        return best

    def adopt(self, X: Floats, rows: Rows, multipliers: Floats) -> None:
        """Take another solver's matrix, rows and multipliers in place of the descent's."""
        self.gram[:] = X
        self.state["cuts"] = 0
        self.program.bounds.pulls[:] = 0
        self._set_rows(rows, multipliers)

    def pair_rows(self, margin: float) -> Rows:
        """Return the violated lower bounds on X."""
        leaders = self.subproblem.leaders
        k = self.problem.k
        tails, heads = np.nonzero(np.triu(self.gram < -1 / (k - 1) - margin))
        ones = np.ones_like(tails)
        keys = self.problem.keys(leaders[tails], leaders[heads])
        return Rows.gathered(np.arange(len(keys)), keys, ones, ones)

    def excess(self, rows: Rows) -> Floats:
        """Return by how much X violates each row."""
        return rows.excess(self.apartness(rows.edge))

    def feasible_value(self, rows: Rows) -> float:
        """Return the value of X, once it is pulled towards the identity until it obeys the cuts.

        Those are the pool's, the lower bounds, and the given rows. The identity is the mean of all
        colourings, so it obeys every one.
        """
        k = self.problem.k
        totals = self.totals
        rows = rows.plus(self.pair_rows(0.0)) if k > 2 else rows
        excess = self.excess(rows)
        inner = rows.excess(np.full(len(rows.edge), (k - 1) / k))
        share = (excess / np.maximum(excess - inner, 1e-12))[excess > 0].max(initial=0.0)
        n = self.subproblem.size
        share = max(
            share,
            pooled_share(self._pool, self.state["cuts"], self.program.matrices[GRAM], padded(n)),
        )
        products = float((self.program.exact.W[:n, :n] * self.gram.astype(float)).sum()) / 2
        if not share < 1:
            return -math.inf
        return (k - 1) / k * (totals.weight - (1 - share) * products)

    def factor(self) -> Factor:
        """Return a copy of V with its active cuts, as the point of this node."""
        spare = self.program.pools[1 - self.state["side"]]
        cuts = spare.head(keep_active(self._pool, self.state["cuts"], spare, self.program.starts))
        sides = self._sides.active() if self._sides else None
        V, scale = self._V.copy(), self.totals.scale
        sizes = multipliers_of(self.program.sizes, self.subproblem) if self._limits else None
        bounds = self.program.bounds.packed(len(V))
        return Factor(
            self.problem,
            self.subproblem,
            V,
            cuts,
            sides,
            scale,
            self._ceiling,
            sizes,
            bounds,
            float(self.state["warmth"]),
        )

    def take_work(self) -> float:
        """Return the work since the last call."""
        done = float(self.state["work"])
        self.state["work"] = 0
        return done
