"""The barrier and cooling: forced on graphs that can be enumerated, and chosen by the lag."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options
from sdpbb.base.work import run_to_end
from sdpbb.generators import generate
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.relaxations import BoundUpdate
from sdpbb.relaxations.sdp import goal, native
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.native import Sdp
from sdpbb.relaxations.sdp.tuning import Tuning
from sdpbb.search.branching.schemes import KChotomic
from tests.helpers import (
    as_matrix,
    as_problem,
    best_partition,
    check,
    optimum,
    problems,
    requests,
    seeds,
    spy,
)
from tests.search.test_tree import search_from_one_less

SDP = Options(relaxation="sdp")


@pytest.fixture
def warm_outcomes(monkeypatch):
    """Cool every node from its first round on, and count the outcomes of its rounds."""
    counts, advance = Counter(), Model.advance

    def counted(model, aim):
        if not model.is_warm:
            model.warm_up(2)
        counts[outcome := advance(model, aim)] += 1
        return outcome

    monkeypatch.setattr(Model, "advance", counted)
    monkeypatch.setattr("sdpbb.relaxations.sdp.model.LEAST_COOLED", 0)
    return counts


def planted_clusters(n, clusters, noise, seed):
    """Return cluster editing's weights for disjoint cliques, with a share of the pairs flipped."""
    rng = np.random.default_rng(seed)
    cluster = rng.integers(clusters, size=n)
    is_edge = (cluster[:, None] == cluster) ^ (rng.random((n, n)) < noise)
    W = np.triu(np.where(is_edge, -1, 1), 1)
    return W + W.T


@pytest.mark.slow
def test_a_cooled_tree_from_the_optimum_less_one_ends_with_the_optimum(monkeypatch, warm_outcomes):
    reheated = spy(monkeypatch, Model, "reheat")

    @settings(max_examples=100)
    @given(problem=problems(least=8, densities=(0.6, 1.0), smaller=1), seed=seeds)
    def run(problem, seed):
        colours = best_partition(problem)
        parts = Sdp(problem, np.random.default_rng(seed)), KChotomic()
        tree = search_from_one_less(problem, colours, parts)
        assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(colours)

    run()
    assert min(warm_outcomes[name] for name in (goal.PROVED, goal.STALLED, goal.TIGHT)) > 20
    assert len(reheated) > 20


@pytest.mark.slow
def test_roots_that_warm_up_by_their_lag_and_are_widened_lose_no_optimum(monkeypatch):
    monkeypatch.setattr("sdpbb.relaxations.sdp.model.LEAST_COOLED", 0)
    for name, value in ("TOLERATED_LAG", 0), ("WIDEST_DRIFT", -np.inf), ("BOUNDED_ROUNDS", (2, 17)):
        monkeypatch.setattr(native, name, value)
    warmed, widened = spy(monkeypatch, Model, "warm_up"), spy(monkeypatch, Model, "widen")

    @settings(max_examples=100)
    @given(problem=problems(least=7, densities=(0.6, 1.0), smaller=1), seed=seeds)
    def run(problem, seed):
        incumbent, best = Incumbent(problem), optimum(problem)
        sdp = Sdp(problem, np.random.default_rng(seed))
        for update in sdp.tighten(root_of(problem), None, incumbent):
            if isinstance(update, BoundUpdate) and update.bound is not None:
                assert update.bound >= best
                if incumbent.prunes(update.bound):
                    break

    run()
    assert min(len(warmed), len(widened)) > 30


@pytest.mark.slow
def test_cooled_nodes_obey_the_constraints_with_and_without_heuristics(warm_outcomes):
    @settings(max_examples=100)
    @given(asked=requests(is_small=True), seed=seeds)
    def run(asked, seed):
        for heuristics in (), None:
            check(asked, Options(relaxation="sdp", heuristics=heuristics, presolve=False), seed)

    run()
    assert min(warm_outcomes[goal.PROMISING], warm_outcomes[goal.STALLED]) > 20


@pytest.mark.slow
def test_the_certificate_of_a_cooled_tree_verifies(tmp_path, warm_outcomes):
    @settings(max_examples=80)
    @given(problem=problems(least=6, densities=(0.6, 1.0), smaller=2), seed=seeds)
    def run(problem, seed):
        matrix, options = as_matrix(problem), Options(heuristics=() if seed % 2 else None)
        sdpbb.solve(matrix, problem.k, certificate=tmp_path / "c", options=options, seed=seed)
        found = sdpbb.verify(matrix, tmp_path / "c")
        assert (found.reason, found.value) == (None, optimum(problem))

    run()
    assert warm_outcomes[goal.PROVED] > 20


def test_a_cooling_takes_the_lag_out_and_reheating_undoes_it():
    problem = as_problem(generate("3pm_6"), 3)
    model = Model(problem, Tuning.of(3, problem.n), np.random.default_rng(0))
    model.load(root_of(problem), None)
    model.warm_up(3)
    while model.state["rounds"] < 20:
        model.advance(goal.Goal(-np.inf, np.inf, True, 2.0, 1, False, 0.0))

    def lag():
        return run_to_end(model.tightest()) - model.dual().estimate

    warm, vectors = lag(), model.factor().vectors
    run_to_end(model.cool(10))
    assert lag() < 0.05 < 1 < warm
    model.reheat()
    assert (model.factor().vectors == vectors).all()


@pytest.mark.parametrize(
    ("name", "k", "is_cooled"),
    [("3pm_7", 2, True), ("pm_140_100", 2, False), ("pm_60_100", 3, False)],
)
def test_the_barrier_turns_on_only_where_the_lag_matters(monkeypatch, name, k, is_cooled):
    warmed = spy(monkeypatch, Model, "warm_up")
    sdpbb.solve(generate(name), k, node_limit=5, options=SDP)
    assert bool(warmed) == is_cooled


@pytest.mark.slow
def test_many_parts_are_proved_at_the_root_with_a_certificate(monkeypatch, tmp_path):
    warmed = spy(monkeypatch, Model, "warm_up")
    W = planted_clusters(160, 12, 0.15, seed=0)
    result = sdpbb.solve(W, None, node_limit=1, certificate=tmp_path / "c")
    assert (result.status, len(warmed)) == ("optimal", 1)
    found = sdpbb.verify(W, tmp_path / "c")
    assert (found.reason, found.value) == (None, result.value)


@pytest.mark.slow
def test_workers_go_on_with_cooled_nodes():
    alone, shared = (sdpbb.solve(generate("3g_5", 2), 3, options=SDP, threads=t) for t in (1, 2))
    assert (shared.status, shared.value) == ("optimal", alone.value)
