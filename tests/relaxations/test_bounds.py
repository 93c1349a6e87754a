"""The relaxations on their own, and the families of cuts that they share."""

import gc
import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings

import sdpbb
from sdpbb import InputError, options
from sdpbb.base.work import run_to_end
from sdpbb.generators import generate
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.families import Families, complete
from sdpbb.relaxations.lp.simplex import EdgeLp
from tests.helpers import as_matrix, cut_edges, optimum, problems, spy

FAMILIES = (*options.PAPER_CUTS, "eigenvalue", "hypermetric")


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("k", [2, 3, 4])
def test_each_family_cuts_off_points_and_no_partition(family, k):
    graph, rng, found = complete(8, k), np.random.default_rng(k), 0
    families, partitions = Families(graph, rng), cut_edges(graph)
    for shape in np.tile([0.3, 1.0, 4.0], 20):
        x = rng.beta(shape, 1 / shape, graph.m)
        rows = run_to_end(families.violated([family], x, 1e-3, Counter()))
        for first, last, rhs in zip(rows.start, rows.start[1:], rows.rhs, strict=False):
            edges, coefficients = rows.edge[first:last], rows.coefficient[first:last]
            assert (partitions[:, edges] @ coefficients).max() <= rhs < x[edges] @ coefficients
        found += rows.height
    assert found > 0


@pytest.mark.slow
@settings(max_examples=25)
@given(problem=problems(least=4, smaller=1))
@example(problem=Problem.from_entries(4, 4, *np.array([[0, 2], [1, 3], [6, 2]])))  # A saddle.
def test_the_bounds_are_true_and_in_their_known_order(problem):
    def value(relaxation, *cuts, **more):
        return sdpbb.bound(
            as_matrix(problem), problem.k, relaxation=relaxation, cuts=cuts, **more
        ).value

    triangles, plain = value("sdp", "triangle"), value("sdp")
    own, chordal = value("edge", "triangle"), value("edge", "triangle", chordal=True)
    slack = 3e-4 * problem.absolute_weight
    for lower, higher in [
        (triangles, plain),
        (plain, value("spectral")),
        (triangles, chordal),
        (chordal, own),
        (own, value("edge")),
        (value("node-edge", "triangle"), own),
        (triangles, value("edge-eig", "triangle")),
        (value("edge-eig", "triangle"), chordal),
    ]:
        assert optimum(problem) <= min(lower, higher)
        assert lower <= higher + slack


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("cuts", [(), ("triangle",)])
@pytest.mark.parametrize(("name", "k"), [("pm_20_100", 3), ("gauss_16_60", 5), ("unit_18_50", 2)])
def test_the_semidefinite_solvers_agree_with_a_model_of_their_own(name, k, cuts):
    import cvxpy

    graph = generate(name)
    X = cvxpy.Variable((graph.vertex_count,) * 2, PSD=True)
    rows = [cvxpy.diag(X) == 1, -1 / (k - 1) <= X]
    if cuts:
        i, j, h = np.array(
            [t for t in itertools.permutations(range(X.shape[0]), 3) if t[0] < t[2]]
        ).T
        rows.append(X[i, j] + X[j, h] - X[i, h] <= 1)
    cut = (k - 1) / k * graph.weights / graph.weights.max() @ (1 - X[graph.tails, graph.heads])
    exact = cvxpy.Problem(cvxpy.Maximize(cut), rows).solve("CLARABEL") * graph.weights.max()
    for how in ({}, {"backend": "clarabel"}, {"backend": "scs"}, {"relaxation": "bundle"}):
        found = sdpbb.bound(graph, k, cuts=cuts, **how)
        assert exact * (1 - 1e-7) <= found.value <= exact * (1 + 1e-4), how


def test_the_spectral_bound_of_a_complete_graph_is_turans():
    assert sdpbb.bound(1 - np.eye(12), 3, relaxation="spectral").value == pytest.approx(48)


