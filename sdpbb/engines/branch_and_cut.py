"""The engine that searches a branch-and-cut tree under one relaxation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.engines.protocol import Engine
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import LINEAR
from sdpbb.presolve.merges import Merging
from sdpbb.relaxations import Support
from sdpbb.search.checkpoint import TreeState
from sdpbb.search.factory import TreeFactory, TreeKind
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.parallel.coordinator import Coordinator
from sdpbb.search.tree import Tree

USUAL_RANK = 32  # With a greater k than this, the rank of the SDP follows k.
DISTRICT_ROUNDS = 5  # For connected parts of limited size, a root takes so many times as long.
# The LP copes well up to this frustrated share of the weight, for k = 2 and for a greater k.
EASY_FRUSTRATION = (0.12, 0.05)
WIDEST_LP_GAP = 5  # An LP's tree seldom closes a gap of more mean weights than this.


def trial_work(name: str, incumbent: Incumbent) -> float:
    """Estimate the work that a relaxation's root needs to show what its bound is worth.

    An LP needs rows to account for each edge that the incumbent frustrates, and it needs more and
    more of them as the share of those edges grows. With connected parts it is seldom the first to
    a proof, so its estimate is never the lower one.
    """
    problem = incumbent.problem
    semidefinite = 2e-3 + 4e-6 * problem.n**2 * max(problem.k / USUAL_RANK, 1)
    if problem.constraints.has_connectivity and problem.has_size_limits:
        semidefinite *= DISTRICT_ROUNDS
    if name not in LINEAR:
        return semidefinite
    frustration = (problem.trivial_bound - incumbent.value) / (problem.absolute_weight or 1)
    easy = EASY_FRUSTRATION[problem.k > 2]
    linear = (5e-3 + 2e-5 * problem.m) * max(frustration / easy, 1) ** 2
    return linear + semidefinite + 0.05 if problem.constraints.has_connectivity else linear


@dataclass(eq=False)
class BranchAndCut(Engine):
    """A tree search, on this thread and on any workers. It never gives up.

    The relaxation and the tree are built in the first slice, which may never come.

    Args:
        root: The root node, with the bound that propagation gave it.
        stored: The state of this engine in a checkpoint, if it can go on from one.
    """

    kind: TreeKind
    incumbent: Incumbent
    heuristics: HeuristicSchedule
    root: Node
    stored: TreeState | None
    settings: Settings
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.name = self.kind.name
        self._tree: Tree | None = None

    @property
    def bound(self) -> int:
        return self._tree.bound if self._tree else self.root.bound

    @property
    def outlook(self) -> float:
        tree = self._tree
        if tree is None or tree.nodes != 1 or tree.is_between_nodes:
            return self.bound
        return min(self.bound, tree.relaxation.outlook)

    @property
    def trial_work(self) -> float:
        return trial_work(self.name, self.incumbent)

    @property
    def is_stuck(self) -> bool:
        gap = (self.bound - self.incumbent.cutoff) / self.incumbent.problem.unit
        return self.name in LINEAR and not self.is_at_root and gap > WIDEST_LP_GAP

    @property
    def nodes(self) -> int:
        return self._tree.nodes if self._tree else 0

    @property
    def is_starting_node(self) -> bool:
        return self._tree is not None and self._tree.is_between_nodes

    @property
    def open_nodes(self) -> int:
        return len(self._tree.frontier) + len(self._tree.in_flight) if self._tree else 0

    @property
    def closed_share(self) -> float:
        return self._tree.closed_share if self._tree else 0.0

    @property
    def merging(self) -> Merging | None:
        return self._tree.relaxation.merging if self._tree else None

    @property
    def support(self) -> Support | None:
        """What the root's bound rests on, once the relaxation has said."""
        return self._tree.relaxation.support if self._tree else None

    def state(self) -> TreeState | None:
        if self._tree is None:
            return self.stored
        return TreeState(self._tree.open_nodes(), self._tree.closed_bound)

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        options, pool = self.settings.options, self.settings.pool
        factory = TreeFactory(self.kind, self.incumbent, self.heuristics, options, self.rng)
        self._tree = self._new_tree(factory)
        self.stored = None
        if pool is None:
            steps = self._tree.steps()
        else:
            steps = Coordinator(self._tree, factory, pool, self.rng).steps(is_leading)
        for work in steps:
            self.heuristics.add_budget(work)
            yield work

    def _new_tree(self, factory: TreeFactory) -> Tree:
        """Return a tree at its root. Any open nodes of a checkpoint become the root's children."""
        frontier = Frontier.of(self.settings.options, plunges=self.name in LINEAR)
        journal = self.settings.journal
        if self.stored is None:
            return factory.tree([Node(self.root.subproblem, self.root.bound)], frontier, journal)
        nodes, closed_bound = self.stored
        bound, share = self.stored.remaining
        tree = factory.tree([Node(self.root.subproblem, bound, share=share)], frontier, journal)
        tree.resumed = nodes
        tree.close(closed_bound, max(1 - share, 0.0))
        return tree
