"""What the LP's reduced costs say of every partition that is better than the incumbent.

Such a partition loses no more than the *slack* between the bound and its value. It loses an edge's
reduced cost if it goes against that cost's sign. So an edge that is dearer than the slack is fixed.
More generally two vertices can be merged if every cut between them, in the graph of the reduced
costs, is dearer than the slack.
"""

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Edges, Problem
from sdpbb.presolve.connectivity import well_connected
from sdpbb.presolve.merges import Merging, merged
from sdpbb.relaxations.lp.duals import DualBound

SLACK = 2**30  # Reduced costs are rounded down to integers, in units in which this is the slack.
LEAST_YIELD = 0.03  # A pass is repeated if it has merged this share of the groups.


def slack_of(dual: DualBound, incumbent: Incumbent) -> float:
    """Return the most that a partition can lose against the bound, and still beat the incumbent."""
    return dual.bound - incumbent.least_wanted


def fixed(dual: DualBound, lower: Flags, upper: Flags, slack: float) -> tuple[Flags, Flags]:
    """Return the bounds on x, with each free edge fixed whose reduced cost exceeds the slack."""
    reduced = dual.reduced
    is_dear = (lower < upper) & (np.abs(reduced) > slack)
    return lower | (is_dear & (reduced > 0)), upper & ~(is_dear & (reduced < 0))


def capacities(dual: DualBound, lower: Flags, upper: Flags, slack: float) -> Ints:
    """Return what each edge loses if it is cut, as a negative number, or uncut, as a positive one.

    The unit is that of SLACK, and a loss of more than the slack is given as just above it.
    """
    # The factor is a little too small, so that no rounding makes a loss too great.
    losses = dual.reduced * (SLACK * (1 - 1e-12) / max(slack, 1e-9))
    losses[lower] = np.inf
    losses[~upper] = -np.inf
    return losses.clip(-SLACK - 1, SLACK + 1).astype(np.int64)


def _strengths_work(problem: Problem) -> float:
    """Estimate the work of adding up the losses at each vertex."""
    return 4e-5 + 2e-8 * problem.m


def inseparable(problem: Problem, losses: Ints, most_groups: float) -> Work[Merging | None]:
    """Return a merging that every partition obeys which loses no more than SLACK.

    `losses` are `capacities`, of which any may have been set to 0. The result is None if it would
    have more than so many groups.
    """
    is_used = losses != 0 if problem.k == 2 else losses < 0
    tails, heads, losses = (array[is_used] for array in (*problem.edges[:2], losses))
    strength = np.bincount(np.append(tails, heads), np.tile(np.abs(losses), 2), problem.n)
    yield _strengths_work(problem)
    if np.count_nonzero(strength <= SLACK) > most_groups:
        return None
    graph = Problem(problem.n, problem.k, Edges(tails, heads, losses))
    merging = Merging(np.arange(problem.n), np.zeros(problem.n, bool))
    while True:
        more = yield from well_connected(graph, SLACK)
        merging = merging.followed_by(more)
        groups = int(more.group.max()) + 1
        if groups >= (1 - LEAST_YIELD) * graph.n:
            return merging if groups <= most_groups else None
        graph = merged(graph, more).problem
