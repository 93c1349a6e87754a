"""The branch-and-cut loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from sdpbb.base.work import Work
from sdpbb.certificate.journal import Journal
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate, Relaxation, RelaxedSolution
from sdpbb.search.branching.schemes import Splitting
from sdpbb.search.decomposition import Decomposition
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.propagation import Propagation

# A rounding looks for a better incumbent near a point, and yields the work of each slice.
Rounding = Callable[[RelaxedSolution], Iterator[float]]


@dataclass(eq=False)
class Tree:
    """A branch-and-cut search that runs in short slices, and has a true bound between any two.

    It knows nothing of clocks, logs or limits: whoever calls `steps` decides when to stop.

    Attributes:
        nodes: The number of nodes visited.
        closed_share: The share of the tree that is closed, if siblings count equally.
        closed_bound: The greatest bound of a closed node. Under a gap limit it may exceed the
            incumbent's value.
        is_between_nodes: Whether the next slice begins a new node.
        in_flight: The open nodes that workers are searching.
        resumed: The open nodes of a checkpoint. They take the place of the root's children.
    """

    incumbent: Incumbent
    relaxation: Relaxation
    splitting: Splitting
    frontier: Frontier
    rounding: Rounding
    propagation: Propagation | None = None
    journal: Journal | None = None
    decomposition: Decomposition | None = None

    def __post_init__(self) -> None:
        self.nodes = 0
        self.closed_share = 0.0
        self.closed_bound = self.incumbent.threshold
        self.is_between_nodes = False
        self.in_flight: set[Node] = set()
        self.resumed: list[Node] = []
        self._visiting: list[Node] = []
        self._work = 0.0  # The work of the relaxation so far.

    @property
    def bound(self) -> int:
        """A bound on the partitions of all nodes, open or closed, that are still wanted."""
        bounds = [self.incumbent.threshold, self.closed_bound]
        bounds += [node.bound for node in chain(self._visiting, self.in_flight)]
        return max(bounds + self.frontier.bounds())

    def open_nodes(self) -> list[Node]:
        """Return every node that is not closed, wherever it is."""
        return self.resumed or list(chain(self._visiting, self.in_flight, self.frontier))

    def steps(self) -> Iterator[float]:
        """Search until no node is open, and yield the work of each slice."""
        while self.frontier:
            yield from self.step()

    def step(self) -> Iterator[float]:
        """Visit the next open node, and either close it or put its children in its place."""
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
            self.close(node.bound, node.share)
        self._visiting = []
        self.resumed = []

    def close(self, bound: int, share: float) -> None:
        """Record that a share of the tree is closed, under this bound."""
        self.closed_bound = max(self.closed_bound, bound)
        self.closed_share += share

    def _visit(self, node: Node) -> Work[list[Node]]:
        """Tighten the node's bound, and return its children if that does not prune it."""
        subproblem = node.subproblem
        incumbent = self.incumbent
        if self.propagation is not None:
            subproblem, bound = self.propagation(subproblem)
            node.bound = min(node.bound, bound)
            yield self.propagation.work
            if incumbent.prunes(node.bound):
                return []
        if subproblem.is_leaf:
            incumbent.offer(subproblem.group, "T")
            node.bound = incumbent.threshold
            return []
        point = narrowed = None
        for outcome in self.relaxation.tighten(subproblem, node.start, incumbent):
            if not isinstance(outcome, BoundUpdate):
                self._work += outcome
                yield outcome
            else:
                yield from self._take(outcome, node, subproblem)
                if outcome.point is not None and not incumbent.prunes(node.bound):
                    point, narrowed = outcome.point, outcome.narrowed
                    yield from self.rounding(point)
            if incumbent.prunes(node.bound):
                return []
            if narrowed is not None:
                break
        assert point is not None
        if self.resumed:
            return [
                replace(own, bound=min(own.bound, node.bound), start=point) for own in self.resumed
            ]
        if narrowed is not None:
            return node.children([narrowed], point)
        yield from self.splitting.prepare(point, node.bound)
        subproblems = self.splitting.split(point)
        if self.journal is not None:
            self.journal.split(subproblem, subproblems[0])
        return node.children(subproblems, point)

    def _take(self, update: BoundUpdate, node: Node, subproblem: Subproblem) -> Work[None]:
        """Lower the node's bound by what the relaxation has to say."""
        if update.bound is not None and update.bound < node.bound:
            node.bound = update.bound
            if self.journal is not None and update.witness is not None:
                self.journal.bound(subproblem, node.bound, update.witness())
        if update.remainder is not None and self.decomposition is not None:
            bound = yield from self.decomposition(update.remainder, self._work)
            node.bound = node.bound if bound is None else min(node.bound, bound)
