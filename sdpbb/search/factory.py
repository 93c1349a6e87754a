"""The parts that a tree is handed, put together for one relaxation."""

import numpy as np

from sdpbb.certificate.journal import Journal
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.options import Options
from sdpbb.relaxations.choice import relaxation_of
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.search.branching.selection import splitting_for
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.propagation import propagation_for
from sdpbb.search.tree import Tree


class TreeFactory:
    def __init__(
        self, name: str, heuristics: HeuristicSchedule, options: Options, rng: np.random.Generator
    ) -> None:
        self.name, self.heuristics, self.options = name, heuristics, options
        self.incumbent, problem = heuristics.incumbent, heuristics.incumbent.problem
        self.relaxation = relaxation_of(name, problem, options, CutSettings.of(options), rng)
        self._splitting = splitting_for(name, options, self.relaxation, self.incumbent)
        self._propagation = propagation_for(problem, options)

    def tree(self, roots: list[Node], frontier: Frontier, journal: Journal | None) -> Tree:
        frontier.push(roots)
        parts = self.relaxation, self._splitting, frontier, self.heuristics.round
        return Tree(self.incumbent, *parts, self._propagation, journal)
