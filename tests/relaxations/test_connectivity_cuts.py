"""The five families of connectivity cuts: each is valid, and each name selects its own."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from sdpbb import Constraints, Options
from sdpbb.base.work import run_to_end
from sdpbb.options import CONNECTIVITY_CUTS
from sdpbb.relaxations.cuts.connected.separation import Connectivity
from sdpbb.relaxations.cuts.families import CutSettings
from tests.helpers import allowed_values, check, problem_of, requests, seeds, spy


def separated(name, problem, x, anchors, value, seed):
    """Return the rows that a family finds violated at the (n, n) point x, as sorted tuples."""
    connectivity = Connectivity(problem, CutSettings((name,)), np.random.default_rng(seed))
    tails, heads, _ = problem.connectivity_graph.edges
    rows = run_to_end(connectivity.bounded_edges(x[tails, heads], anchors, value))
    for centre in anchors.tolist():
        rows = rows.plus(run_to_end(connectivity.separators(centre, x[centre])))
    rows = rows.only(rows.excess(x.ravel()[rows.edge]) > 1e-6)
    terms = list(zip(rows.edge.tolist(), rows.coefficient.tolist(), strict=True))
    spans = itertools.pairwise(rows.start)
    return {(tuple(sorted(terms[a:b])), rhs) for (a, b), rhs in zip(spans, rows.rhs, strict=True)}


def random_point(rng, n):
    x = np.triu(rng.choice([0.0, 0.05, 0.5, 0.95, 1.0, 1.0], (n, n)), 1)
    return x + x.T


@pytest.mark.slow
@pytest.mark.parametrize("name", CONNECTIVITY_CUTS)
def test_a_family_cuts_off_points_and_no_better_connected_partition(name):
    found = []

    @settings(max_examples=200)
    @given(request_=requests(connected=True), seed=seeds)
    def check_rows(request_, seed):
        graph, k, _, _ = request_
        request_ = graph, k, True, Constraints()
        values = allowed_values(*request_)
        if not values or k == 1 or not graph.edges:
            return
        rng = np.random.default_rng(seed)
        anchors = rng.permutation(len(graph))[: rng.integers(1, k + 1)]
        value = int(rng.choice(list(values.values()))) - 1
        x = random_point(rng, len(graph))
        rows = separated(name, problem_of(request_), x, anchors, value, seed)
        for colours in map(np.array, (p for p in values if values[p] > value)):
            is_apart = (colours[:, None] != colours).ravel()
            if len(set(colours[anchors])) == len(anchors):
                assert all(sum(c * is_apart[key] for key, c in terms) <= rhs for terms, rhs in rows)
        found.append(len(rows))

    check_rows()
    assert np.count_nonzero(found) > 10


def test_no_two_names_select_the_same_cuts():
    graph = nx.lollipop_graph(4, 3)  # It has an articulation vertex that is next to no leaf.
    nx.add_cycle(graph, [0, 7, 8, 9, 1])
    nx.set_edge_attributes(graph, 1, "weight")
    problem = problem_of((graph, 2, True, Constraints()))
    points = [random_point(np.random.default_rng(seed), len(graph)) for seed in range(40)]
    found = {
        name: frozenset().union(*(separated(name, problem, x, np.array([2]), 0, 0) for x in points))
        for name in CONNECTIVITY_CUTS
    }
    assert all(found.values())
    assert len(set(found.values())) == len(CONNECTIVITY_CUTS) == 5
    assert found["leaf"] < found["articulation"]
    assert max(len(terms) for terms, _ in found["articulation"]) == 2
    assert max(len(terms) for terms, _ in found["separator"]) > 2


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
@pytest.mark.parametrize("name", CONNECTIVITY_CUTS)
def test_a_tree_with_one_family_agrees_with_brute_force(name, relaxation, monkeypatch):
    methods = {
        "bounded-edge": "_region_cuts",
        "local-bounded-edge": "_region_cuts",
        "separator": "_by_flows",
        "articulation": "_by_articulation",
        "leaf": "_by_leaves",
    }
    calls = {method: spy(monkeypatch, Connectivity, method) for method in set(methods.values())}
    options = Options(relaxation=relaxation, cuts=(name,), presolve=False, heuristics=())

    @settings(max_examples=30)
    @given(request_=requests(connected=True), seed=seeds)
    def solve(request_, seed):
        check(request_, options, seed)

    solve()
    assert {method for method in calls if calls[method]} == {methods[name]}