def test_a_bound_that_runs_out_of_time_is_true_and_says_so():
    found = sdpbb.bound(generate("pm_30_100"), 3, time_limit=0)
    assert found.value >= 69
    assert not found.converged


def test_mosek_without_a_licence_says_what_to_do(monkeypatch, tmp_path):
    pytest.importorskip("mosek")
    monkeypatch.setenv("MOSEKLM_LICENSE_FILE", str(tmp_path / "none.lic"))
    with pytest.raises(InputError, match=r"no valid licence.*mosek\.lic.*scs"):
        sdpbb.bound(generate("pm_8_100"), 3, backend="mosek")


def exact_lp(graph, rows):
    """Solve the edge LP of a complete graph under rows (edges, coefficients, right side)."""
    from scipy.optimize import linprog

    A = np.zeros((len(rows), len(graph.weights)))
    for r, (edges, coefficients, _) in enumerate(rows):
        A[r, edges] = coefficients
    return -linprog(-graph.weights, A, [rhs for *_, rhs in rows], bounds=(0, 1)).fun


@pytest.mark.parametrize(("name", "k"), [("pm_11_100", 2), ("gauss_12_100", 3), ("pm_10_100", 3)])
def test_row_action_finds_the_value_of_an_lp_with_all_its_triangles(monkeypatch, name, k):
    graph = generate(name)
    edge = {pair: e for e, pair in enumerate(zip(graph.tails, graph.heads, strict=True))}
    rows = [
        ([edge[u, v], edge[u, w], edge[v, w]], signs, 0)
        for u, v, w in itertools.combinations(range(graph.vertex_count), 3)
        for signs in 2 * np.eye(3) - 1
    ]
    exact, simplex = exact_lp(graph, rows), spy(monkeypatch, EdgeLp, "_by_simplex")
    found = sdpbb.bound(graph, k, relaxation="edge", cuts=("triangle",))
    assert exact * (1 - 1e-9) <= found.value <= exact * (1 + 1e-4)
    assert found.converged
    assert not simplex


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["edge-eig", "node-edge-eig"])
@pytest.mark.parametrize("k", [2, 3])
def test_eigenvalue_cuts_converge_to_the_sdp_with_the_same_families(relaxation, k):
    graph, cuts = generate("pm_24_100"), ("triangle", "clique")
    found = sdpbb.bound(graph, k, relaxation=relaxation, cuts=cuts)
    assert found.converged
    assert found.cuts["eigenvalue"] > 0
    expected = sdpbb.bound(graph, k, cuts=cuts, backend="clarabel").value
    assert found.value == pytest.approx(expected, rel=2e-4)


def test_a_converged_bound_with_pooled_cliques_is_that_of_a_conic_solver():
    graph, cuts = generate("random_16"), ("clique",)
    found = sdpbb.bound(graph, 3, cuts=cuts)
    assert found.converged
    assert found.value < sdpbb.bound(graph, 3, cuts=()).value * 0.999
    expected = sdpbb.bound(graph, 3, cuts=cuts, backend="clarabel").value
    assert found.value == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("n", [8, 40, 100])
@pytest.mark.parametrize("family", ["wheel", "bicycle-wheel"])
def test_a_planted_wheel_is_found_among_any_number_of_neighbours(family, n):
    """Two hubs are half together with each vertex of a rim of five. All else is apart."""
    graph = complete(n, n)
    tails, heads, _ = graph.edges
    x = np.where((tails < 2) & (heads >= n - 5), 0.5, 1.0)
    families, rows = Families(graph, np.random.default_rng(0)), None
    for _ in range(20 * n):
        rows = run_to_end(families.violated([family], x, 1e-3, Counter()))
        if rows.height:
            break
    assert rows.violations(x).max() >= 0.5


def test_no_complete_graph_outlives_its_solve():
    sdpbb.bound(generate("pm_13_100"), 3, cuts=("wheel",))
    gc.collect()
    kept = [one for one in gc.get_objects() if isinstance(one, Problem) and one.n == 13]
    assert [one for one in kept if one.m == 78 and not one.absolute_weight] == []
