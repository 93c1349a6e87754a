"""The assembly of a tree from the parts that the options choose."""

import numpy as np

from sdpbb.base.work import Work
from sdpbb.certificate.journal import Journal
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.relaxations.choice import relaxation_for_tree
from sdpbb.search.branching.selection import splitting_for
from sdpbb.search.decomposition import Decomposition
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.propagation import propagation_for
from sdpbb.search.tree import Tree


class TreeFactory:
    """A maker of trees that share one relaxation, whose buffers and cuts are costly to build.

    `name` is that of the relaxation. Only one of the trees may run at a time.
    """

    def __init__(
        self,
        name: str,
        incumbent: Incumbent,
        heuristics: HeuristicSchedule,
        options: Options,
        rng: np.random.Generator,
    ) -> None:
        self.name = name
        self.incumbent = incumbent
        self.heuristics = heuristics
        self.options = options
        self._rng = rng
        problem = incumbent.problem
        self.relaxation = relaxation_for_tree(name, problem, options, rng)
        self._splitting = splitting_for(name, options, self.relaxation, incumbent)
        self._propagation = propagation_for(problem, options)

    def tree(self, roots: list[Node], frontier: Frontier, journal: Journal | None) -> Tree:
        """Return a tree whose open nodes are `roots`, kept in the given empty frontier."""
        frontier.push(roots)
        return Tree(
            self.incumbent,
            self.relaxation,
            self._splitting,
            frontier,
            self.heuristics.round,
            self._propagation,
            journal,
            Decomposition(self.incumbent, self._search) if self.options.presolve else None,
        )

    def _search(self, incumbent: Incumbent) -> Work[None]:
        """Solve another problem, which has no constraints, in a tree of the same kind."""
        problem = incumbent.problem
        heuristics = heuristics_for(problem, incumbent, self.options, self._rng)
        yield from heuristics.start()
        factory = TreeFactory(self.name, incumbent, heuristics, self.options, self._rng)
        root = Node(root_of(problem), problem.trivial_bound)
        for work in factory.tree([root], Frontier(0), None).steps():
            heuristics.add_budget(work)
            yield work
