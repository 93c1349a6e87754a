"""The parts that a study chooses by name, against brute force and against each other."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings

import sdpbb
from sdpbb import InputError, Options, Status, options
from sdpbb.base.work import run_to_end
from sdpbb.generators import generate
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts.families import Families, complete
from tests.helpers import as_matrix, cut_edges, obeys, optimum, problems, requests, seeds
from tests.test_constraints import check

FAMILIES = (*options.PAPER_CUTS, "eigenvalue", "hypermetric")
BARE = {"presolve": False, "heuristics": ()}
SETTINGS = {
    **{name: Options(relaxation=name, **BARE) for name in options.RELAXATIONS[2:]},
    **{name: Options(backend=name, **BARE) for name in ("scs", "clarabel")},
    "chordal": Options(relaxation="edge", chordal=True, cuts=("triangle", "clique"), **BARE),
    "edge, no cuts": Options(relaxation="edge", cuts=(), **BARE),
    "edge, k-chotomic": Options(relaxation="edge", splitting="k-chotomic", cut_every=2, **BARE),
    "edge, by rule": Options(
        relaxation="edge", splitting="dichotomic", branching="heaviest", **BARE
    ),
    "node-edge, dichotomic": Options(relaxation="node-edge", splitting="dichotomic", **BARE),
    "all cuts": Options(relaxation="sdp", cuts=FAMILIES, **BARE),
    "root cuts, breadth-first": Options(
        relaxation="sdp", cut_every=0, order="breadth-first", **BARE
    ),
    **{name: Options.preset(name) for name in options.PRESETS if name != "orbitopal"},
    **{
        f"{scheme} by {rule}": Options(
            relaxation="sdp", cuts=(), splitting=scheme, branching=rule, **BARE
        )
        for scheme, rule in itertools.product(options.SPLITTINGS[1:], options.TREE_RULES)
    },
}


@pytest.mark.parametrize("name", SETTINGS)
@settings(max_examples=15)
@given(problem=problems(smaller=2), seed=seeds)
def test_every_part_reaches_the_optimum(name, problem, seed):
    result = sdpbb.solve(as_matrix(problem), problem.k, seed=seed, options=SETTINGS[name])
    assert (result.status, result.value) == (Status.OPTIMAL, optimum(problem))


@pytest.mark.parametrize("name", [*options.RELAXATIONS[2:], "scs", "dichotomic by reliability"])
@settings(max_examples=15)
@given(request_=requests(is_small=True))
def test_every_relaxation_takes_constraints(name, request_):
    check(request_, SETTINGS[name])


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


@pytest.mark.parametrize("name", options.FREE_HEURISTICS)
@settings(max_examples=8)
@given(problem=problems())
def test_each_heuristic_alone_gives_a_partition_and_a_true_bound(name, problem):
    result = sdpbb.heuristic(as_matrix(problem), problem.k, name, time_limit=0.03)
    assert 0 <= result.value == problem.value(np.array(list(result.partition.values())))
    assert result.value <= optimum(problem) <= result.bound


@pytest.mark.parametrize("name", options.FREE_HEURISTICS[:-1])
def test_each_heuristic_comes_near_a_known_optimum(name):
    result = sdpbb.solve(
        generate("pm_30_100"), 3, node_limit=1, options=Options(heuristics=(name,))
    )
    assert result.value >= 64


@pytest.mark.parametrize("name", options.CONNECTED_HEURISTICS)
@settings(max_examples=25)
@given(request_=requests(connected=True))
def test_each_connected_heuristic_gives_connected_parts(name, request_):
    graph, k, *_ = request_
    result = sdpbb.heuristic(graph, k, name, connected=True, time_limit=0.02)
    if result.status is not Status.INFEASIBLE and (
        result.partition or name != "relaxation-rounding"
    ):
        assert obeys(graph, k, True, sdpbb.Constraints(), [result.partition[v] for v in graph])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"branching": lambda node: (0, 0)}, "must return a pair among the candidates"),
        ({"cuts": (lambda node: [sdpbb.Cut({(0, 99): 1}, 0)],)}, "the vertices are 0 to"),
        ({"cuts": (lambda node: [sdpbb.Cut({(0, 1): 0.5}, 0)],)}, "must be an integer"),
        ({"cuts": ("pentagon",)}, "one of triangle"),
        ({"branching": "path"}, "with the method tree"),
    ],
)
def test_a_faulty_part_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(generate("pm_30_100"), 3, options=Options(**{"cuts": (), **BARE, **changes}))
