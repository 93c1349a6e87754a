"""Each engine on its own, through the protocol, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options
from sdpbb.engines import selection
from sdpbb.engines.russian_doll import russian_doll
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.search.frontier import Node
from tests.helpers import (
    allowed_values,
    as_problem,
    lattice,
    optimum,
    problem_of,
    problems,
    random_problem,
    requests,
    seeds,
)


def engine_named(name, problem, seed=0):
    """Return an engine with no heuristics beside it, and its incumbent."""
    incumbent = Incumbent(problem)
    rng = np.random.default_rng(seed)
    options = Options(relaxation=name if name in ("sdp", "edge") else "auto", heuristics=())
    heuristics = heuristics_for(problem, incumbent, options, rng)
    root = Node(root_of(problem), problem.trivial_bound)
    entries = selection.engines_for(incumbent, heuristics, root, {}, Settings(options), rng)
    (engine,) = (entry.engine for entry in entries if entry.engine.name == name)
    return engine, incumbent


def assert_proves(name, problem, best, seed):
    engine, incumbent = engine_named(name, problem, seed)
    assert engine.bound >= best
    for work in engine.steps(lambda: True):
        assert work >= 0
        assert engine.bound >= best
    assert engine.bound == incumbent.value == problem.value(incumbent.colours) == best


@pytest.mark.parametrize("name", ["elimination", "sdp", "edge"])
@settings(max_examples=100)
@given(problem=problems(least=3, parts=(2, 3, 4)), seed=seeds)
def test_an_engine_has_a_true_bound_after_every_slice_and_ends_with_a_proof(name, problem, seed):
    assert_proves(name, problem, optimum(problem), seed)


def test_connected_elimination_does_the_same():
    proved = []

    @settings(max_examples=150)
    @given(request_=requests(connected=True), seed=seeds)
    def check(request_, seed):
        graph, k, _, _ = request_
        request_ = graph, k, True, sdpbb.Constraints()
        values = allowed_values(*request_)
        if values and k > 1 and graph.edges:
            assert_proves("connected-elimination", problem_of(request_), max(values.values()), seed)
            proved.append(k)

    check()
    assert len(proved) > 50


def test_elimination_says_how_much_work_is_left_once_it_has_a_plan():
    engine, _ = engine_named("elimination", lattice(0, 30, 7, 3, "signs", is_periodic=False))
    assert engine.work_left is None
    known = [engine.work_left for _ in engine.steps(lambda: True) if engine.work_left is not None]
    assert known == sorted(known, reverse=True)
    assert known[-1] < 0.1 * known[0]


def test_elimination_gives_up_on_a_dense_graph_and_claims_nothing():
    problem = random_problem(0, 40, 3, 1.0, "signs")
    engine, incumbent = engine_named("elimination", problem)
    list(engine.steps(lambda: True))
    assert (engine.bound, engine.work_left, incumbent.value) == (problem.trivial_bound, None, 0)


@settings(max_examples=300)
@given(problem=problems())
def test_the_russian_doll_search_finds_the_optimum(problem):
    assert problem.value(russian_doll(problem)) == optimum(problem)


@pytest.mark.parametrize("n", [24, 25])
def test_the_russian_doll_search_gives_up_past_its_budget_or_its_size(n):
    assert russian_doll(random_problem(0, n, 4, 1.0, "unit")) is None


@pytest.mark.parametrize(
    ("name", "relaxations"),
    [("2g_10", ["edge", "sdp"]), ("pm_30_100", ["sdp", "edge"]), ("pm_50_100", ["sdp"])],
)
def test_the_degree_decides_which_relaxations_run(name, relaxations):
    problem = as_problem(sdpbb.generators.generate(name), 3)
    assert selection.relaxations_for(problem, Options()) == relaxations


def test_light_edges_count_for_little_in_the_effective_degree():
    tails, heads = np.triu_indices(60, 1)
    weights = np.where(heads == tails + 1, 10**6, 1)
    problem = Problem.from_entries(60, 3, tails, heads, weights)
    assert selection.effective_degree(problem) == pytest.approx(2 * 59 / 60, rel=1e-3)
    assert "edge" in selection.relaxations_for(problem, Options())
