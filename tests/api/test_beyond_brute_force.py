"""`solve` on 12 to 64 vertices, where the trees branch, against an independent integer program."""

from functools import cache

import networkx as nx
import numpy as np
import pytest

import sdpbb
from sdpbb import Constraints, Options, Status
from sdpbb.engines.branch_and_cut import BranchAndCut
from sdpbb.search.parallel import coordinator, pools
from tests.api.milp import milp_optimum
from tests.helpers import WEIGHTS, exact_value, obeys, spy

# The vertices, the edges and k of each case. The integer program limits how dense they can be.
SHAPES = {
    "plain": [
        (12, 66, 4),
        (16, 90, 3),
        (22, 130, 2),
        (28, 100, 3),
        (36, 150, 2),
        (45, 140, 3),
        (64, 190, 3),
    ],
    "constrained": [(12, 50, 4), (16, 70, 3), (22, 100, 2), (28, 70, 3), (36, 110, 2), (45, 95, 3)],
    "connected": [
        (12, 30, 4),
        (15, 40, 3),
        (20, 50, 2),
        (26, 35, 3),
        (34, 52, 2),
        (45, 50, 2),
        (26, 55, 2),
        (24, 56, 2),
    ],
}
KINDS = "signs", "signed digits", "mostly positive", "gaussian"
REPEATED = 45  # Up to so many vertices, a case is also solved in stages and on threads.
BARE = {"presolve": False, "heuristics": ()}
SETTINGS = {
    "default": Options(),
    "no heuristics": Options(heuristics=()),
    "sdp": Options(relaxation="sdp", **BARE),
    "edge": Options(relaxation="edge", **BARE),
}


def random_graph(rng, n, m):
    """Return a connected graph: a random tree, with random edges added."""
    graph = nx.random_labeled_tree(n, seed=int(rng.integers(2**30)))
    others = sorted(map(sorted, nx.non_edges(graph)))
    graph.add_edges_from(rng.permutation(others)[: m - n + 1].tolist())
    weights = WEIGHTS[rng.choice(KINDS)](rng, m).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def random_constraints(rng, n, k, has_sizes):
    a, b, c, d, e, f, g, h = rng.permutation(n)[:8].tolist()
    sizes = {"min_size": n // k - 1, "max_size": n // k + 2} if has_sizes else {}
    return Constraints(fixed={a: 0, b: k - 1}, together=[(c, d)], apart=[(e, f), (g, h)], **sizes)


@cache
def case(family, place):
    """Return a request of a family, with its optimum."""
    n, m, k = SHAPES[family][place]
    rng = np.random.default_rng([n, m, k])
    graph = random_graph(rng, n, m)
    constraints = Constraints()
    if family == "constrained":
        constraints = random_constraints(rng, n, k, has_sizes=place % 2 == 0)
    elif family == "connected" and place % 3 == 1:
        constraints = Constraints(min_size=3)
    request = graph, k, family == "connected", constraints
    return request, milp_optimum(*request)


def cases(family, most_vertices=64):
    shapes = enumerate(SHAPES[family])
    return [case(family, place) for place, (n, *_) in shapes if n <= most_vertices]


def solve(request, options, **more):
    graph, k, connected, constraints = request
    return sdpbb.solve(
        graph, k, connected=connected, constraints=constraints, options=options, **more
    )


def assert_optimal(result, request, optimum):
    graph = request[0]
    assert result.status is Status.OPTIMAL
    assert result.value == result.bound == optimum
    assert exact_value(graph.edges.data("weight"), result.partition) == optimum
    assert obeys(*request, [result.partition[v] for v in range(len(graph))])


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.parametrize("family", SHAPES)
def test_the_optimum_is_that_of_the_integer_program(family, name):
    nodes = []
    for seed, (request, optimum) in enumerate(cases(family)):
        result = solve(request, SETTINGS[name], seed=seed)
        assert_optimal(result, request, optimum)
        nodes.append(result.nodes)
    assert max(nodes) > 10


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sdp", "edge"])
@pytest.mark.parametrize("family", SHAPES)
def test_a_solve_that_is_stopped_and_resumed_ends_at_that_optimum(
    family, name, tmp_path, monkeypatch
):
    options = SETTINGS[name]
    resumed = []

    def new_tree(*arguments, original=BranchAndCut._new_tree):
        tree = original(*arguments)
        resumed.append(len(tree.resumed))
        return tree

    monkeypatch.setattr(BranchAndCut, "_new_tree", new_tree)
    for place, (request, optimum) in enumerate(cases(family, REPEATED)):
        checkpoint = tmp_path / str(place)
        limit = 2
        result = solve(request, options, checkpoint=checkpoint, node_limit=limit)
        while result.status is Status.NODE_LIMIT:
            assert result.bound >= optimum
            limit *= 3
            result = solve(request, options, checkpoint=checkpoint, node_limit=limit)
        assert_optimal(result, request, optimum)
    assert sum(count > 1 for count in resumed) >= len(cases(family, REPEATED))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sdp", "edge"])
@pytest.mark.parametrize("family", SHAPES)
def test_threads_end_at_that_optimum(family, name, monkeypatch):
    monkeypatch.setattr(coordinator, "ALONE", 0)
    monkeypatch.setattr(pools, "THREAD_SECONDS", 1e-3)
    reports = spy(monkeypatch, coordinator.Coordinator, "_take")
    for request, optimum in cases(family, REPEATED):
        assert_optimal(solve(request, SETTINGS[name], threads=3), request, optimum)
    assert sum(report.nodes for _, report in reports) > 20
