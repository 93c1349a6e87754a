"""The remainder of a node, which is its graph with the inseparable vertices merged.

A narrow remainder is solved by variable elimination. One that falls into blocks goes back to the
tree, which searches them apart. A merging at the root holds in every node, so the whole search may
start afresh from it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.base.work import Work
from sdpbb.elimination.order import greedy_plan, widest_scope
from sdpbb.elimination.tables import MAX_ENTRIES, SECONDS_PER_TERM, Tables, filling_work
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.traversal import depth_first
from sdpbb.presolve.merges import Merging, merged, merging_work
from sdpbb.presolve.step import Step
from sdpbb.relaxations import BoundUpdate
from sdpbb.relaxations.lp.duals import DualBound
from sdpbb.relaxations.lp.fixing import capacities, inseparable, slack_of

# A remainder is looked at if it has at most this share of the vertices, and a fresh start is made
# at this share. With more than that, the cuts that it throws away are worth more than it gains.
MOST_GROUPS = 0.6
FRESH_START = 0.3
CLOSER = 0.7  # A node is shrunk again once its slack has fallen to this share.
LEAST_SPOT = 12  # A block of fewer vertices than this is no trouble spot.


@dataclass
class Bounded:
    """A node of the LP, with the best bound that it has so far.

    Attributes:
        lower, upper: Bounds on x that every partition better than the incumbent obeys. The `dual`
            holds within them.
        tried_slack: The slack at the last attempt to shrink the node.
    """

    lower: Flags
    upper: Flags
    dual: DualBound
    tried_slack: float = math.inf

    def is_worth_shrinking(self, incumbent: Incumbent) -> bool:
        """Say whether the bound or the incumbent has moved enough since the last attempt."""
        return slack_of(self.dual, incumbent) < CLOSER * self.tried_slack


def shrink_node(
    node: Bounded, incumbent: Incumbent, budget: float
) -> Iterator[float | BoundUpdate]:
    """Solve the node's remainder within a budget of work, or else pass it on if it falls apart."""
    problem = incumbent.problem
    node.tried_slack = slack = slack_of(node.dual, incumbent)
    losses = capacities(node.dual, node.lower, node.upper, slack)
    merging = yield from inseparable(problem, losses, MOST_GROUPS * problem.n)
    if merging is None:
        return
    step = merged(problem.penalised, merging)
    remainder = step._replace(offset=step.offset - problem.penalties)
    yield merging_work(problem)
    bound = yield from _eliminated(remainder, incumbent, budget)
    if bound is not None:
        yield BoundUpdate(bound)
    elif _falls_apart(remainder):
        yield BoundUpdate(remainder=remainder)


def root_merging(root: Bounded, incumbent: Incumbent) -> Work[Merging | None]:
    """Return a merging for the whole problem, if there is one with few groups.

    It rests only on edges on which the incumbent loses nothing, so the incumbent obeys it too.
    """
    problem = incumbent.problem
    root.tried_slack = slack = slack_of(root.dual, incumbent)
    if not incumbent.exists:
        return None
    tails, heads, _ = problem.edges
    losses = capacities(root.dual, root.lower, root.upper, slack)
    is_cut = incumbent.colours[tails] != incumbent.colours[heads]
    losses[(losses > 0) != is_cut] = 0
    if not problem.constraints.is_empty:
        losses[is_cut] = 0  # An opposed vertex could not keep its pairs.
    return (yield from inseparable(problem, losses, FRESH_START * problem.n))


def _eliminated(remainder: Step, incumbent: Incumbent, budget: float) -> Work[int | None]:
    """Offer the remainder's optimum and return it as a bound, if that takes at most this work."""
    left = remainder.problem
    k = max(left.k, 2)
    widest = widest_scope(k, min(MAX_ENTRIES, max(budget / SECONDS_PER_TERM / k, k)))
    if left.m > widest * left.n:
        return None
    plan = yield from greedy_plan(left, widest)
    if len(plan.vertex) < left.n or plan.entries(k) > MAX_ENTRIES or filling_work(plan, k) > budget:
        return None
    tables = Tables(left, plan)
    yield from tables.fill()
    colours = tables.complete(np.zeros(left.n, np.int64))
    incumbent.offer(remainder.lift(colours), "E")
    return left.value(colours) + remainder.offset


def _falls_apart(remainder: Step) -> bool:
    """Say whether the remainder has two blocks or more that are worth a search of their own."""
    first = depth_first(remainder.problem).first
    return bool(np.count_nonzero(np.bincount(first[first >= 0]) >= LEAST_SPOT) > 1)
