"""Connected parts and side constraints, by every method, against brute force."""

import networkx as nx
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, InputError, Options, Status
from sdpbb.engines import russian_doll
from sdpbb.generators import generate
from sdpbb.presolve import separators
from sdpbb.solver import presolved
from tests.helpers import allowed_values, check, requests, seeds, spy
from tests.mip.test_programs import PROGRAMS

BARE = {"presolve": False, "heuristics": ()}
TREES = {
    "default": Options(),
    "presolve": Options(relaxation="sdp"),
    "no heuristics": Options(heuristics=()),
    "sdp": Options(relaxation="sdp", **BARE),
    "sdp unpropagated": Options(relaxation="sdp", propagation=False, **BARE),
    "edge": Options(relaxation="edge", **BARE),
    "edge with heuristics": Options(relaxation="edge", presolve=False),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TREES)
@settings(max_examples=200)
@given(request_=requests(), seed=seeds)
def test_the_tree_agrees_with_brute_force(name, request_, seed):
    check(request_, TREES[name], seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "no heuristics"])
def test_the_default_agrees_with_brute_force_past_the_russian_doll_search(name, monkeypatch):
    monkeypatch.setattr(russian_doll, "MAX_VERTICES", 0)
    monkeypatch.setattr(separators, "LARGEST_TABLE", 9)  # Presolve then leaves the engines a graph.
    presolves = spy(monkeypatch, presolved, "presolve")
    portfolios = spy(monkeypatch, presolved, "Portfolio")

    @settings(max_examples=200)
    @given(request_=requests(connected=False), seed=seeds)
    def solve(request_, seed):
        check(request_, TREES[name], seed)

    solve()
    assert min(len(presolves), len(portfolios)) > 60


@pytest.mark.slow
@pytest.mark.parametrize("name", ["no heuristics", "sdp", "edge"])
@settings(max_examples=150)
@given(request_=requests())
def test_a_start_just_short_of_the_optimum_does_not_hide_it(name, request_):
    values = allowed_values(*request_)
    worse = [p for p in values if values[p] < max(values.values())]
    if worse:
        check(request_, TREES[name], start=dict(enumerate(max(worse, key=values.get))))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("graph", "k"),
    [
        (nx.petersen_graph(), 2),
        (nx.grid_2d_graph(4, 4), 3),
        (nx.barbell_graph(5, 2), 3),
        (nx.mycielski_graph(4), 2),
        (generate("conn_15_25"), 2),
        (generate("conn_15_50"), 3),
        (generate("pm_14_30"), 3),
    ],
)
def test_the_methods_agree_beyond_brute_force(graph, k):
    settings = [*TREES.values(), PROGRAMS["cut"], PROGRAMS["flow"], PROGRAMS["cut by path"]]
    results = [sdpbb.solve(graph, k, connected=True, options=options) for options in settings]
    assert {(r.status, r.value) for r in results} == {(Status.OPTIMAL, results[0].value)}


@pytest.mark.parametrize(
    ("k", "connected", "constraints", "reason"),
    [
        (7, True, {}, "7 non-empty parts need 7 vertices, but there are 6"),
        (1, True, {}, "2 components"),
        (2, False, {"max_size": 2}, "cannot hold all 6"),
        (
            2,
            False,
            {"fixed": {0: 1, 1: 1}, "apart": [(0, 1)]},
            "0 and 1 must be together and apart",
        ),
        (2, False, {"apart": [(0, 1, 2)]}, "3 vertices must all be apart"),
        (3, True, {"together": [(0, 5)]}, "no path joins them"),
        (2, False, {"apart": [(0, 1), (1, 2), (2, 0)]}, "contradict"),
    ],
)
def test_an_impossible_request_gets_its_reason(k, connected, constraints, reason):
    graph = [(0, 1), (1, 2), (3, 4), (4, 5)]
    result = sdpbb.solve(graph, k, connected=connected, constraints=Constraints(**constraints))
    assert result.status is Status.INFEASIBLE
    assert reason in result.reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": Constraints(fixed={"z": 0})}, "fixed: 'z' is not a vertex"),
        ({"constraints": Constraints(fixed={"a": 2})}, "the parts are 0 to 1"),
        ({"constraints": {"fixed": {}}}, "must be an sdpbb.Constraints"),
        ({"start": {"a": 0}}, "'b' is in no part"),
        ({"start": [{"a"}, {"b"}, {"c"}]}, "more than 2 parts"),
        ({"start": [{"a", "c"}, {"b"}], "connected": True}, "3 connected fragments"),
        ({"options": Options(method="flow")}, "needs connected parts"),
        ({"connected": "yes"}, "True or False"),
    ],
)
def test_a_faulty_request_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve([("a", "b"), ("b", "c")], 2, **arguments)


@pytest.mark.parametrize("method", ["tree", "cut"])
@pytest.mark.parametrize(
    ("limit", "status"), [({"time_limit": 0.3}, "time"), ({"node_limit": 0}, "node")]
)
def test_a_limit_leaves_connected_parts_and_a_true_bound(method, limit, status):
    graph = generate("conn_70_50")
    sdpbb.solve(graph, 4, connected=True, options=Options(method=method), node_limit=0)  # Imports.
    result = sdpbb.solve(graph, 4, connected=True, options=Options(method=method), **limit)
    assert result.status == f"{status}_limit"
    assert len(result.parts) == 4
    assert result.value < result.bound


def test_a_limit_before_any_partition_leaves_a_bound_alone():
    constraints, options = Constraints(min_size=10), Options(heuristics=())
    result = sdpbb.solve(
        generate("pm_30_100"), 3, constraints=constraints, node_limit=0, options=options
    )
    assert (result.status, result.value, result.partition) == (Status.NODE_LIMIT, None, {})
    assert result.bound >= 69


def test_a_start_is_kept_through_presolve():
    graph = generate("2g_8")
    best = sdpbb.solve(graph, 3)
    again = sdpbb.solve(graph, 3, start=best.parts, node_limit=0, options=Options(heuristics=()))
    assert again.value == best.value
