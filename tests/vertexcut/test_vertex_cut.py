"""Minimum vertex k-cut, against brute force and the published optima."""

import csv
import itertools
import json
import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import sdpbb
from sdpbb import InputError, Status
from sdpbb.base.work import run_to_end
from sdpbb.cli import commands
from sdpbb.model.problem import Problem
from sdpbb.options import VERTEX_METHODS
from sdpbb.vertexcut import forest_search
from sdpbb.vertexcut.bitset_search import BitsetSearch
from sdpbb.vertexcut.cover import edge_cover
from sdpbb.vertexcut.forest_search import ForestSearch
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.presolve import forced_removals, simplicial
from sdpbb.vertexcut.pricing import Decision, Prices, Pricing
from tests.helpers import ROOT, seeds, without_cut_heuristics

COSTS = (
    lambda rng, n: [1] * n,
    lambda rng, n: rng.integers(0, 10, n).tolist(),
    lambda rng, n: (rng.integers(1, 40, n) / 4).tolist(),
    lambda rng, n: (10**15 + rng.integers(3, size=n)).tolist(),
    lambda rng, n: (10 ** rng.integers(0, 13, n)).tolist(),
)


def drawn(seed, kinds=5, most=11):
    rng = np.random.default_rng(seed)
    n = max(1, most + 1 - int(rng.geometric(0.4)))
    graph = nx.gnp_random_graph(n, rng.choice([0.2, 0.3, 0.45, 0.7]), int(rng.integers(2**30)))
    return (
        graph,
        int(rng.choice([1, 2, 2, 3, 3, 3, 4, 4, 5, 6])),
        COSTS[rng.integers(kinds)](rng, n),
    )


def cheapest(graph, k, costs):
    """Count the components of every set of kept vertices, from those of smaller sets."""
    n, near = len(graph), [sum(1 << u for u in graph[v]) for v in graph]
    count, best = [0] * 2**n, None
    for kept in range(1, 2**n):
        part, before = kept & -kept, 0
        while part != before:
            before = part
            for v in range(n):
                part |= near[v] & kept if part >> v & 1 else 0
        count[kept] = 1 + count[kept ^ part]
        if count[kept] >= k:
            cost = sum(costs[v] for v in range(n) if not kept >> v & 1)
            best = cost if best is None else min(best, cost)
    return best


def best_of(graph, k, costs):
    tails, heads = np.array(graph.edges, np.int64).reshape(-1, 2).T
    problem = Problem.from_entries(len(graph), 1, tails, heads, np.ones_like(tails))
    return CutIncumbent(problem, k, np.array(costs, np.int64), 0, 0.0)


def check(method, graph, k, costs):
    result, expected = (
        sdpbb.min_vertex_cut(graph, k, costs=costs, method=method),
        cheapest(graph, k, costs),
    )
    assert (result.value, result.bound) == (expected, expected)
    if expected is None:
        assert (result.status, "stable set" in result.reason) == (Status.INFEASIBLE, True)
        return
    left = list(nx.connected_components(graph.subgraph(set(graph) - result.removed)))
    assert result.status is Status.OPTIMAL
    assert sorted(map(sorted, left)) == sorted(map(sorted, result.components))
    assert len(left) >= k
    assert sum(costs[v] for v in result.removed) == expected


@pytest.mark.slow
@settings(max_examples=250)
@given(seeds)
def test_the_default_agrees_with_brute_force(seed):
    check("auto", *drawn(seed))


@pytest.mark.slow
@pytest.mark.parametrize("method", VERTEX_METHODS[1:])
@settings(max_examples=60)
@given(seeds)
def test_the_papers_methods_agree_with_brute_force(method, seed):
    check(method, *drawn(seed, kinds=3, most=10))


def test_a_forest_search_that_pauses_after_every_forest_agrees_with_brute_force(monkeypatch):
    without_cut_heuristics(monkeypatch)
    monkeypatch.setattr("sdpbb.vertexcut.portfolio.MAX_VERTICES", 0)
    monkeypatch.setattr(forest_search, "LONG_AVERAGE", 0)
    turns = []

    def run(search, *arguments, original=ForestSearch.run):
        work = original(search, *arguments)
        turns.append(search._state.counts[forest_search.TURN])
        return work

    monkeypatch.setattr(ForestSearch, "run", run)
    for seed in range(80):
        check("auto", *drawn(seed, most=10))
    assert np.count_nonzero(turns) > 100


@pytest.mark.parametrize("kind", [ForestSearch, BitsetSearch])
@settings(max_examples=200)
@given(seeds)
def test_each_search_alone_finds_the_optimum_and_nothing_cheaper(kind, seed):
    graph, k, costs = drawn(seed)
    costs, k = [int(4 * cost) for cost in costs], max(k, 2)
    expected = cheapest(graph, k, costs)
    for budget in [sum(costs)] if expected is None else [sum(costs), expected, expected - 1]:
        best = best_of(graph, k, costs)
        if best.value == 0:
            continue
        cliques, removed = (
            run_to_end(edge_cover(best.graph)),
            run_to_end(forced_removals(best)) & bool(seed % 2),
        )
        kept = simplicial(best, cliques) & ~removed & bool(seed % 2)
        engine = (
            ForestSearch(best, cliques, removed, kept)
            if kind is ForestSearch
            else kind(best, removed)
        )
        while not engine.is_done:
            engine.run(min(budget, best.budget), 1e-5)
        is_within = expected is not None and expected <= budget
        assert best.value == (-expected if is_within else best.infeasible_value)


