"""Patch cuts: solve a small region round some fractional edges exactly, under the LP's prices.

Give each edge of the region its weight, less what the rows outside the region have priced it at.
No partition beats the region's exact optimum under those weights, and that is the cut. It lowers
the bound by the region's own gap, so the gains of disjoint regions add up: branching on them
would multiply the tree.
"""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.presolve import presolve
from sdpbb.relaxations.cuts.rows import Rows, is_fractional

MAX_VERTICES = 150
RESOLUTION = 2.0**34  # A cut's weights are scaled so that this is the greatest, and then rounded.
LEAST_GAIN = 1e-6  # A cut must be violated by this share of its greatest coefficient.


def _patch_work(problem: Problem, rows: Rows) -> float:
    """Estimate the work of pricing one patch, without that of solving it."""
    return 2e-3 + 5e-8 * (problem.m + len(rows.edge))


def patch_cuts(
    problem: Problem, x: Floats, reduced: Floats, rows: Rows, duals: Floats
) -> Work[Rows]:
    """Return the violated cuts of disjoint patches. `rows` are those with positive `duals`."""
    cuts = []
    tails, heads, _ = problem.edges
    for is_inside in _patches(problem, is_fractional(x), rows):
        is_own = is_inside[tails] & is_inside[heads]
        is_absorbed = rows.sums(is_own[rows.edge].astype(int)) == rows.sizes
        weights = (reduced + rows.combined(np.where(is_absorbed, duals, 0), problem.m))[is_own]
        rounded = np.rint(weights * (RESOLUTION / (np.abs(weights).max() or 1.0))).astype(np.int64)
        # HiGHS would drop the smallest coefficients, and its duals would then fit another row.
        rounded[np.abs(rounded) < 1e-8 * RESOLUTION] = 0
        edges = np.flatnonzero(is_own)[rounded != 0]
        number = np.cumsum(is_inside) - 1
        rounded = rounded[rounded != 0]
        size = int(is_inside.sum())
        patch = Problem.from_entries(
            size, problem.k, number[tails[edges]], number[heads[edges]], rounded
        )
        reduction = yield from presolve(patch)
        yield _patch_work(problem, rows)
        if (
            not reduction.components
            and rounded @ x[edges] > reduction.offset + LEAST_GAIN * RESOLUTION
        ):
            cuts.append((edges, rounded, reduction.offset))
    return Rows.of(cuts)


def _patches(problem: Problem, is_seed: Flags, rows: Rows) -> Iterator[Flags]:
    """Grow each piece of fractional edges by the rows that touch it, while it stays small."""
    tails, heads, _ = problem.edges
    is_used = np.zeros(problem.n, bool)
    label, _ = components(problem, is_seed)
    sizes = np.bincount(label)
    for piece in np.flatnonzero((sizes > 1) & (sizes <= MAX_VERTICES)):
        is_inside = label == piece
        patch = None
        if is_used[is_inside].any():
            continue
        for _ in range(3):
            is_own = is_inside[tails] & is_inside[heads]
            is_touched = rows.sums(is_own[rows.edge].astype(int)) > 0
            edges: Ints = rows.edge[np.repeat(is_touched, rows.sizes)]
            is_inside = is_inside.copy()
            is_inside[tails[edges]] = is_inside[heads[edges]] = True
            if is_inside.sum() > MAX_VERTICES:
                break
            patch = is_inside
        if patch is not None:
            is_used |= patch
            yield patch
