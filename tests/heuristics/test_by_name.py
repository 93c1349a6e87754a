"""Each heuristic on its own, as a caller asks for it by name."""

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options, Status, options
from sdpbb.generators import generate
from tests.helpers import as_matrix, obeys, optimum, problems, requests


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
