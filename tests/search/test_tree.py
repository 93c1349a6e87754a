"""The tree loop, where heuristics cannot hide a wrong pruning."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb.generators import generate
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.relaxations import BoundUpdate
from sdpbb.relaxations.lp.row_action import RowActionLp
from sdpbb.relaxations.lp.simplex import EdgeLp
from sdpbb.relaxations.sdp.native import Sdp
from sdpbb.runtime.side_thread import side_thread
from sdpbb.search.branching.schemes import EdgeSplitting, KChotomic, Splitting
from sdpbb.search.frontier import Frontier, Node
from sdpbb.search.tree import Tree
from tests.helpers import (
    as_matrix,
    as_problem,
    best_partition,
    contains,
    inside,
    lattice,
    problems,
    random_problem,
    seeds,
)

ENGINES = {
    "sdp": lambda problem, rng: (Sdp(problem, rng), KChotomic()),
    "edge": lambda problem, rng: (EdgeLp(problem, rng), EdgeSplitting()),
    "row action": lambda problem, rng: (RowActionLp(problem, rng), EdgeSplitting()),
}


class DebugSolution(Splitting):
    """Stands in for a relaxation and a splitting, and fails at the step that loses a partition."""

    def __init__(self, relaxation, splitting, colours, value):
        self.relaxation, self.splitting = relaxation, splitting
        self.colours, self.value = colours, value

    def tighten(self, subproblem, start, incumbent):
        for step in self.relaxation.tighten(subproblem, start, incumbent):
            is_wanted = incumbent.value < self.value and contains(subproblem, self.colours)
            if is_wanted and isinstance(step, BoundUpdate) and step.bound is not None:
                assert step.bound >= self.value, "a bound lost the solution"
            if is_wanted and isinstance(step, BoundUpdate) and step.narrowed is not None:
                assert contains(step.narrowed, self.colours), "fixing lost the solution"
            yield step

    def split(self, point):
        children = self.splitting.split(point)
        holders = sum(contains(child, self.colours) for child in children)
        assert holders == contains(point.subproblem, self.colours), "a split lost the solution"
        return children


@side_thread()
def search_from_one_less(problem, colours, parts, capacity=math.inf):
    """Search as if a partition one short of `colours` were known; return the tree."""
    value, incumbent = problem.value(colours), Incumbent(problem)
    incumbent.floor = value - 1
    debug = DebugSolution(*parts, colours, value)
    root = Node(root_of(problem), problem.trivial_bound)
    tree = Tree(incumbent, debug, debug, Frontier(capacity), lambda point: ())
    tree.frontier.push([root])
    for _ in tree.steps():
        assert tree.bound >= value
    return tree


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=600)
@given(problem=problems(), seed=seeds)
def test_a_start_of_the_optimum_less_one_finds_the_optimum(engine, problem, seed):
    colours, parts = best_partition(problem), ENGINES[engine](problem, np.random.default_rng(seed))
    tree = search_from_one_less(problem, colours, parts, capacity=seed % 2 * 1e9)
    assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(colours)
    assert tree.closed_share == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "k"),
    [("unit_60_50", 2), ("pm_35_100", 3), ("gauss_30_100", 3), ("random_25", 5), ("kpp_24_200", 9)],
)
def test_a_known_optimum_is_followed_down_a_real_tree(name, k):
    graph = generate(name)
    problem, result = as_problem(graph, k), sdpbb.solve(graph, k)
    colours = np.array(list(result.partition.values()))
    tree = search_from_one_less(problem, colours, ENGINES["sdp"](problem, np.random.default_rng(1)))
    assert tree.incumbent.value == result.value


@pytest.mark.parametrize("kind", ["signs", "gaussian"])
@pytest.mark.parametrize(("side", "k"), [(12, 2), (9, 3), (10, 3), (14, 4)])
def test_a_known_optimum_is_followed_down_a_tree_of_edges(side, k, kind):
    problem = lattice(side, side, side, k, kind)
    result = sdpbb.solve(as_matrix(problem), k)
    colours = np.array(list(result.partition.values()))
    relaxation, splitting = ENGINES["edge"](problem, np.random.default_rng(1))

    class OnePath:
        def split(self, point):
            return [child for child in splitting.split(point) if contains(child, colours)]

    parts = relaxation, OnePath()
    assert search_from_one_less(problem, colours, parts, 0).incumbent.value == result.value


def test_the_debug_solution_catches_a_bound_that_is_one_too_low():
    class TooLow(Sdp):
        def tighten(self, *args):
            for step in super().tighten(*args):
                is_bound = isinstance(step, BoundUpdate) and step.bound is not None
                yield step._replace(bound=step.bound - 1) if is_bound else step

    problem = random_problem(0, 8, 3, 1.0, "digits")
    parts = TooLow(problem, np.random.default_rng(0)), KChotomic()
    with pytest.raises(AssertionError, match="a bound lost"):
        search_from_one_less(problem, best_partition(problem), parts)


def test_nan_never_prunes():
    incumbent = Incumbent(random_problem(0, 5, 2, 1.0, "unit"))
    assert incumbent.prunes(0)
    assert not incumbent.prunes(1)
    assert not incumbent.prunes(math.nan)


@given(problem=problems(least=4), seed=seeds)
def test_children_hold_each_partition_of_their_parent_once(problem, seed):
    class At:
        subproblem = root_of(problem)

    At.problem, rng = problem, np.random.default_rng(seed)
    splitting = KChotomic(lambda at: rng.integers(at.subproblem.anchors, at.subproblem.size))
    while not At.subproblem.is_leaf:
        children = splitting.split(At)
        held = sum(inside(child, problem).astype(int) for child in children)
        assert (held == inside(At.subproblem, problem)).all()
        At.subproblem = children[rng.integers(len(children))]


def test_the_frontier_turns_depth_first_when_its_memory_is_full():
    def order(capacity):
        frontier, root = Frontier(capacity), None
        for bound in (5, 9, 7, 1, 3):
            frontier.push([Node(root, bound, nbytes=10)])
        assert max(frontier.bounds()) == 9
        return [frontier.pop().bound for _ in range(5)]

    assert order(math.inf) == [9, 7, 5, 3, 1]
    assert order(0) == [3, 1, 7, 9, 5]
    assert order(35) == [3, 1, 9, 7, 5]


def test_the_semidefinite_root_of_a_large_signed_network_needs_no_branching(data):
    options = sdpbb.Options(relaxation="sdp")
    result = sdpbb.solve(data / "congress/H108.txt", 3, options=options, node_limit=1)
    assert (result.status, result.value) == ("optimal", 14178)
