"""The heuristics under tight limits on sizes."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from sdpbb import Constraints
from sdpbb.base.work import run_to_end
from sdpbb.errors import InfeasibleError
from sdpbb.heuristics.connected.districts import districts
from sdpbb.heuristics.connected.redrawing import redrawn
from sdpbb.heuristics.constrained_annealing import Annealer
from sdpbb.model.feasibility import root_of, violation
from sdpbb.model.forests import mend
from sdpbb.model.incumbent import Incumbent
from tests.api.test_sizes import Request
from tests.helpers import problem_of, seeds


@pytest.mark.slow
def test_annealing_returns_only_partitions_that_obey_the_request():
    is_best = []

    @settings(max_examples=200)
    @given(seed=seeds)
    def anneal(seed):
        request, rng = Request(seed), np.random.default_rng(seed)
        try:
            problem = problem_of((request.graph, request.k, request.connected, request.constraints))
        except InfeasibleError:
            return
        if problem.k > 1 and not problem.constraints.only_pairs:
            start = rng.integers(problem.k, size=problem.n)
            annealer = Annealer(problem, root_of(problem), rng)
            if (found := run_to_end(annealer.cool(start, problem.k, 300, 1.0))) is not None:
                assert not violation(problem, found)
                is_best.append(problem.value(found) == max(request.values.values()))

    anneal()
    assert sum(is_best) > max(0.7 * len(is_best), 40)


def grid(side, k):
    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, -1, "weight")
    return problem_of((graph, k, True, Constraints(max_size=side * side // k)))


@settings(max_examples=20)
@given(seed=seeds)
def test_redrawing_keeps_parts_connected_and_evens_out_their_sizes(seed):
    problem, rng = grid(20, 4), np.random.default_rng(seed)
    start = mend(problem.connectivity_graph, rng.integers(4, size=problem.n))
    colours = run_to_end(redrawn(problem, start, 60, rng))
    tails, heads, _ = problem.edges
    misses = []
    for _ in range(40):
        colours = run_to_end(redrawn(problem, colours, 1, rng))
        uncut = np.column_stack((tails, heads))[colours[tails] == colours[heads]]
        assert nx.number_connected_components(nx.Graph(uncut.tolist())) == 4
        misses.append(np.abs(np.bincount(colours) - 100).max())
    assert np.median(misses) < 25 < np.abs(np.bincount(start) - 100).max()


def test_the_search_for_districts_cuts_a_grid_into_equal_squares():
    problem, rng = grid(12, 9), np.random.default_rng(0)
    incumbent = Incumbent(problem)
    steps = districts(Annealer(problem, root_of(problem), rng), incumbent, rng)
    assert any(incumbent.value == -48 for _ in itertools.islice(steps, 20_000))
