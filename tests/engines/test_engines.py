"""Each engine on its own, through the protocol, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import sdpbb
from sdpbb import Options
from sdpbb.engines.branch_and_cut import trial_work
from sdpbb.engines.fields import engine as fields
from sdpbb.engines.russian_doll import russian_doll
from sdpbb.engines.settings import Settings
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.search.frontier import Node
from sdpbb.solver import selection
from tests.helpers import (
    WEIGHTS,
    allowed_optimum,
    allowed_values,
    lattice,
    needs_pymatching,
    optimum,
    problem_of,
    problems,
    random_problem,
    requests,
    seeds,
    spy,
    with_fields,
)


def engine_named(name, problem, seed=0):
    """Return an engine with no heuristics beside it, and its incumbent."""
    incumbent = Incumbent(problem)
    rng = np.random.default_rng(seed)
    options = Options(relaxation=name if name in ("sdp", "edge") else "auto", heuristics=())
    heuristics = HeuristicSchedule(incumbent, options, rng)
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


@pytest.mark.slow
@pytest.mark.parametrize("name", ["elimination", "sdp", "edge"])
@settings(max_examples=100)
@given(problem=problems(least=3, parts=(2, 3, 4)), seed=seeds)
def test_an_engine_has_a_true_bound_after_every_slice_and_ends_with_a_proof(name, problem, seed):
    assert_proves(name, problem, optimum(problem), seed)


@pytest.mark.parametrize("name", ["elimination", "messages"])
@settings(max_examples=150)
@given(seed=seeds, k=st.integers(2, 4), kind=st.sampled_from(list(WEIGHTS)))
def test_an_engine_does_the_same_with_fields_and_barred_colours(name, seed, k, kind):
    bonds = random_problem(seed, {2: 11, 3: 7, 4: 5}[k], k, 0.5, kind)
    problem = with_fields(bonds, seed, kind, barred=seed % 2 * 0.3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sdpbb.engines.fields.engine.HOPELESS", 10)
        patch.setattr("sdpbb.engines.fields.pockets.MAX_ENTRIES", 2**20 if seed % 3 else 4)
        assert_proves(name, problem, allowed_optimum(problem), seed)


@settings(max_examples=100)
@given(seed=seeds, kind=st.sampled_from(list(WEIGHTS)))
def test_one_minimum_cut_solves_fields_on_bonds_without_frustration(seed, kind):
    bonds = random_problem(seed, 11, 2, 0.4, kind)
    tails, heads, weights = bonds.edges
    gauge = np.random.default_rng(seed).choice([-1, 1], 11)
    bonds = Problem.from_entries(11, 2, tails, heads, -abs(weights) * gauge[tails] * gauge[heads])
    problem = with_fields(bonds, seed, kind, barred=seed % 2 * 0.2)
    assert_proves("minimum-cut", problem, allowed_optimum(problem), seed)


@settings(max_examples=150)
@given(seed=seeds, kind=st.sampled_from(list(WEIGHTS)[:6]))
@needs_pymatching
def test_matching_solves_a_planar_graph(seed, kind):
    rng = np.random.default_rng(seed)
    corners = Delaunay(rng.random((13, 2))).simplices
    is_kept = rng.random(corners.size) < rng.choice([0.4, 0.7, 1])
    tails, heads = corners.ravel()[is_kept], np.roll(corners, 1, axis=1).ravel()[is_kept]
    problem = Problem.from_entries(13, 2, tails, heads, WEIGHTS[kind](rng, len(tails)))
    assert_proves("matching", problem, optimum(problem), seed)


@pytest.mark.parametrize("name", ["minimum-cut", "matching"])
@settings(max_examples=100)
@given(seed=seeds, kind=st.sampled_from(list(WEIGHTS)))
def test_their_bounds_are_true_where_they_prove_nothing(name, seed, kind):
    plain = [lattice(seed, 3, 4, 2, kind, seed % 2 > 0), random_problem(seed, 12, 2, 0.35, kind)]
    for problem in (*plain, with_fields(lattice(seed, 3, 3, 2, kind, False), seed, kind, 0.2)):
        if selection.Matching.suits(problem):
            engine, _ = engine_named(name, problem, seed)
            list(engine.steps(lambda: True))
            assert engine.bound >= allowed_optimum(problem)


@needs_pymatching
def test_rounding_against_the_matching_proves_weights_of_fifty_bits():
    rng = np.random.default_rng(0)
    tails, heads, _ = lattice(0, 9, 9, 2, "unit", is_periodic=False).edges
    weights = (rng.normal(size=len(tails)) * 2.0**50).astype(np.int64)
    problem = Problem.from_entries(81, 2, tails, heads, weights)
    engine, _ = engine_named("elimination", problem)
    list(engine.steps(lambda: True))
    assert_proves("matching", problem, engine.bound, 0)


def test_messages_give_up_on_a_glass_with_few_fields_or_weak_ones(monkeypatch):
    searches = spy(monkeypatch, fields, "PocketSearch")
    bonds = lattice(0, 12, 12, 3, "gaussian")
    pairs = SideConstraints(np.array([[0, 70]]))
    for problem in (
        Problem.from_entries(144, 3, *bonds.edges, pairs),
        with_fields(bonds, 0, "signs"),
    ):
        engine, incumbent = engine_named("messages", problem)
        list(engine.steps(lambda: True))
        assert not incumbent.prunes(engine.bound)
    assert not searches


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


@pytest.mark.parametrize(("flipped", "first"), [(0.01, "edge"), (0.5, "sdp")])
def test_the_lp_goes_first_on_a_dense_graph_if_few_of_its_edges_are_frustrated(flipped, first):
    rng, (tails, heads) = np.random.default_rng(0), np.nonzero(np.tri(300, k=-1))
    tails, heads = tails[::3], heads[::3]
    colours = np.arange(300) % 3
    is_positive = (colours[tails] != colours[heads]) != (rng.random(len(tails)) < flipped)
    incumbent = Incumbent(Problem.from_entries(300, 3, tails, heads, 2 * is_positive - 1))
    incumbent.offer(colours, " ")
    assert min(("edge", "sdp"), key=lambda name: trial_work(name, incumbent)) == first
