"""One subproblem's semidefinite program as the kernels hold it, and the steps of a round."""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from sdpbb.algorithms.random import stream
from sdpbb.base.arrays import FloatMatrix, Floats, IntMatrix, Ints, SingleMatrix, aligned
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Edges, Problem
from sdpbb.relaxations.cuts.hypermetric import Separator, separate
from sdpbb.relaxations.cuts.pool import CutPool, accept_pulls, inherit, keep_active
from sdpbb.relaxations.sdp import work
from sdpbb.relaxations.sdp.barrier import Barrier
from sdpbb.relaxations.sdp.cost import BAND, Bands, contract, pack
from sdpbb.relaxations.sdp.descent import FACTOR, FIRST_SCALE, UNKNOWN, Workspace, descend
from sdpbb.relaxations.sdp.dual import Pulls, assemble, eliminate
from sdpbb.relaxations.sdp.factor import restart, simplex
from sdpbb.relaxations.sdp.lagrangian import COST, GRAM, SQUARE, TRANSPOSED, Lagrangian
from sdpbb.relaxations.sdp.linear_rows import NO_SIDES, Sides, SideTerms
from sdpbb.relaxations.sdp.lower_bounds import LowerBounds, accept_bounds, inherit_bounds
from sdpbb.relaxations.sdp.product import lower_gram, mirror, padded
from sdpbb.relaxations.sdp.size_rows import MULTIPLIER, PULL, SizeRows
from sdpbb.relaxations.sdp.tuning import USUAL_SIZE, Tuning

CUTS_PER_VERTEX = 40  # The pool has room for so many, and in a large graph for twice as many.
# Once a node's weights are this much smaller than its parent's, the parent's multipliers mislead.
MAX_RESCALE = 16
LIFTED = 0.3  # The optimum lies this share of the way from a barrier's primal value to its dual.
FIRST_DRIFT = 0.012  # A first cooling is expected to raise the estimate by this share of the lag.
MARGIN = 0.01  # In a tree, the violation below which a named cut is not added.
HISTORY = 64  # The estimates of so many rounds are kept.

STATE = np.dtype(
    [
        ("k", "i8"),
        ("n", "i8"),  # The number of groups.
        ("anchors", "i8"),
        ("rank", "i8"),
        ("weight", "f8"),  # This and the scale are those of `Totals`.
        ("scale", "f8"),
        ("penalty", "f8"),  # This and the barrier, as rank * mu / 2, are for the next descent.
        ("barrier", "f8"),
        ("price", "f8"),  # What the barrier has added to the bound of the last descent.
        ("side", "i8"),  # Which of the two pools holds the cuts.
        ("cuts", "i8"),
        ("value", "f8"),  # This and the next two are what `descend` has returned.
        ("stored", "i8"),
        ("step", "f8"),
        ("shift", "f8"),  # The shift of the last factorisation.
        ("work", "f8"),  # The work that has not been collected yet.
        ("rounds", "i8"),
        ("attempts", "i8"),  # The polishes or turns of cooling since the last round.
        ("failures", "i8"),  # The node's coolings that have not pruned it.
        ("steps", "i8"),  # So many are left before the descent is judged.
        ("most_steps", "i8"),  # So many steps may be taken without a pause.
        ("warmth", "f8"),  # The rounds get this share of the penalty. It is 0 if not cooled.
        ("is_cold", "?"),  # Whether a cooling has saved V, and moved on from it.
        ("estimate", "f8"),  # That of the last warm round, without the drift.
        ("lag", "f8"),  # The safe bound is thought to have lagged by so much in the last rounds.
        ("drift", "f8"),  # A cooling is expected to raise the estimate by this share of that.
        ("next_try", "f8"),  # No cooling begins before this round.
        ("bound", "f8"),  # The safe bound that an attempt has proved.
    ],
    align=True,
)
State: TypeAlias = Annotated[Any, STATE, 0]  # A record. Kernels read its fields as attributes.


class Exact(NamedTuple):
    """The matrices of the safe bound. A subproblem uses the first rows and columns of each.

    Attributes:
        W: The weights between groups.
        corners: The simplex, on whose first corners the anchors lie.
        Z, R: The matrix of the dual solution, and its Cholesky factor.
    """

    W: IntMatrix
    corners: FloatMatrix
    Z: FloatMatrix
    R: FloatMatrix


