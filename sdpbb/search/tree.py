"""The branch-and-cut loop."""

from collections.abc import Callable, Iterator

from sdpbb.incumbent import Incumbent
from sdpbb.relaxations import Finding, Point, Relaxation
from sdpbb.search.branching import Splitting
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.propagation import Propagation
from sdpbb.spells import Spells

# Looks for a better incumbent near a point, and yields the work of each spell.
Rounding = Callable[[Point], Iterator[float]]


class Tree:
    """A search that runs in short spells, and has a true bound between any two of them.

    It knows nothing of clocks, logs or limits: whoever calls `steps` decides when to stop.
    """

    def __init__(
        self,
        root: Node,
        incumbent: Incumbent,
        relaxation: Relaxation,
        splitting: Splitting,
        frontier: Frontier,
        rounding: Rounding,
        propagation: Propagation | None = None,
    ) -> None:
        self.incumbent = incumbent
        self.relaxation = relaxation
        self.splitting = splitting
        self.frontier = frontier
        self.rounding = rounding
        self.propagation = propagation
        self.nodes = 0
        self.closed_share = 0.0
        self.is_between_nodes = False
        self._closed_bound = (
            incumbent.value
        )  # Under a gap limit, closed nodes may beat the incumbent.
        self._visiting: list[Node] = []
        frontier.push([root])

    @property
    def bound(self) -> int:
        visiting = (node.bound for node in self._visiting)
        return max(self.incumbent.value, self._closed_bound, *visiting, *self.frontier.bounds())

    def steps(self) -> Iterator[float]:
        """Search until no node is open, and yield the work of each spell."""
        while self.frontier:
            node = self.frontier.pop()
            self._visiting = [node]
            children = []
            if not self.incumbent.prunes(node.bound):
                self.is_between_nodes = True
                yield 0.0
                self.is_between_nodes = False
                self.nodes += 1
                children = yield from self._visit(node)
            if children:
                self.frontier.push(children)
            else:
                self._close(node)
            self._visiting = []

    def _visit(self, node: Node) -> Spells[list[Node]]:
        """Tighten the node's bound, and return its children if that does not prune it."""
        subproblem, incumbent = node.subproblem, self.incumbent
        if self.propagation is not None:
            subproblem, bound = self.propagation(subproblem)
            node.bound = min(node.bound, bound)
            yield 2e-4 + 1e-7 * len(subproblem.group)
            if incumbent.prunes(node.bound):
                return []
        if subproblem.is_leaf:
            incumbent.offer(subproblem.group, "T")
            node.bound = incumbent.value
            return []
        point = None
        for outcome in self.relaxation.tighten(subproblem, node.start, incumbent):
            if not isinstance(outcome, Finding):
                yield outcome
            else:
                if outcome.bound is not None:
                    node.bound = min(node.bound, outcome.bound)
                if outcome.point is not None and not incumbent.prunes(node.bound):
                    point = outcome.point
                    yield from self.rounding(point)
            if incumbent.prunes(node.bound):
                return []
        assert point is not None
        yield from self.splitting.prepare(point, node.bound)
        return node.children(self.splitting.split(point), point)

    def _close(self, node: Node) -> None:
        self._closed_bound = max(self._closed_bound, node.bound)
        self.closed_share += node.share
