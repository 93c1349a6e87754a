"""The search on one piece of a graph: engines that take turns, and share one incumbent.

Whichever engine ends first has proved the optimum. See "Choosing an engine" in docs/method.md.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sdpbb.elimination import connected
from sdpbb.elimination.order import complete_plan, greedy_plan
from sdpbb.elimination.tables import Tables, work_of
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.options import LINEAR, Options
from sdpbb.parallel.coordinator import Coordinator
from sdpbb.relaxations.choice import check_size
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.sdp import MAX_VERTICES
from sdpbb.runtime.log import Progress
from sdpbb.search.checkpoint import ComponentState, TreeState
from sdpbb.search.factory import TreeFactory
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.propagation import propagation_for
from sdpbb.search.tree import Tree

ELIMINATION_ENTRIES = 2**24  # 128 MB.
# The LP starts on graphs as sparse as a square lattice. On those as sparse as a cubic one it
# starts if k or the graph is large. It never runs above the last, which is an effective degree.
SQUARE, CUBIC, DENSE = 5.4, 8, 40
ROOT_SHARE, LEAST_SHARE = 0.12, 0.02  # What an engine gets however far it lags.
PLANNING_SHARE = 0.1
LEADING = 0.5  # The share from which an engine may use the workers.
SEEKING = 5e-4  # Seconds for each pair of vertices.
HEAD_START = 0.4  # The seconds that the likelier engine has to itself.
REVIEW = 0.05  # Seconds between two settings of the shares.


@dataclass
class _Runner:
    """The runner with the least `lap` runs next. Its work over its `share` adds to that."""

    steps: Iterator[float]
    lap: float = 0.0
    share: float = 1.0
    tree: Tree | None = None

    @property
    def is_at_root(self) -> bool:
        return self.tree is None or self.tree.nodes <= 1


def effective_degree(problem: Problem) -> float:
    """Return the mean degree, with light edges counting for less than heavy ones."""
    squares = float(np.square(problem.edges.weights, dtype=float).sum())
    return 2 * problem.absolute_weight**2 / (squares or 1) / problem.n


def relaxations_for(problem: Problem, options: Options) -> list[str]:
    """Return the relaxations worth trying, the likelier first."""
    if options.relaxation != "auto" or options.backend != "native" or problem.n > MAX_VERTICES:
        usual = "edge" if options.backend == "native" else "sdp"
        name = usual if options.relaxation == "auto" else options.relaxation
        check_size(problem, name, options)
        return [name]
    if CutSettings.of(options).needs_all_pairs:
        return ["sdp"]
    has_sizes = problem.constraints.has_sizes and not problem.is_only_nonempty
    if effective_degree(problem) > DENSE or (
        has_sizes and not problem.constraints.has_connectivity
    ):
        return ["sdp"]
    if problem.constraints.has_connectivity:
        return ["sdp", "edge"]
    sparse = CUBIC if problem.k > 3 or problem.n > 400 else SQUARE
    return ["edge", "sdp"] if 2 * problem.m < sparse * problem.n else ["sdp", "edge"]


class Portfolio:
    def __init__(self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator) -> None:
        self.incumbent, self.settings, self.rng = incumbent, settings, rng
        self.problem, self.options = problem, options = incumbent.problem, settings.options
        self.relaxations = relaxations_for(problem, options)
        self.heuristics = heuristics_for(problem, incumbent, options, rng)
        self.is_starting_node = False
        self._trees: dict[str, Tree] = {}
        self._root, self._bound = root_of(problem), problem.trivial_bound
        if propagation := propagation_for(problem, options):
            self._root, self._bound = propagation(self._root)
        self._first_bound, self._past_nodes = self._bound, 0
        self._stored: dict[str, TreeState] = {}
        if settings.checkpoint and (state := settings.checkpoint.register(problem, self._state)):
            if state.colours is not None:
                incumbent.offer(state.colours, "G")
            self._bound, self._stored = min(self._bound, state.bound), state.trees

    def _state(self) -> ComponentState:
        trees = {name: TreeState(t.open_nodes(), t.closed_bound) for name, t in self._trees.items()}
        colours = self.incumbent.colours if self.incumbent.exists else None
        return ComponentState(colours, self.bound, self._stored | trees)

    @property
    def nodes(self) -> int:
        return self._past_nodes + sum(tree.nodes for tree in self._trees.values())

    @property
    def bound(self) -> int:
        return min([self._bound, *(tree.bound for tree in self._trees.values())])

    def progress(self) -> Progress:
        open_nodes = sum(len(tree.frontier) + len(tree.in_flight) for tree in self._trees.values())
        is_done = self.incumbent.prunes(self.bound)
        closed = max([float(is_done), *(tree.closed_share for tree in self._trees.values())])
        incumbent = self.incumbent
        bound, value = incumbent.reported(self.bound), incumbent.reported(incumbent.value)
        return Progress(self.nodes, open_nodes, closed, bound, value, incumbent.source)

    def start(self) -> Iterator[float]:
        """Find a first partition, quickly."""
        if not self.incumbent.prunes(self._bound):
            yield from self.heuristics.start()

    def steps(self) -> Iterator[float]:
        """Run until the piece is solved, and then give back the engines' memory."""
        yield from self._race()
        self._bound, self._past_nodes, self._trees = self.bound, self.nodes, {}
        self._stored = {}
        self.is_starting_node = False

    def _race(self) -> Iterator[float]:
        problem, incumbent = self.problem, self.incumbent
        if self._root.is_leaf:
            incumbent.offer(self._root.group, "T")
            self._bound = incumbent.value
        if incumbent.prunes(self._bound):
            return
        engines = [_Runner(iter(()), HEAD_START * place) for place in range(len(self.relaxations))]
        for runner, name in zip(engines, self.relaxations, strict=True):
            runner.steps = self._search(name, runner)
        wanderer = _Runner(
            self.heuristics.improve_forever(), HEAD_START / 8 * problem.constraints.only_pairs
        )
        runners = [*engines, *[wanderer] * self.heuristics.can_improve_forever]
        if self.options.relaxation == "auto" and problem.constraints.only_pairs:
            runners.insert(0, _Runner(iter(()), share=PLANNING_SHARE))
            runners[0].steps = self._eliminate(runners[0])
        elif self.options.relaxation == "auto" and problem.is_only_connected:
            runners.insert(0, _Runner(self._eliminate_connected(), share=2.0))
        since_review = math.inf
        while not incumbent.prunes(self._bound):
            if since_review >= REVIEW:
                self._bound, since_review = self.bound, 0.0
                self._set_shares(engines, wanderer)
            runner = min(runners, key=lambda runner: runner.lap)
            work = next(runner.steps, None)
            if work is None:
                if runner.tree is not None:
                    return
                runners.remove(runner)
                continue
            runner.lap += work / runner.share
            since_review += work
            self.is_starting_node = runner.tree is not None and runner.tree.is_between_nodes
            yield work

    def _set_shares(self, engines: list[_Runner], wanderer: _Runner) -> None:
        value = self.incumbent.value
        gaps = [(runner.tree.bound if runner.tree else self._bound) - value for runner in engines]
        for runner, gap in zip(engines, gaps, strict=True):
            least = ROOT_SHARE if runner.is_at_root else LEAST_SHARE
            runner.share = max((min(gaps) / gap) ** 2 if gap > 0 else 1.0, least)
        # Until its root is done, the favourite's bound says little of where it will end.
        if engines[0].is_at_root:
            for runner in engines:
                runner.share = 1.0 if runner is engines[0] else min(runner.share, 2 * ROOT_SHARE)
        # The wider the gap and the larger the graph, the less likely a proof, and the more a
        # better partition is all that the caller will get.
        hardness = self.problem.n * (self._bound - value) / (self.problem.absolute_weight or 1)
        least = 0.06 if self.relaxations[0] == "edge" else 0.03
        if self.problem.constraints.has_connectivity and self._bound == self._first_bound:
            # A partition that meets the tree bound is the likely proof, at first.
            least = max(0.1, 1 / (1 + wanderer.lap / (SEEKING * self.problem.n**2)))
        wanderer.share = min(max(hardness / 10, least), 1.5)

    def _search(self, name: str, runner: _Runner) -> Iterator[float]:
        engine, pool = (
            TreeFactory(name, self.heuristics, self.options, self.rng),
            self.settings.pool,
        )
        root = Node(self._root, self._first_bound)
        frontier = Frontier.of(self.options, 1 / len(self.relaxations), plunges=name in LINEAR)
        nodes, closed = self._stored.pop(name, TreeState([], self.problem.infeasible_value))
        # The nodes that a wider gap closed are gone, so a narrower one starts again.
        is_resumed = any(node.subproblem.depth for node in nodes) and self.incumbent.prunes(closed)
        if is_resumed:
            root.bound, root.share = max(n.bound for n in nodes), sum(n.share for n in nodes)
        runner.tree = self._trees[name] = tree = engine.tree(
            [root], frontier, self.settings.journal
        )
        if is_resumed:
            tree.resumed = nodes
            tree.close(closed, max(1 - root.share, 0.0))
        steps = tree.steps()
        if pool is not None:
            steps = Coordinator(tree, engine, pool, self.rng).steps(lambda: runner.share >= LEADING)
        for work in steps:
            self.heuristics.add_budget(work)
            yield work

    def _eliminate_connected(self) -> Iterator[float]:
        network = self.problem.connectivity_graph
        if network.m <= connected.WIDEST * network.n:
            plan = greedy_plan(network, connected.WIDEST)
            yield 1e-4 + 3e-6 * network.m
            if len(plan.vertex) == network.n:
                with contextlib.suppress(connected.TooWideError):
                    yield from connected.ConnectedTables(self.incumbent, plan).solve()
                    self._bound = self.incumbent.value

    def _eliminate(self, runner: _Runner) -> Iterator[float]:
        """Solve the penalised problem. That is a bound, and the optimum if it obeys the constraints."""
        problem, soft = self.problem, self.problem.penalised
        plan = yield from complete_plan(soft, ELIMINATION_ENTRIES, self.rng)
        if plan is None:
            return
        # The other engines get half of the time that the tables will take, to finish first.
        runner.lap, runner.share = runner.lap + work_of(plan, soft.k) / 2, math.inf
        yield 0.0
        tables = Tables(soft, plan)
        yield from tables.fill()
        self.incumbent.offer(tables.complete(np.zeros(problem.n, np.int64)), "E")
        added = int(soft.edges.weights.sum() - problem.edges.weights.sum())
        best = int(tables.entry(np.flatnonzero(plan.parent < 0), 0).sum())
        self._bound = min(self._bound, max(best - added, problem.infeasible_value))
