"""Memory and the slices of work stay small, however many parts there are. No test is timed."""

import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, InputError, Options
from sdpbb.base.work import run_to_end
from sdpbb.heuristics.connected.spanning_tree import spanning_tree
from sdpbb.model.problem import Problem
from sdpbb.relaxations.cuts import separation
from sdpbb.solver import connected, knapsack
from sdpbb.solver.knapsack import UNAVAILABLE
from tests.helpers import check, requests, seeds, spy

RING = [(v, (v + step) % 6000, (-1) ** (v // 3)) for v in range(6000) for step in (1, 7)]
PATH = [(0, 1, -1), (1, 2, -1)]


@pytest.mark.parametrize(
    ("graph", "k", "constraints"),
    [
        (RING, None, Constraints(max_size=10)),
        (RING, 3000, Constraints(nonempty=True)),
        (PATH, 10**6, Constraints(allowed={0: {0, 1}})),
        (PATH, 5000, Constraints(max_size=[1, 2] * 2500)),
        (PATH, None, Constraints(fixed={0: 50_000})),
    ],
    ids=["clusters", "nonempty", "allowed", "limits", "fixed"],
)
def test_memory_does_not_grow_with_the_number_of_parts(graph, k, constraints):
    sdpbb.solve(graph, k, constraints=constraints, node_limit=0)  # This loads the kernels.
    tracemalloc.start()
    result = sdpbb.solve(graph, k, constraints=constraints, node_limit=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.value is not None
    assert peak < 50e6


@pytest.mark.parametrize(
    ("graph", "k", "constraints", "message"),
    [
        (PATH, None, Constraints(fixed={0: 10**7}), "number the parts from 0"),
        (PATH, 10**7, Constraints(allowed={0: {0, 10**6}}), "number the parts from 0"),
        (RING, 5000, Constraints(allowed={0: {0, 1}}), "may single out 2,000 parts"),
        (RING, None, Constraints(fixed={v: v for v in range(5000)}), "may single out 2,000 parts"),
    ],
)
def test_parts_that_cannot_be_meant_or_held_are_refused(graph, k, constraints, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(graph, k, constraints=constraints)


@pytest.mark.parametrize("huge", [2**63, 10**400])
def test_a_limit_that_no_run_can_reach_is_no_limit(huge):
    limits = {"node_limit": huge, "time_limit": huge, "optima": huge}
    for options in (Options(), Options(method="assignment")):
        result = sdpbb.solve(nx.cycle_graph(5), 2, options=options, **limits)
        assert (result.value, result.optima.count) == (4, 5)
    assert sdpbb.min_vertex_cut(nx.cycle_graph(5), 2, method="compact", node_limit=huge).value == 2
    assert sdpbb.potts.degeneracy({(0, 1): 1}, limit=huge).count == 2


@pytest.mark.parametrize("family", ["cliques", "wheels"])
def test_a_vertex_that_is_joined_to_all_others_makes_no_long_slice(family):
    n = 20_000
    ring = np.arange(1, n)
    tails = np.concatenate((ring, ring, ring))
    heads = np.concatenate((ring % (n - 1) + 1, (ring + 1) % (n - 1) + 1, 0 * ring))
    problem = Problem.from_entries(n, 4, tails, heads, np.ones_like(tails))
    search = separation.Separation(problem, np.random.default_rng(0))
    x = np.full(problem.m, 0.5)
    (work,) = search.cliques(x, n) if family == "cliques" else search.wheels(x)
    assert 0.05 < work < 0.2


def test_a_long_branch_of_a_spanning_tree_is_followed_in_slices():
    path = np.arange(12_000)
    problem = Problem.from_entries(12_001, 2, path, path + 1, -np.ones_like(path))
    assert len(list(spanning_tree(problem))) == 3


@pytest.mark.parametrize("cells", [knapsack.MOST_CELLS, 4])
@settings(max_examples=60)
@given(seed=seeds)
def test_the_knapsack_agrees_with_brute_force_with_and_without_its_table(cells, seed):
    rng = np.random.default_rng(seed)
    rows = [rng.integers(-9, 9, rng.integers(1, 5)) for _ in range(5)]
    rows = [np.where(rng.random(len(row)) < 0.2, UNAVAILABLE, row) for row in rows]
    total = int(rng.integers(8))
    sums = {
        chosen: sum(int(row[at]) for row, at in zip(rows, chosen, strict=True))
        for chosen in itertools.product(*(np.flatnonzero(row > UNAVAILABLE) for row in rows))
        if sum(chosen) == total
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(knapsack, "MOST_CELLS", cells)
        best, chosen = run_to_end(knapsack.knapsack(rows, total))
    assert best == max(sums.values(), default=UNAVAILABLE)
    assert not sums or sums[tuple(chosen)] == best


def test_blocks_agree_with_brute_force_when_their_reviews_are_slow(monkeypatch):
    monkeypatch.setattr(connected, "QUICK_REVIEW", 0.0)
    monkeypatch.setattr(knapsack, "MOST_CELLS", 1)
    blocks = spy(monkeypatch, connected._Block, "settle")

    @settings(max_examples=60)
    @given(requests(connected=True))
    def solve(request):
        check((*request[:3], Constraints()), Options(heuristics=()))

    solve()
    assert sum(added in block._settled for block, added in blocks) > 3
    assert sum(added in block.portfolios for block, added in blocks) > 3
