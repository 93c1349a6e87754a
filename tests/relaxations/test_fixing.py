"""The rules that discard partitions without a split, against brute force and with no heuristics."""

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from benchmarks.physics import DIGITS, toulbar2
from sdpbb import Options
from sdpbb.base.work import run_to_end
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.potts.lattices import bond_ends
from sdpbb.relaxations.sdp.fixing import Ruling
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.native import Sdp
from sdpbb.relaxations.sdp.tuning import Tuning
from sdpbb.search.branching.schemes import KChotomic, placed
from tests.helpers import (
    all_values,
    as_matrix,
    best_partition,
    inside,
    optimum,
    partitions,
    problems,
    random_problem,
    seeds,
    spy,
)
from tests.search.test_tree import search_from_one_less


def weights_of(model):
    size = model.subproblem.size
    return model.program.exact.W[:size, :size].copy()


def some_node(problem, rng):
    subproblem = root_of(problem)
    for _ in range(rng.integers(min(4, problem.n - 2))):
        children = placed(subproblem, subproblem.size - 1, problem.k)
        subproblem = children[rng.integers(len(children))]
    return subproblem


@pytest.mark.slow
def test_a_dual_rules_out_no_partition_within_its_gap():
    removed = []

    @settings(max_examples=400)
    @given(problem=problems(least=5, parts=(2, 3, 3, 4, 5)), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        subproblem, values = some_node(problem, rng), all_values(problem)
        model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        model.load(subproblem, None)
        for _ in range(rng.choice([0, 3, 25])):
            model.descend(20)
            model.separate()
        model.descend(60)
        dual, shift = model.dual(), 1e-7 * model.totals.scale
        while np.isinf(bound := run_to_end(model.repair(dual, shift))):
            shift *= 4
        is_inside = inside(subproblem, problem)
        least = np.unique(values[is_inside])[::-1][: rng.choice([1, 1, 2, 6])][-1]
        gap = bound - int(least - model.totals.certain)
        narrowed = model.ruling(gap).narrowed(subproblem)
        is_kept = inside(narrowed, problem)
        assert (is_kept <= is_inside).all()
        assert is_kept[is_inside & (values >= least)].all()
        removed.append(subproblem.size - narrowed.size)

    check()
    assert np.count_nonzero(removed) > 100


@pytest.mark.slow
def test_fixing_ends_a_tree_on_wide_weights_with_the_optimum(monkeypatch):
    rulings = spy(monkeypatch, Ruling, "narrowed")

    @settings(max_examples=150)
    @given(problem=problems(least=6, parts=(2, 3, 4)), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        weights = (rng.normal(size=problem.m) * 2.0**50).astype(np.int64)
        problem = Problem.from_entries(problem.n, problem.k, *problem.edges[:2], weights)
        parts = Sdp(problem, rng), KChotomic()
        tree = search_from_one_less(problem, best_partition(problem), parts)
        assert problem.value(tree.incumbent.colours) == tree.bound == optimum(problem)

    check()
    assert len(rulings) > 100


@pytest.mark.parametrize(("sides", "k"), [((3, 3, 3), 3), ((4, 4, 3), 2), ((4, 3, 3), 3)])
def test_fixing_keeps_toulbar2s_optimum_of_a_lattice(sides, k, monkeypatch):
    pytest.importorskip("pytoulbar2")
    rulings = spy(monkeypatch, Ruling, "narrowed")
    J = sdpbb.potts.cubic(sides, seed=1)
    spins = toulbar2(J, k, np.zeros((*sides, k)), 0)[0].ravel()
    weights = -np.rint(J.ravel() * 10**DIGITS).astype(np.int64)
    problem = Problem.from_entries(len(spins), k, *bond_ends(J.shape), weights)
    parts = Sdp(problem, np.random.default_rng(0)), KChotomic()
    tree = search_from_one_less(problem, spins, parts)
    assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(spins)
    assert rulings


def test_clipped_weights_overstate_no_partition_by_enough_to_beat_the_incumbent(monkeypatch):
    monkeypatch.setattr("sdpbb.relaxations.sdp.model.first_ceiling", lambda weights: 2**60)
    clipped = []

    @settings(max_examples=200)
    @given(problem=problems(least=5), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        subproblem = some_node(problem, rng)
        values = all_values(problem)[inside(subproblem, problem)]
        value = int(np.quantile(values, 0.98, method="lower"))
        model = Model(problem, Tuning.of(problem.k, problem.n), rng)
        model.load(subproblem, None, value)
        rows = partitions(problem.n, problem.k)[inside(subproblem, problem)][:, subproblem.leaders]
        is_apart = rows[:, :, None] != rows[:, None, :]
        own = model.totals.certain + (is_apart * weights_of(model)).sum(axis=(1, 2)) // 2
        assert (own >= values).all()
        assert (own == values)[own > value].all()
        clipped.append((own > values).any())

    check()
    assert sum(clipped) > 40


@pytest.mark.slow
def test_a_tree_on_clipped_weights_ends_with_the_optimum(monkeypatch):
    clipped = set()
    load = Model.load

    def noting(model, subproblem, *arguments):
        load(model, subproblem, None)
        whole = weights_of(model)
        load(model, subproblem, *arguments)
        if (whole != weights_of(model)).any():
            clipped.add(model)

    monkeypatch.setattr(Model, "load", noting)

    @settings(max_examples=150)
    @given(seed=seeds)
    def check(seed):
        rng, k = np.random.default_rng(seed), 2 + seed % 3
        tails, heads, signs = random_problem(seed, 9, k, 0.9, "signs").edges
        weights = signs * np.where(rng.random(len(signs)) < 0.1, 10**4, 1)
        problem = Problem.from_entries(9, k, tails, heads, weights)
        parts = Sdp(problem, rng), KChotomic()
        tree = search_from_one_less(problem, best_partition(problem), parts)
        assert problem.value(tree.incumbent.colours) == tree.bound == optimum(problem)

    check()
    assert len(clipped) > 50


@pytest.mark.parametrize(("n", "k", "heavy"), [(30, 3, 10**4), (26, 4, 10**12)])
def test_a_few_heavy_edges_among_light_ones_take_few_nodes(n, k, heavy):
    tails, heads, signs = random_problem(1, n, k, 0.8, "signs").edges
    weights = np.where(np.random.default_rng(1).random(len(signs)) < 0.05, heavy, signs)
    matrix = as_matrix(Problem.from_entries(n, k, tails, heads, weights))
    assert sdpbb.solve(matrix, k, node_limit=2000).status == "optimal"


def test_weights_that_are_spread_evenly_are_not_clipped():
    graph = sdpbb.generators.generate("kpp_30_400", 0)
    assert sdpbb.solve(graph, 12, node_limit=2000).status == "optimal"


def test_a_certificate_for_real_weights_is_complete_as_nothing_is_fixed(monkeypatch, tmp_path):
    rulings = spy(monkeypatch, Ruling, "narrowed")
    matrix = sdpbb.potts.complete(14, seed=3)
    plain = sdpbb.solve(matrix, 3, options=Options(relaxation="sdp"))
    assert rulings
    rulings.clear()
    assert sdpbb.solve(matrix, 3, certificate=tmp_path / "proof").value == plain.value
    assert not rulings
    assert sdpbb.verify(matrix, tmp_path / "proof")


@settings(max_examples=200)
@given(problem=problems())
def test_the_step_is_the_greatest_divisor_of_all_values(problem):
    assert problem.step == np.gcd.reduce(all_values(problem))


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
def test_a_search_that_prunes_by_a_step_above_one_finds_the_optimum(relaxation, monkeypatch):
    by_step = set()
    prunes = Incumbent.prunes

    def noting(incumbent, bound):
        if (is_pruned := prunes(incumbent, bound)) and bound > incumbent.value:
            by_step.add(incumbent)
        return is_pruned

    monkeypatch.setattr(Incumbent, "prunes", noting)
    options = Options(relaxation=relaxation, heuristics=(), presolve=False)

    @settings(max_examples=60)
    @given(seed=seeds)
    def check(seed):
        problem = random_problem(seed, 13, 2, 1.0, "signs")
        values = all_values(problem)
        runner_up = partitions(13, 2)[np.where(values < values.max(), values, -100).argmax()]
        start = dict(enumerate(runner_up.tolist()))
        result = sdpbb.solve(as_matrix(problem), 2, options=options, seed=seed, start=start)
        assert (result.status, result.value, result.bound) == ("optimal", *[optimum(problem)] * 2)

    check()
    assert len(by_step) > 50
