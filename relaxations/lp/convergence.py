"""The value of a linear relaxation with all its cuts, by row action.

A round costs a small share of one by the simplex method. Its x also lies well inside the optimal
face, so that the cuts which it violates are deeper than those of a vertex.
"""

import math
from collections.abc import Callable, Generator

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.relaxations import Estimate
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.lp.ascent import SOFTNESS, Ascent, adding_work

STEPS = 200
# Long proximal steps lower the bound sooner. Short ones leave x nearer to obeying the rows.
LONG, SHORT = 3 * SOFTNESS, 0.2 * SOFTNESS
SETTLED_ROUNDS = 8  # The steps are short while so many rounds have barely moved the bound.
LEAST_ROOM = 0.3  # A row that is tight at the inner point counts as having this much room there.


def has_settled(bounds: list[float], rounds: int, tolerance: float, problem: Problem) -> bool:
    """Say whether so many rounds have lowered the bound by far less than the tolerance."""
    size = max(abs(bounds[-1]), problem.unit)
    return len(bounds) > rounds and not bounds[-rounds] - bounds[-1] >= tolerance * size / 4


def by_row_action(
    problem: Problem,
    weights: Ints,
    limits: tuple[Flags, Flags],
    inner: Floats,
    violated: Callable[[Floats], Work[Rows]],
    tolerance: float,
    is_done: Callable[[list[float]], bool],
    has_all_cuts: bool,
) -> Generator[float | Estimate, None, Rows]:
    """Solve and cut until `is_done` says so of the bounds, and return the rows that are priced.

    The `inner` point obeys every row. The relaxation is worth at least as much as x, once x is
    pulled towards that point until it obeys the rows too. That shows convergence only if
    `violated` `has_all_cuts`.
    """
    long, short = Ascent(weights, LONG), Ascent(weights, SHORT)
    at = long.start()
    bounds = [math.inf]
    while True:
        ascent = short if has_settled(bounds, SETTLED_ROUNDS, tolerance, problem) else long
        at, dual = yield from ascent.improve(at, *limits, STEPS)
        bounds.append(min(bounds[-1], dual.bound))
        at = ascent.with_rows(at, (yield from violated(at.x)))
        yield adding_work(at)
        excess = at.rows.violations(at.x)
        room = (excess - at.rows.violations(inner)).clip(LEAST_ROOM)
        share = (excess / room).max(initial=0.0)
        lower = float((weights * (at.x + share * (inner - at.x))).sum())
        yield Estimate.between(lower if has_all_cuts else -math.inf, bounds[-1], tolerance, problem)
        if is_done(bounds):
            return at.rows.only(at.mean > 0)