@settings(max_examples=60)
@given(seeds)
def test_pricing_finds_a_column_exactly_when_one_gains(seed):
    rng, (graph, _, _) = np.random.default_rng(seed), drawn(seed, most=7)
    n, cliques = len(graph), run_to_end(edge_cover(best_of(graph, 2, [1] * len(graph)).graph))
    lists = cliques.lists()
    prices = Prices(
        rng.normal(size=n), 2 * rng.random(len(lists)), rng.normal(), rng.random(n) < 0.2
    )
    pairs = [rng.permutation(n)[:2].tolist() for _ in range(rng.integers(3) * (n > 1))]
    decided = tuple(Decision(u, v, bool(rng.integers(2))) for u, v in pairs)
    subsets = (frozenset(s) for r in range(n) for s in itertools.combinations(range(n), r + 1))
    gaining = {
        s
        for s in subsets
        if all(rule.allows(s) for rule in decided)
        and not prices.is_removed[list(s)].any()
        and prices.column + prices.vertices[list(s)].sum()
        > sum(price for price, c in zip(prices.cliques, lists, strict=True) if s & set(c))
    }
    found = Pricing(n, cliques).columns(prices, decided)
    assert set(found) <= gaining
    assert bool(found) == bool(gaining)


@settings(max_examples=60)
@given(seeds)
def test_a_gap_and_inexact_costs_leave_a_true_bound(seed):
    graph, k, _ = drawn(seed, most=9)
    costs = np.random.default_rng(seed).random(len(graph)).tolist()
    if (expected := cheapest(graph, k, list(map(Fraction, costs)))) is not None:
        for gap in (0, 0.4):
            result = sdpbb.min_vertex_cut(graph, k, costs=costs, gap=gap)
            assert result.bound <= float(expected) <= result.value
            assert result.gap <= gap + 1e-9
            assert result.status is not Status.OPTIMAL or math.isclose(result.value, expected)


def test_a_gap_holds_for_inexact_costs_without_heuristics(monkeypatch):
    without_cut_heuristics(monkeypatch)
    statuses = []

    @settings(max_examples=80)
    @given(seeds)
    def solve(seed):
        graph, k, _ = drawn(seed)
        costs = np.random.default_rng(seed).random(len(graph)).tolist()
        if (expected := cheapest(graph, k, list(map(Fraction, costs)))) is not None:
            result = sdpbb.min_vertex_cut(graph, k, costs=costs, gap=0.4)
            assert result.bound <= float(expected) <= result.value
            assert result.gap <= 0.4
            statuses.append(result.status)

    solve()
    assert statuses.count(Status.GAP_LIMIT) > 3


@pytest.mark.parametrize("method", VERTEX_METHODS)
@pytest.mark.parametrize(
    ("limit", "status"), [({"time_limit": 0.2}, "time_limit"), ({"node_limit": 0}, "node_limit")]
)
def test_a_limit_gives_a_result(method, limit, status):
    result = sdpbb.min_vertex_cut(nx.random_regular_graph(8, 120, 1), 8, method=method, **limit)
    assert result.status == status
    assert result.value is None or result.bound < result.value == len(result.removed)


def test_costs_come_from_an_attribute_a_dict_or_a_list():
    graph, costs = nx.path_graph("abcde"), dict(zip("abcde", [1, 5, 2, 4, 1], strict=True))
    nx.set_node_attributes(graph, costs, "price")
    for form in ("price", costs, list(costs.values())):
        assert sdpbb.min_vertex_cut(graph, 2, costs=form).removed == {"c"}


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ("price", "no attribute 'price'"),
        ({0: 1, 1: 1}, "vertex 2 has no cost"),
        ({7: 1}, "7 is not a vertex"),
        ([1, 2], "2 costs for 3 vertices"),
        ([1, -2, 1], "cost of 1 must be"),
        ([1, math.nan, 1], "cost of 1 must be"),
        (3, "costs must be"),
    ],
)
def test_bad_costs_are_refused(costs, message):
    with pytest.raises(InputError, match=message):
        sdpbb.min_vertex_cut(nx.path_graph(3), 2, costs=costs)


def test_the_command_takes_costs_from_a_file_or_an_attribute(tmp_path):
    graph = nx.path_graph("abcde")
    nx.set_node_attributes(graph, dict(zip("abcde", [1, 5, 2.5, 4, 1], strict=True)), "price")
    nx.write_gml(graph, tmp_path / "g.gml")
    (tmp_path / "c.csv").write_text("Knoten;Cost\na;1\nb;5\nc;2,5\nd;4\ne;1\n")
    for costs in ("price", tmp_path / "c.csv"):
        flags = "-k2", "--json", "-q", "-o", tmp_path / "r.json", "--costs", costs
        done = CliRunner().invoke(
            commands, list(map(str, ("vertex-cut", tmp_path / "g.gml", *flags)))
        )
        assert json.loads(done.stdout)["removed"] == ["c"]
        assert sdpbb.read_result(tmp_path / "r.json").value == 2.5


def test_a_stored_cut_of_format_1_opens_whole():
    cut = sdpbb.read_result(ROOT / "tests/samples/vertex-cut-1.json")
    assert (cut.status, cut.value, cut.removed) == ("optimal", 1, {"b"})
    assert cut.components == [{"a"}, {"c"}]


@pytest.mark.slow
def test_no_result_contradicts_a_published_one(data):
    with (data / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == "vertexcut"]
    for row in rows:
        result = sdpbb.min_vertex_cut(data / row["file"], int(row["k"]), time_limit=0.03)
        if row["status"] == "infeasible":
            assert result.value is None, row
        else:
            assert result.bound <= int(row["value"]), row
            if row["status"] == "optimal" and result.value is not None:
                assert result.value >= int(row["value"]), row
