"""A node's compiled rounds, the rank that they work at, and the clipping of heavy edges."""

import itertools
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb.generators import generate
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations import BoundUpdate
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.sdp import goal
from sdpbb.relaxations.sdp.cost import NO_CEILING
from sdpbb.relaxations.sdp.factor import spare_columns
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.native import Sdp
from sdpbb.relaxations.sdp.tuning import Tuning, first_rank
from sdpbb.search.branching.schemes import KChotomic
from tests.helpers import (
    all_values,
    as_problem,
    best_partition,
    inside,
    partitions,
    problems,
    seeds,
)
from tests.relaxations.test_sdp import random_subproblem
from tests.search.test_tree import search_from_one_less


def outcomes_of(monkeypatch, name):
    """Count what a method of Model returns."""
    counts, original = Counter(), getattr(Model, name)

    def counted(*arguments):
        outcome = original(*arguments)
        counts[outcome] += 1
        return outcome

    monkeypatch.setattr(Model, name, counted)
    return counts


def with_heavy_edges(problem, rng):
    """Return the problem with light weights, and a third of them hundreds of times heavier."""
    weights = rng.choice([-3, -2, -1, 1, 2, 3], problem.m)
    weights *= np.where(rng.random(problem.m) < 0.33, rng.integers(100, 400, problem.m), 1)
    return Problem(problem.n, problem.k, problem.edges._replace(weights=weights))


