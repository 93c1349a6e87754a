"""The peeling engine on its own, with no heuristic and no tree beside it."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, Options
from sdpbb.engines.peeling import border
from sdpbb.engines.peeling import engine as peeling
from sdpbb.errors import InfeasibleError
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve.constraints import simplified
from tests.api.test_sizes import Request
from tests.helpers import problem_of, seeds


def peeled(problem, optimum):
    """Run the engine to its end, and check each bound on the way. Return the incumbent."""
    incumbent = Incumbent(problem)
    engine = peeling.Peeling(incumbent, None)
    for _ in engine.steps(lambda: True):
        assert engine.bound >= optimum
    assert incumbent.prunes(engine.bound)
    return incumbent


@pytest.mark.slow
@pytest.mark.parametrize("is_cramped", [False, True])
def test_peeling_agrees_with_brute_force(is_cramped, monkeypatch):
    if is_cramped:  # It pauses after every node, and its log has room for few paths.
        monkeypatch.setattr(peeling, "VISITS_PER_SLICE", 1)
        monkeypatch.setattr(border, "LOG_PER_ARC", 1)
    seen = Counter()

    @settings(max_examples=300)
    @given(seed=seeds)
    def solve(seed):
        request = Request(seed, is_negative=True)
        try:
            problem = problem_of((request.graph, request.k, request.connected, request.constraints))
        except InfeasibleError:
            return
        problem = simplified(problem).problem
        if peeling.Peeling.suits(problem):
            optimum = max(request.values.values(), default=problem.infeasible_value)
            assert peeled(problem, optimum).value == optimum
            seen[bool(request.values)] += 1

    solve()
    assert seen[True] > 80
    assert seen[False] > 3


@pytest.mark.slow
@settings(max_examples=40)
@given(seed=seeds)
def test_peeling_agrees_with_the_tree_on_graphs_where_its_bounds_prune(seed):
    rng = np.random.default_rng(seed)
    k, connected = int(rng.integers(2, 5)), bool(rng.integers(2))
    graph = nx.triangular_lattice_graph(3, 12 - k)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = -int(rng.integers(1, rng.choice([2, 5, 10**6])))
    weights = rng.integers(1, 30, len(graph))
    mean = weights.sum() / k
    constraints = Constraints(vertex_weights=weights, min_size=0.9 * mean, max_size=1.1 * mean)
    asked = {"connected": connected, "constraints": constraints}
    optimum = sdpbb.solve(graph, k, options=Options(relaxation="sdp"), **asked).value
    assert peeled(problem_of((graph, k, connected, constraints)), optimum).value == optimum