class Program(NamedTuple):
    """The buffers that all the nodes of a tree share. A subproblem uses the start of each.

    Attributes:
        matrices: Those of `Lagrangian`.
        pools: The cuts, and the pool into which the active ones are copied next.
        starts: Where each size of cut began after that copy.
        barrier: Its weight is not used here, since the state has that.
        renamed: The group that each of the parent's has become.
        estimates: The estimate of round r, at r mod HISTORY.
    """

    state: State
    tuning: Tuning
    exact: Exact
    bands: Bands
    matrices: SingleMatrix
    space: Workspace
    pools: tuple[CutPool, CutPool]
    starts: Ints
    bounds: LowerBounds
    barrier: Barrier
    separator: Separator
    sides: Sides
    sizes: SizeRows
    renamed: Ints
    estimates: Floats

    @classmethod
    def empty(cls, problem: Problem, tuning: Tuning, rng: np.random.Generator) -> "Program":
        """Return the buffers for a problem, with no room yet for V."""
        n, k = problem.n, problem.k
        shape = (
            int(CUTS_PER_VERTEX * n * min(max(n / USUAL_SIZE, 1), 2)),
            tuning.search.support(n, k),
        )
        pools = CutPool.empty(*shape), CutPool.empty(*shape)
        state = np.zeros(1, STATE)[0]
        state["k"] = k
        state["drift"] = FIRST_DRIFT
        return cls(
            state,
            tuning,
            Exact(np.empty((n, n), np.int64), simplex(k), np.empty((n, n)), np.empty((n, n))),
            Bands.empty(n, problem.m),
            np.empty((0, 0), np.float32),
            Workspace.empty(0, 0),
            pools,
            np.zeros(shape[1] + 3, np.int64),
            LowerBounds.empty(n, k),
            Barrier.empty(n),
            Separator.of(n, k, pools[0], stream(rng)),
            NO_SIDES,
            SizeRows.empty(0, 0, k),
            np.zeros(n, np.int64),
            np.zeros(HISTORY),
        )

    def with_rank(self, rank: int, has_sizes: bool) -> "Program":
        """Return the same program with room for a V of this rank. V and X are lost."""
        n = len(self.exact.W)
        size = max(padded(n), rank + 16) ** 2 + 16
        matrices = aligned((SQUARE + 1) * size, np.float32).reshape(-1, size)
        sizes = SizeRows.empty(n + 1 if has_sizes else 0, rank, self.sizes.k)
        return self._replace(matrices=matrices, space=Workspace.empty(n, rank), sizes=sizes)


class Start(NamedTuple):
    """A parent's solution, with the groups and anchors of its subproblem. See `Factor`."""

    group: Ints
    anchors: int
    vectors: SingleMatrix
    cuts: CutPool
    bounds: SingleMatrix
    scale: float
    ceiling: int


@kernel()
def load(
    program: Program,
    edges: Edges,
    group: Ints,
    shape: tuple[int, int, int],
    value: int,
    start: Start,
) -> tuple[int, int, int, float]:
    """Set up the subproblem with these groups. Its shape is n, the anchors and the rank.

    `value` is that of `contract`. Returns the fields of `Totals`.
    """
    state, renamed = program.state, program.renamed
    n, anchors, rank = state.n, state.anchors, state.rank = shape
    totals = contract(edges, group, n, anchors, value, start.ceiling, program.exact.W)
    state.weight, state.scale = totals[1], totals[3]
    dense = program.matrices[COST, : n * padded(n)].reshape(n, padded(n))
    pack(program.exact.W, n, state.scale, program.bands, dense, program.space.lengths)
    for v in range(len(group)):
        renamed[start.group[v]] = group[v]
    vectors = program.space.vectors
    for row in range(len(vectors)):
        spare = vectors[row, n * rank :]
        for at in range((padded(n) - n + 1) * rank):
            spare[at] = 0
    V = vectors[FACTOR, : n * rank].reshape(n, rank)
    noise = program.tuning.noise * np.sqrt(3 / rank)
    separator = program.separator
    corners = program.exact.corners[:anchors]
    restart(start.vectors, renamed, start.anchors, corners, noise, separator.random, V)
    state.value, state.stored, state.step = UNKNOWN, 0, FIRST_SCALE
    state.most_steps = work.steps_per_slice(n, rank)
    state.is_cold = False
    state.cuts = 0
    factor = start.scale / state.scale
    if factor <= MAX_RESCALE:
        pool, index = program.pools[state.side], separator.found.table
        state.cuts = inherit(start.cuts, renamed, anchors, state.k, factor, pool, index)
    if state.k > 2:
        inherit_bounds(
            start.bounds, renamed, n, anchors, factor * (factor <= MAX_RESCALE), program.bounds
        )
    state.work += work.loading(n, state.cuts)
    return totals


