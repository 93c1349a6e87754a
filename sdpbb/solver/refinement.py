"""The exact optimum for integer weights that are too wide for int64.

A solution chooses some items: the edges that it cuts, or the vertices that it removes. It is worth
the sum of their weights. Refinement is a branch and bound on the heaviest items, and each of its
nodes is an ordinary search in int64. See "Weights too wide for int64" in docs/method.md.
"""

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, exact_sum
from sdpbb.base.work import Work
from sdpbb.model.scaling import TOTAL_BITS, fits
from sdpbb.model.steps import compressed
from sdpbb.result import Status
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.limits import Limits, Search
from sdpbb.runtime.log import Log, Standing

BUDGET = 10.0  # No further search is begun after this much work.
Decisions = dict[int, bool]


def _set_up_work(items: int) -> float:
    """Estimate the work of weighing the items of a node, and of setting up its search."""
    return 2e-3 + 3e-6 * items


class Refinement:
    """The search that goes on from a solution that is optimal for the rounded weights.

    A subclass supplies `chosen` and `optimum`.

    Args:
        counts: The exact weight of each item.
        ended: The last progress of the search on the rounded weights.

    Attributes:
        best: The best solution so far.
        is_proved: Whether it is proved that no solution is better.
        bits: The absolute weights that `optimum` is given add up to less than 2**bits.
    """

    bits = TOTAL_BITS

    def __init__(self, counts: Array, best: Array, ended: Standing) -> None:
        self.best = best
        self.is_proved = False
        self.value = int(ended.value)
        self._counts = counts.astype(object)
        self._ended = ended
        self._nodes = ended.nodes
        self._running: Search | None = None
        self._work = 0.0

    def chosen(self, solution: Array) -> Flags:
        """Mark the items that a solution chooses."""
        raise NotImplementedError

    def optimum(self, weights: Ints, decided: Decisions) -> Work[Array | None]:
        """Return the best solution that chooses the decided items or not, or None if none does."""
        raise NotImplementedError

    @property
    def next_node(self) -> int:
        return self._nodes + (self._running.next_node if self._running else 0)

    def progress(self) -> Standing:
        nodes = self._nodes + (self._running.progress().nodes if self._running else 0)
        return self._ended._replace(nodes=nodes, closed_share=float(self.is_proved))

    def run(self, limits: Limits, error: int, clock: Clock, log: Log) -> Status:
        """Search within the limits, and return the status of the whole solve.

        It is `OPTIMAL` also if the budget has run out, and the tolerance then applies. `error`
        is how far the rounding may have moved a value.
        """
        ended = self._ended
        if ended.bound - ended.value + 2 * error <= limits.gap * (abs(ended.value) - error):
            return Status.GAP_LIMIT
        log.note("The weights are too wide for one search, so the lightest are settled next.")
        status = limits.run(self, clock, log)
        return Status.OPTIMAL if status is Status.GAP_LIMIT else status

    def exhaust(self, search: Search) -> Work[None]:
        """Run the search of a node to its end."""
        self._running = search
        for work in search.steps():
            self._work += work
            yield work
        self._nodes += search.progress().nodes
        self._running = None

    def steps(self) -> Work[None]:
        open_nodes: list[Decisions] = [{}]
        while open_nodes and self._work < BUDGET:
            open_nodes += yield from self._visit(open_nodes.pop())
            self._work += _set_up_work(len(self._counts))
            if open_nodes:
                yield 0.0
        self.is_proved = not open_nodes

    def _worth(self, solution: Array) -> float:
        return exact_sum(self._counts[self.chosen(solution)])

    def _visit(self, decided: Decisions) -> Work[list[Decisions]]:
        """Search the solutions that obey some decisions, and return the children that are left."""
        free = self._counts.copy()
        free[list(decided)] = 0
        had = self.chosen(self.best)
        weights = compressed(free)
        is_exact = fits(weights, self.bits)
        shift = 0
        if not is_exact:
            # Each weight is rounded against the best solution, so no other one's gain is lost.
            shift = int(exact_sum(np.abs(free))).bit_length() - (self.bits - 1)
            weights = np.where(had, free >> shift, -(-free >> shift))
        found = yield from self.optimum(weights.astype(np.int64), decided)
        if found is None:
            return []
        gain = int(exact_sum(weights[self.chosen(found)]) - exact_sum(weights[had])) << shift
        gain += sum(self._counts[item] * (has - bool(had[item])) for item, has in decided.items())
        bound = self._worth(self.best) + gain
        self.best = max(self.best, found, key=self._worth)
        if is_exact or bound <= self._worth(self.best):
            return []
        heaviest = int(np.abs(free).argmax())
        has = bool(self.chosen(found)[heaviest])
        return [decided | {heaviest: not has}, decided | {heaviest: has}]
