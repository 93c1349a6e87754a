"""The search on one problem: the heuristics, and a tree with the parts that the options name."""

from collections.abc import Iterator

import numpy as np

from sdpbb.errors import InputError
from sdpbb.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.problem import Problem
from sdpbb.relaxations.sdp import MAX_VERTICES, Sdp
from sdpbb.search.branching import KChotomic, heaviest_vertex
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.log import Progress
from sdpbb.search.rounding import Heuristics
from sdpbb.search.tree import Tree
from sdpbb.subproblem import Subproblem


class Piece:
    def __init__(
        self, problem: Problem, incumbent: Incumbent, options: Options, rng: np.random.Generator
    ) -> None:
        self.problem, self.incumbent, self.options, self.rng = problem, incumbent, options, rng
        self.tree: Tree | None = None

    @property
    def value(self) -> int:
        return self.incumbent.value

    @property
    def next_node(self) -> int:
        return self.tree.nodes + self.tree.is_between_nodes if self.tree else 0

    def progress(self) -> Progress:
        tree, finder = self.tree, self.incumbent.finder
        if tree is None:
            return Progress(0, 0, 0.0, self.problem.trivial_bound, self.value, finder)
        open_nodes = len(tree.frontier)
        return Progress(tree.nodes, open_nodes, tree.closed_share, tree.bound, self.value, finder)

    def steps(self) -> Iterator[float]:
        problem, incumbent = self.problem, self.incumbent
        if incumbent.prunes(problem.trivial_bound):
            return
        if problem.n > MAX_VERTICES:
            raise InputError(f"the graph has over {MAX_VERTICES} vertices")
        heuristics = Heuristics(problem, incumbent, self.options.heuristics, self.rng)
        yield from heuristics.start()
        self.tree = Tree(
            Node(Subproblem.root(problem.n, heaviest_vertex(problem)), problem.trivial_bound),
            incumbent,
            Sdp(problem, self.rng),
            KChotomic(problem),
            Frontier.of(self.options),
            heuristics.round,
        )
        for work in self.tree.steps():
            heuristics.earn(work)
            yield work
