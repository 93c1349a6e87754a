"""Greedy partitions, and what a call returns when its limit comes first."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, options
from sdpbb.api import partitions
from sdpbb.api.heuristic import HeuristicSearch
from sdpbb.base.work import run_to_end
from sdpbb.errors import InfeasibleError
from sdpbb.generators import generate
from sdpbb.heuristics import repair
from sdpbb.heuristics.constrained_annealing import Annealer
from sdpbb.heuristics.greedy import greedy
from sdpbb.presolve.constraints import simplified
from tests.api.test_sizes import Request
from tests.helpers import problem_of, seeds, spy


def test_a_greedy_partition_obeys_the_request_and_one_is_mostly_found():
    is_found = []

    @settings(max_examples=200)
    @given(seed=seeds)
    def place(seed):
        request = Request(seed, is_small=True)
        asked = {"connected": request.connected, "constraints": request.constraints}
        result = sdpbb.solve(request.graph, request.k, time_limit=0, **asked)
        if result.value is not None:
            assert request.values[tuple(result.partition.values())] == result.value
        try:
            problem = problem_of((request.graph, request.k, *asked.values()))
        except InfeasibleError:
            return
        found = run_to_end(greedy(simplified(problem).problem, np.random.default_rng(seed)))
        assert request.values or found is None
        is_found.extend([found is not None] * bool(request.values))

    place()
    assert sum(is_found) > max(0.7 * len(is_found), 40)


def test_the_optimum_is_proved_where_annealing_has_no_room(monkeypatch):
    monkeypatch.setattr(repair, "MAX_TABLE", 0)
    placings, coolings = spy(monkeypatch, repair, "greedy"), spy(monkeypatch, Annealer, "cool")
    for seed in range(40):
        request = Request(seed, is_small=True, connected=False)
        result = sdpbb.solve(request.graph, request.k, constraints=request.constraints)
        assert result.value == max(request.values.values(), default=None)
    assert (len(placings) > 10, coolings) == (True, [])


GRID = nx.grid_2d_graph(30, 30)


@pytest.mark.parametrize(
    ("graph", "k", "connected", "constraints"),
    [
        (nx.path_graph(900), 9, True, Constraints(max_size=100)),
        (GRID, 30, True, Constraints(min_size=29, max_size=31)),
        (GRID, None, False, Constraints(max_size=4)),
        (GRID, 450, False, Constraints(min_size=2)),
        (GRID, 3, False, Constraints(max_size=[100, 300, 500], fixed={(0, 0): 2, (0, 1): 0})),
        (GRID, 4, False, Constraints(allowed={(0, 0): {0, 1}}, apart=[[(0, 0), (0, 1), (5, 5)]])),
    ],
)
def test_constrained_parts_come_back_however_short_the_limit(graph, k, connected, constraints):
    result = sdpbb.solve(graph, k, connected=connected, constraints=constraints, time_limit=0)
    assert len(result.partition) == 900


@pytest.mark.parametrize("name", options.heuristics_of("free"))
def test_a_heuristic_that_gets_no_time_still_splits_the_graph(name):
    graph = generate("unit_60_30")
    assert sdpbb.heuristic(graph, 5, name, time_limit=0).value > 0.7 * graph.edge_count


@pytest.mark.usefixtures("a_slice_takes_a_second")
@pytest.mark.parametrize(("name", "k"), [("pm_100_100", 3), ("pm_1000_30", 2), ("pm_900_1", None)])
def test_an_early_time_limit_is_no_worse_than_a_greedy_partition(name, k):
    """Presolve and the first sweeps of annealing split the graph, but hardly better than chance."""
    graph = generate(name)
    problem = problem_of((graph, k, False, Constraints()))
    floor = problem.value(run_to_end(greedy(problem, sweeps=0)))
    results = [sdpbb.solve(graph, k, time_limit=slices) for slices in range(14)]
    assert results[0].status == "time_limit"
    assert min(result.value for result in results) >= floor > 0


@pytest.mark.usefixtures("a_slice_takes_a_second")
def test_no_greedy_partition_replaces_that_of_a_named_heuristic(monkeypatch):
    calls = spy(monkeypatch, partitions, "greedy")
    result = sdpbb.heuristic(generate("pm_40_100"), 3, "grasp", time_limit=5)
    assert (result.status, result.value > 0, calls) == ("time_limit", True, [])


def test_the_groups_of_an_unfinished_ich_make_a_good_partition(monkeypatch):
    def until_ich_has_begun(search, steps=HeuristicSearch.steps):
        for work in steps(search):
            if search.heuristics.groups is not None:
                assert not search.incumbent.colours.any()
                return
            yield work

    monkeypatch.setattr(HeuristicSearch, "steps", until_ich_has_begun)
    graph = generate("pm_40_100")
    assert sdpbb.heuristic(graph, 3, "ich", time_limit=99).value > 0.8 * sdpbb.solve(graph, 3).value
