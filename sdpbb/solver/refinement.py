"""The exact optimum for weights that are too wide for int64.

A solution chooses some items: the edges that it cuts, or the vertices that it removes. It is worth
the sum of their weights. Refinement is a branch and bound on the heaviest items, and each of its
nodes is an ordinary search in int64. See "Weights too wide for int64" in docs/method.md.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, exact_sum
from sdpbb.base.steps import compressed
from sdpbb.base.work import Work
from sdpbb.model.scaling import TOTAL_BITS, fits
from sdpbb.runtime.limits import Search
from sdpbb.runtime.log import Standing

# No further search is begun after this much work, or after so many times the longest search's.
BUDGET = 10.0
Decisions = dict[int, bool]


class _Node(NamedTuple):
    """The solutions that obey some decisions. `rival` is the one that the rest are compared to."""

    decided: Decisions
    rival: Array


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
        self._longest = 0.0

    def chosen(self, solution: Array) -> Flags:
        """Mark the items that a solution chooses."""
        raise NotImplementedError

    def optimum(self, weights: Ints, decided: Decisions) -> Work[Array | None]:
        """Return the best solution that chooses the decided items or not, or None if none does.

        If a limit ends it, it offers what it has.
        """
        raise NotImplementedError

    @property
    def next_node(self) -> int:
        return self._nodes + (self._running.next_node if self._running else 0)

    def progress(self) -> Standing:
        nodes = self._nodes + (self._running.progress().nodes if self._running else 0)
        return self._ended._replace(nodes=nodes, closed_share=float(self.is_proved))

    def offer(self, solution: Array) -> None:
        """Keep a solution if it is better."""
        self.best = max(self.best, solution, key=self.worth)

    def exhaust(self, search: Search) -> Work[None]:
        """Run the search of a node to its end."""
        self._running = search
        before = self._work
        for work in search.steps():
            self._work += work
            yield work
        self._longest = max(self._longest, self._work - before)
        self._nodes += search.progress().nodes
        self._running = None

    def steps(self) -> Work[None]:
        open_nodes = [_Node({}, self.best)]
        while open_nodes and self._work < BUDGET * max(self._longest, 1):
            open_nodes += yield from self._visit(open_nodes.pop())
            self._work += _set_up_work(len(self._counts))
            if open_nodes:
                yield 0.0
        self.is_proved = not open_nodes

    def worth(self, solution: Array) -> float:
        """Return the exact value of a solution."""
        return exact_sum(self._counts[self.chosen(solution)])

    def _visit(self, node: _Node) -> Work[list[_Node]]:
        """Search the solutions of a node, and return the children that are left."""
        decided, rival = node
        free = self._counts.copy()
        free[list(decided)] = 0
        had = self.chosen(rival)
        forced = sum(self._counts[item] * (own - bool(had[item])) for item, own in decided.items())
        weights = compressed(free)
        is_exact = fits(weights, self.bits)
        # Compressed weights tell only whether the rival is beaten, which is enough for the best.
        is_best = rival is self.best and all(had[item] == own for item, own in decided.items())
        shift = 0
        if not is_exact:
            weights = weights if is_best else free
            # Each weight is rounded against the rival, so no other solution's gain is lost.
            shift = int(exact_sum(np.abs(weights))).bit_length() - (self.bits - 1)
            weights = np.where(had, weights >> shift, -(-weights >> shift))
        found = yield from self.optimum(weights.astype(np.int64), decided)
        if found is None:
            return []
        self.offer(found)
        has = self.chosen(found)
        gain = int(exact_sum(weights[has]) - exact_sum(weights[had])) << shift
        room = 0 if is_best else self.worth(self.best) - self.worth(rival) - forced
        if is_exact or gain <= room:
            return []
        if found is self.best:
            return [_Node(decided, found)]
        # Two solutions that nearly tie on heavy items are parted. Otherwise the heaviest item goes,
        # which leaves a finer grid for the light ones.
        is_contested = (has != had) & (np.abs(weights) > len(weights))
        item = int(np.abs(free * is_contested if is_contested.any() else free).argmax())
        own = bool(has[item])
        return [_Node(decided | {item: not own}, rival), _Node(decided | {item: own}, found)]