def test_a_bound_that_the_kernel_proves_holds_for_every_partition():
    proved = []

    @settings(max_examples=300)
    @given(problem=problems(least=5), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        subproblem = random_subproblem(problem, rng)
        model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        model.load(subproblem, None)
        best = int(all_values(problem)[inside(subproblem, problem)].max()) - model.totals.certain
        for excess in (-0.1, 0.0, 0.01, 0.3):
            model.load(subproblem, None)
            target = best + excess * model.totals.scale
            if model.advance(goal.Goal(target, np.inf, False, 1.0, 1, True, 1.0)) == goal.PROVED:
                assert best <= model.state["bound"] < target
                proved.append(excess)

    check()
    assert len(proved) > 200


@pytest.mark.slow
@pytest.mark.parametrize("families", [None, ("triangle", "clique"), ("general-clique", "wheel")])
def test_a_tree_on_the_compiled_rounds_ends_with_the_optimum(monkeypatch, families):
    outcomes, added = outcomes_of(monkeypatch, "advance"), Counter()

    @settings(max_examples=60)
    @given(problem=problems(least=8, densities=(0.6, 1.0)), seed=seeds)
    def check(problem, seed):
        colours = best_partition(problem)
        sdp = Sdp(problem, np.random.default_rng(seed), CutSettings(families))
        tree = search_from_one_less(problem, colours, (sdp, KChotomic()))
        assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(colours)
        sdp.model.count_cuts(added)

    check()
    has_rows = families is not None and "wheel" in families
    assert outcomes[goal.PROMISING if has_rows else goal.PROVED] > 30
    assert outcomes[goal.STALLED] > 30
    assert {name for name in added if added[name]} == set(families or ["hypermetric"]) - {"wheel"}


def test_a_node_whose_proofs_all_fail_is_widened_and_still_ends(monkeypatch):
    def failing(model, dual, shift):
        yield 0.0
        return np.inf

    monkeypatch.setattr(Model, "repair", failing)
    monkeypatch.setattr("sdpbb.relaxations.sdp.native.UNSLICED", 0)
    outcomes = outcomes_of(monkeypatch, "advance")
    problem = as_problem(generate("pm_12_100"), 3)
    incumbent = Incumbent(problem)
    incumbent.floor = problem.trivial_bound - 1
    steps = Sdp(problem, np.random.default_rng(0)).tighten(root_of(problem), None, incumbent)
    assert len(list(itertools.islice(steps, 10**4))) < 10**4
    assert outcomes[goal.LAGGING] > outcomes[goal.STALLED] == 1


def test_the_first_rank_follows_k():
    assert [first_rank(45, k) for k in (2, 3, 7, 45)] == [32, 32, 48, 48]
    assert first_rank(500, 500) == 96


def test_a_node_with_more_anchors_than_the_first_rank_gets_a_column_for_each():
    problem = as_problem(generate("pm_110_20"), 110)
    model = Model(problem, Tuning.of(110, 110), np.random.default_rng(0))
    model.load(Subproblem(np.arange(110), 110, 100), None)
    model.descend(5)
    assert model.gram[:100, :100] == pytest.approx((110 * np.eye(100) - 1) / 109, abs=1e-5)


@given(seed=seeds)
def test_spare_columns_are_the_small_singular_values(seed):
    rng = np.random.default_rng(seed)
    V = (rng.normal(size=(50, 32)) * 0.8 ** np.arange(32)) @ rng.normal(size=(32, 32)) / 10
    expected = (np.linalg.svd(V)[1] ** 2 < 0.02).sum()
    assert spare_columns(V.astype(np.float32), 0.02, np.empty((32, 32))) == expected


@pytest.mark.parametrize(("name", "rank"), [("random_50", 48), ("random_24", 32)])
def test_the_rank_grows_only_where_the_tree_needs_it(monkeypatch, name, rank):
    monkeypatch.setattr("sdpbb.relaxations.sdp.model.first_rank", lambda n, k: 32)
    monkeypatch.setattr(Model, "widen", lambda model: None)
    ranks, load = [], Model.load

    def noting(model, *arguments):
        load(model, *arguments)
        ranks.append(model.state["rank"])

    monkeypatch.setattr(Model, "load", noting)
    sdpbb.solve(generate(name), 7, node_limit=40, options=sdpbb.Options(relaxation="sdp"))
    assert (ranks[0], ranks[-1]) == (32, rank)


def test_edges_that_are_clipped_to_any_ceiling_lower_no_value():
    clipped = []

    @settings(max_examples=150)
    @given(problem=problems(least=5), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        problem = with_heavy_edges(problem, rng)
        subproblem = random_subproblem(problem, rng)
        model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        model.load(subproblem, None)
        start = replace(model.factor(), ceiling=int(rng.integers(1, 200)))
        model.load(subproblem, pickle.loads(pickle.dumps(start)))
        W = model.program.exact.W[: subproblem.size, : subproblem.size]
        is_inside = inside(subproblem, problem)
        rows = partitions(problem.n, problem.k)[is_inside][:, subproblem.leaders]
        own = model.totals.certain + ((rows[:, :, None] != rows[:, None]) * W).sum(axis=(1, 2)) // 2
        assert (own >= all_values(problem)[is_inside]).all()
        clipped.append((own > all_values(problem)[is_inside]).any())

    check()
    assert sum(clipped) > 40


def test_a_tree_raises_a_ceiling_that_is_too_low_and_ends_with_the_optimum(monkeypatch):
    raised = outcomes_of(monkeypatch, "raise_ceiling")

    @settings(max_examples=80)
    @given(problem=problems(least=7, densities=(0.6, 1.0)), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        problem = with_heavy_edges(problem, rng)
        colours = best_partition(problem)
        tree = search_from_one_less(problem, colours, (Sdp(problem, rng), KChotomic()))
        assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(colours)

    check()
    assert raised[True] > 30


@pytest.mark.parametrize("is_certified", [False, True])
def test_pairs_that_must_be_apart_do_not_drown_the_other_weights(is_certified):
    """A certificate has no place for clipped weights, so its root keeps them whole."""
    rng = np.random.default_rng(0)
    tails, heads = np.triu_indices(30, 1)
    weights = np.where(rng.random(len(tails)) < 0.2, 10**4, -rng.integers(1, 100, len(tails)))
    problem = Problem(30, 30, Edges(tails.copy(), heads.copy(), weights))
    incumbent = Incumbent(problem)
    incumbent.offer(np.arange(30), "G")
    incumbent.is_certified = is_certified
    steps = Sdp(problem, rng).tighten(root_of(problem), None, incumbent)
    point = [step for step in steps if isinstance(step, BoundUpdate)][-1].point
    assert (point.ceiling == NO_CEILING) if is_certified else (point.ceiling < weights.max())


def test_arrays_with_strides_are_loaded_as_their_copies_are():
    problem = as_problem(generate("pm_12_100"), 3)
    strided = replace(problem, edges=Edges(*np.column_stack(problem.edges).T))
    root = root_of(problem).merged(5, 0)
    totals = []
    for own, group in ((problem, root.group), (strided, np.repeat(root.group, 2)[::2])):
        model = Model(own, Tuning.of(3, 12), np.random.default_rng(0))
        model.load(replace(root, group=group), None)
        totals.append(model.totals)
    assert totals[0] == totals[1]