@kernel()
def improve(program: Program, steps: int) -> float:
    """Improve V at fixed multipliers, and write X. Return an estimate of the bound, not safe."""
    state, space, sides = program.state, program.space, program.sides
    n, rank, stride = state.n, state.rank, padded(state.n)
    pool = program.pools[state.side]
    terms = pairs = 0
    for c in range(state.cuts):
        terms += pool.size[c]
        pairs += np.int64(pool.size[c]) * (pool.size[c] - 1) // 2
    by_rows = work.gradient_by_rows(rank, program.bands.start[-(-n // BAND)], terms)
    by_pairs = work.gradient_by_pairs(rank, n, terms, pairs)
    f = Lagrangian(
        n,
        rank,
        state.anchors,
        program.bands,
        program.matrices,
        by_pairs < by_rows or state.k > 2,
        pool,
        state.cuts,
        program.bounds,
        sides,
        program.sizes,
        state.penalty,
        Barrier(2 * state.barrier / rank, program.barrier.value, program.barrier.lifts),
    )
    if not state.barrier:
        f.barrier.value[0] = 0
        for i in range(n):
            f.barrier.lifts[i] = 0
    evaluations = steps + (state.value == UNKNOWN)
    history = state.value, state.stored, state.step
    state.value, state.stored, state.step = descend(f, space, steps, *history)
    X = program.matrices[GRAM]
    if not f.by_pairs:
        lower_gram(space.vectors[FACTOR], n, rank, program.matrices[TRANSPOSED], X)
    spare = X[n * stride :]
    for at in range((stride - n) * stride):
        spare[at] = 0
    mirror(X, stride, stride)
    gradient = by_pairs if f.by_pairs else by_rows
    gradient += work.lower_bounds(n) * (state.k > 2) + work.barrier(n, rank) * (state.barrier > 0)
    state.work += work.descent(n, rank, evaluations, gradient, len(sides.ends), len(sides.pair))
    unit = (state.k - 1) / state.k * state.scale
    state.price = 0
    for i in range(state.anchors, n):
        state.price += unit * f.barrier.lifts[i]
    primal = (state.k - 1) / state.k * state.weight - unit * (state.value - f.barrier.value[0])
    return primal + LIFTED * state.price


@kernel()
def update(program: Program) -> None:
    """Make the pulls of the last descent the multipliers. Those of the linear rows stay."""
    state = program.state
    accept_pulls(program.pools[state.side], state.cuts)
    accept_bounds(program.bounds, state.n, state.anchors)
    numbers = program.sizes.numbers
    for row in range(numbers.shape[1]):
        numbers[MULTIPLIER, row] = numbers[PULL, row]
    state.value = UNKNOWN


@kernel()
def exchange(program: Program, families: int, margin: float) -> None:
    """Update the multipliers, drop the slack cuts, and add what `separate` finds."""
    state, search, starts = program.state, program.tuning.search, program.starts
    update(program)
    pool = program.pools[1 - state.side]
    keep_active(program.pools[state.side], state.cuts, pool, starts)
    state.side = 1 - state.side
    X = program.matrices[GRAM, : state.n * padded(state.n)].reshape(state.n, padded(state.n))
    state.cuts = separate(X, program.separator, search, families, margin, pool, starts)
    walks = search.walks * state.n if families else 0.0
    state.work += work.separation(state.n, state.cuts, walks, search.largest)


@kernel()
def build_dual(program: Program, sides: SideTerms) -> tuple[float, float, float, float]:
    """Write the Z that belongs to X and the proposed multipliers. Return the fields of `Dual`."""
    state, exact = program.state, program.exact
    n = state.n
    X = program.matrices[GRAM, : n * padded(n)].reshape(n, padded(n))
    pulls = Pulls(program.pools[state.side], state.cuts, program.bounds.pulls, sides, program.sizes)
    lifts = program.barrier.lifts
    state.work += work.assembly(n, state.cuts)
    corners = exact.corners[: state.anchors]
    return assemble(exact.W, X, pulls, lifts, state.scale, corners, exact.R, exact.Z)


@kernel()
def factorise(
    state: State, Z: FloatMatrix, shift: float, R: FloatMatrix, first: int, last: int
) -> tuple[float, float]:
    """Compute some rows of R, and return what `eliminate` does."""
    free = state.n - state.anchors
    state.shift = shift
    state.work += work.elimination(last - first, free)
    return eliminate(Z, free, free + min(state.anchors, state.k - 1), shift, R, first, last)
