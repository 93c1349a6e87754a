"""Limits, Ctrl-C, repeatability, and what a call leaves behind."""

import gc
import logging
import math
import os
import random
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sdpbb
from sdpbb import InputError, Options, Status
from sdpbb.generators import generate
from sdpbb.search.components import Components
from tests.helpers import as_matrix, exact_value, optimum, partitions, problems, seeds, spy

HARD = generate("pm_100_100")
BARE = st.sampled_from(
    [Options(relaxation=name, presolve=False, heuristics=()) for name in ("sdp", "edge")]
)


@pytest.mark.slow
@settings(max_examples=300)
@given(problem=problems(), nodes=st.integers(0, 6), options=BARE)
def test_a_node_limit_leaves_a_true_bound(problem, nodes, options):
    result = sdpbb.solve(as_matrix(problem), problem.k, node_limit=nodes, options=options)
    assert result.nodes <= nodes
    assert result.value <= optimum(problem) <= result.bound
    assert result.status is (Status.OPTIMAL if result.value == result.bound else Status.NODE_LIMIT)


@pytest.mark.slow
@settings(max_examples=300)
@given(problem=problems(), gap=st.sampled_from([1e-9, 0.01, 0.2, 3.0]), options=BARE)
def test_a_gap_limit_leaves_a_true_bound_within_the_gap(problem, gap, options):
    result = sdpbb.solve(as_matrix(problem), problem.k, gap=gap, options=options)
    assert result.value <= optimum(problem) <= result.bound
    assert result.gap <= gap * (1 + 1e-12)
    assert result.status is (Status.OPTIMAL if result.value == result.bound else Status.GAP_LIMIT)


def test_components_share_the_limits_and_their_bounds_add_up():
    blocks = [generate("pm_30_100", seed) for seed in range(4)]
    edges = [((b, u), (b, v), w) for b, block in enumerate(blocks) for u, v, w in block.edges()]
    best = sum(sdpbb.solve(block, 3).value for block in blocks)
    assert sdpbb.solve(edges, 3).bound == best
    for limit in ({"node_limit": 3}, {"gap": 0.05}):
        result = sdpbb.solve(edges, 3, **limit)
        assert 0.95 * best <= result.value <= best < result.bound
        assert result.nodes <= limit.get("node_limit", result.nodes)
        assert result.gap <= limit.get("gap", result.gap)


def test_a_large_graph_gets_a_good_partition_and_no_dense_matrix():
    graph = generate("kpp_20000_80000")
    tracemalloc.start()
    result = sdpbb.solve(graph, 2, node_limit=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.7 * graph.total_weight < result.value < result.bound <= graph.total_weight
    assert peak < 20_000**2 / 2
    with pytest.raises(InputError, match="up to 2,048 vertices"):
        sdpbb.solve(graph, 2, options=Options(relaxation="sdp"))


def test_each_limit_has_its_status():
    assert sdpbb.solve(HARD, 3, time_limit=0).status is Status.TIME_LIMIT
    assert sdpbb.solve(HARD, 3, gap=0.5).status is Status.GAP_LIMIT
    result = sdpbb.solve(HARD, 3, node_limit=5)
    assert (result.status, result.nodes) == (Status.NODE_LIMIT, 5)


def test_a_time_limit_gives_a_partition_and_a_bound():
    result = sdpbb.solve(HARD, 3, time_limit=0.5)
    assert result.status is Status.TIME_LIMIT
    assert 0 < exact_value(HARD.edges(), result.partition) == result.value < result.bound


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_gives_a_result_and_restores_the_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def press_once_the_search_listens():
        while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            threading.Event().wait(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press_once_the_search_listens, daemon=True).start()
    result = sdpbb.solve(HARD, 3, time_limit=60)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert result.status is Status.INTERRUPTED
    assert result.value < result.bound


def test_one_seed_gives_one_run_also_from_several_threads():
    graph = generate("pm_35_100")
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: sdpbb.solve(graph, 3, seed=4), range(3)))
    assert results[0].nodes > 1
    assert all(replace(r, seconds=0) == replace(results[0], seconds=0) for r in results)


