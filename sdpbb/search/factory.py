"""The assembly of a tree from the parts that the options choose."""

import numpy as np

from sdpbb.certificate.journal import Journal
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.relaxations.choice import relaxation_of
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.search.branching.selection import splitting_for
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
        problem = incumbent.problem
        self.relaxation = relaxation_of(name, problem, options, CutSettings.of(options), rng)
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
        )
