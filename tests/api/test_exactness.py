"""`solve` against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sdpbb
from sdpbb import Options, Status
from sdpbb.engines import elimination, russian_doll
from sdpbb.engines.branch_and_cut import BranchAndCut
from sdpbb.generators import generate
from sdpbb.presolve import separators
from sdpbb.presolve.separators import LARGEST_TABLE
from sdpbb.solver import presolved, selection
from tests.helpers import (
    as_matrix,
    exact_value,
    lattice,
    optimum,
    partitions,
    problems,
    random_problem,
    seeds,
    spy,
)

SETTINGS = {
    "default": Options(),
    "presolve": Options(relaxation="sdp"),
    "no presolve": Options(presolve=False),
    "no heuristics": Options(presolve=False, heuristics=()),
    "sdp": Options(relaxation="sdp", presolve=False),
    "sdp depth-first": Options(
        relaxation="sdp", presolve=False, heuristics=(), order="depth-first"
    ),
    "sdp little memory": Options(relaxation="sdp", presolve=False, heuristics=(), node_memory=0.01),
    "edge": Options(relaxation="edge", presolve=False),
    "edge best-first": Options(
        relaxation="edge", presolve=False, heuristics=(), order="best-first"
    ),
}


def with_speed(name):
    """The settings that name a relaxation search a large tree wherever the weights nearly tie."""
    return pytest.param(name, marks=[pytest.mark.slow] if name.startswith(("sdp", "edge")) else [])


@pytest.mark.parametrize("name", [with_speed(name) for name in SETTINGS])
@settings(max_examples=250)
@given(problem=problems(), seed=seeds)
def test_the_optimum_is_that_of_brute_force(name, problem, seed):
    result = sdpbb.solve(as_matrix(problem), problem.k, seed=seed, options=SETTINGS[name])
    assert result.status is Status.OPTIMAL
    assert result.value == result.bound == optimum(problem)
    colours = np.array([result.partition[v] for v in range(problem.n)])
    assert problem.value(colours) == result.value
    assert set(colours) <= set(range(problem.k))


@pytest.mark.slow
def test_the_default_is_exact_past_the_russian_doll_search(monkeypatch):
    """That search would answer every graph that is small enough for brute force."""
    monkeypatch.setattr(russian_doll, "MAX_VERTICES", 0)
    presolves = spy(monkeypatch, presolved, "presolve")
    portfolios = spy(monkeypatch, presolved, "Portfolio")
    eliminations = spy(monkeypatch, elimination, "Tables")
    trees = spy(monkeypatch, BranchAndCut, "_new_tree")
    usual_share = selection.SPECIALISTS[elimination.Elimination]

    @settings(max_examples=800)
    @given(problem=problems(), seed=seeds, largest=st.sampled_from([LARGEST_TABLE, 9, 9]))
    def solve(problem, seed, largest):
        # With its usual tables, presolve alone would solve so small a graph.
        monkeypatch.setattr(separators, "LARGEST_TABLE", largest)
        # With its usual share, elimination seldom has an order before the tree has a proof.
        share = 10.0 if seed % 2 else usual_share
        monkeypatch.setitem(selection.SPECIALISTS, elimination.Elimination, share)
        result = sdpbb.solve(as_matrix(problem), problem.k, seed=seed)
        assert result.status is Status.OPTIMAL
        assert result.value == result.bound == optimum(problem)

    solve()
    assert len(presolves) > 300
    assert min(len(portfolios), len(eliminations), len(trees)) > 50


@settings(max_examples=150)
@given(
    seed=seeds,
    k=st.integers(2, 4),
    size=st.sampled_from([1e-300, 1e-9, 1.0, 1e12, 1e290]),
    spread=st.sampled_from([0, 3, 15]),
    name=st.sampled_from(list(SETTINGS)),
)
def test_any_floats_are_solved_within_the_tolerance(seed, k, size, spread, name):
    rng = np.random.default_rng(seed)
    edges = [
        (u, v, size * rng.normal() * 10 ** rng.uniform(-spread, 0))
        for u, v in itertools.combinations(range(6), 2)
    ]
    best = max(exact_value(edges, colours) for colours in partitions(6, k))
    result = sdpbb.solve(edges, k, options=SETTINGS[name])
    tolerance = Fraction(1e-10) * sum(abs(Fraction(w)) for *_, w in edges)
    assert result.status is Status.OPTIMAL
    assert result.value == float(exact_value(edges, result.partition))
    assert best - tolerance <= result.value
    assert best <= result.bound <= best + 2 * tolerance


@given(problem=problems(), unit=st.sampled_from(["1e-9", "0.001", "0.25", "1e3"]))
def test_decimals_are_solved_exactly(problem, unit):
    matrix = as_matrix(problem).clip(-1000, 1000)
    decimals = [[float(int(w) * Fraction(unit)) for w in row] for row in matrix]
    integer, result = sdpbb.solve(matrix, problem.k), sdpbb.solve(np.array(decimals), problem.k)
    assert result.bound == result.value == pytest.approx(integer.value * float(unit), rel=1e-12)


@pytest.mark.parametrize(("name", "k"), [("pm_30_100", 3), ("kpp_25_150", 5), ("unit_50_50", 2)])
def test_the_value_survives_relabelling_scaling_and_other_seeds(name, k):
    graph = generate(name)
    value = sdpbb.solve(graph, k).value
    for seed, factor in enumerate([1, 7, 10**12, 1e-9, np.pi]):
        edges = [(f"v{v}", f"v{u}", w * factor) for u, v, w in graph.edges()]
        shuffled = [edges[e] for e in np.random.default_rng(seed).permutation(len(edges))]
        result = sdpbb.solve(shuffled, k, seed=seed)
        assert result.status is Status.OPTIMAL
        assert result.value == pytest.approx(value * factor, rel=1e-12)


@pytest.mark.parametrize(
    ("edges", "k", "value"),
    [
        ([], 3, 0),
        ([(1, 1, 5)], 2, 0),
        ([(1, 2, 0)], 2, 0),
        ([(1, 2, 5)], 1, 0),
        ([(1, 2, -5)], 2, 0),
        ([(1, 2, 5), (2, 3, 1), (1, 3, 1)], 10**7, 7),
        ([(1, 2, 2**55 + 1), (2, 3, 2**55), (1, 3, 2**55)], 2, 2**56 + 1),
        ([(1, 2, 2**80), (2, 3, 2**80)], 2, 2**81),
        ([(1, 2, 5e-324)], 2, 5e-324),
    ],
)
@pytest.mark.filterwarnings("ignore:dropped:UserWarning")
def test_degenerate_graphs(edges, k, value):
    result = sdpbb.solve(edges, k)
    assert (result.status, result.value, result.gap) == (Status.OPTIMAL, value, 0)


@pytest.mark.parametrize(("n", "k"), [(20, 3), (30, 7), (45, 40), (80, 70)])
def test_a_complete_graph_reaches_turans_number(n, k):
    sizes = [len(part) for part in np.array_split(range(n), k)]
    result = sdpbb.solve(1 - np.eye(n, dtype=int), k, node_limit=200)
    assert result.value == (n * n - sum(size * size for size in sizes)) // 2 <= result.bound


@pytest.mark.parametrize("kind", ["signs", "gaussian", "mostly positive", "wide"])
@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("seed", [0, 1])
def test_the_engines_agree_on_graphs_beyond_brute_force(kind, k, seed):
    problem = (
        lattice(seed, 5, 7 - 2 * (kind == "wide"), k, kind)
        if seed
        else random_problem(k, 26, k, 0.25, kind)
    )
    names = "default", "sdp", "edge", "no presolve"
    results = [sdpbb.solve(as_matrix(problem), k, options=SETTINGS[name]) for name in names]
    assert {(r.status, r.value) for r in results} == {(Status.OPTIMAL, results[0].value)}