def test_a_call_is_silent_and_leaves_global_state_alone(capfd):
    def state():
        generators = random.getstate(), np.random.get_state()[1].tolist()
        handlers = signal.getsignal(signal.SIGINT), list(logging.root.handlers)
        return generators, handlers, dict(os.environ), gc.get_threshold(), np.geterr()

    before = state()
    sdpbb.solve(generate("pm_30_100"), 3)
    assert state() == before
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "arguments",
    [
        {"k": 0},
        {"k": 2.5},
        {"k": True},
        {"k": "3"},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"node_limit": 1.5},
        {"gap": -0.1},
        {"threads": 0},
        {"seed": -1},
        {"options": {}},
    ],
)
def test_a_bad_argument_is_named(arguments):
    with pytest.raises(InputError, match=f"^{next(iter(arguments))} must be"):
        sdpbb.solve([(1, 2)], **{"k": 2, **arguments})


@pytest.mark.parametrize(
    "fields",
    [{"order": "random"}, {"node_memory": -1}, {"heuristics": "vns"}, {"heuristics": ["x"]}],
)
def test_options_check_themselves(fields):
    with pytest.raises(InputError, match="must be"):
        Options(**fields)


@pytest.mark.slow
@settings(max_examples=60)
@given(seed=seeds, gap=st.sampled_from([0.01, 0.2, 3.0]), unit=st.sampled_from([1, math.pi]))
def test_a_gap_holds_for_the_sum_of_components_of_either_sign(seed, gap, unit):
    rng = np.random.default_rng(seed)
    blocks = [generate("pm_26_100", int(own)) for own in rng.integers(99, size=rng.integers(1, 3))]
    edges = [((b, u), (b, v), w) for b, block in enumerate(blocks) for u, v, w in block.edges()]
    edges.append(("x", "y", -int(rng.integers(30, 60)) * len(blocks) * unit))
    asked = {"constraints": sdpbb.Constraints(apart=[("x", "y")])}
    result = sdpbb.solve(edges, 3, gap=gap, **asked)
    assert result.status in (Status.GAP_LIMIT, Status.OPTIMAL)
    assert result.gap <= gap
    assert result.value <= sdpbb.solve(edges, 3, **asked).value + 1e-9 <= result.bound + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
def test_components_that_share_a_gap_agree_with_brute_force(monkeypatch, relaxation):
    # The blocks are small enough to be eliminated.
    monkeypatch.setattr("sdpbb.api.resources.ALL_RULES", {})
    sharings = spy(monkeypatch, Components, "_share_gap")
    options = Options(relaxation=relaxation, heuristics=())
    rows = partitions(9, 3)
    tails, heads = np.triu_indices(9, 1)
    cuts = (rows[:, tails] != rows[:, heads])[rows[:, 0] != rows[:, 1]]
    stops = []

    @settings(max_examples=40)
    @given(seeds, st.sampled_from([0.05, 0.5, 3.0]), st.booleans())
    def solve(seed, gap, is_rounded):
        rng = np.random.default_rng(seed)
        weights = rng.integers(-5, 10, (3, len(tails))) + is_rounded * rng.random((3, len(tails)))
        weights[0, 0] = -rng.integers(120, 200)  # Its ends are apart, so the block is negative.
        edges = [
            ((b, u), (b, v), w)
            for b, row in enumerate(weights)
            for u, v, w in zip(tails, heads, row, strict=True)
        ]
        apart = sdpbb.Constraints(apart=[((b, 0), (b, 1)) for b in range(3)])
        # While a component has no partition, nothing is waived.
        start = {(b, v): v % 3 for b in range(3) for v in range(9)}
        result = sdpbb.solve(edges, 3, gap=gap, constraints=apart, start=start, options=options)
        best = (cuts @ weights.T).max(axis=0).sum()
        assert result.value - 1e-11 <= best <= result.bound + 1e-11
        assert result.bound - result.value <= max(gap * abs(result.value), result.tolerance)
        assert result.status is Status.GAP_LIMIT or result.value >= best - result.tolerance - 1e-11
        values = [portfolio.incumbent.value for portfolio in sharings[-1][0].searches]
        stops.append(result.status is Status.GAP_LIMIT and min(values) < 0 < max(values))

    solve()
    assert sum(stops) > 3


def test_a_gap_is_still_used_beside_a_negative_component():
    edges = [*HARD.edges(), ("x", "y", -20)]
    result = sdpbb.solve(edges, 3, gap=0.5, constraints=sdpbb.Constraints(apart=[("x", "y")]))
    assert (result.status, result.gap <= 0.5) == (Status.GAP_LIMIT, True)
