"""Maximum flows, against networkx."""

import networkx as nx
import numpy as np
from hypothesis import given

from sdpbb.algorithms.flow import UNSEEN, Network, push
from tests.helpers import seeds


@given(seed=seeds)
def test_a_flow_is_maximal_or_meets_its_limit_and_shows_a_minimum_cut(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero((rng.random((14, 14)) < 0.3) & ~np.eye(14, dtype=bool))
    capacities = rng.integers(10, size=len(tails))
    graph = nx.empty_graph(14, nx.DiGraph)
    graph.add_weighted_edges_from(zip(tails, heads, capacities, strict=True), "capacity")
    most = nx.maximum_flow_value(graph, 0, 13)
    network = Network.of(14, tails, heads)
    for limit in (most / 2 + 0.5, 1000.0):
        network.room[0::2], network.room[1::2] = capacities, 0
        assert push(network, 0, 13, limit) == min(most, limit)
    is_near = network.level != UNSEEN
    assert capacities[is_near[tails] & ~is_near[heads]].sum() == most


@given(seed=seeds)
def test_a_vertex_cut_separates_even_if_it_costs_almost_the_limit(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(9, 0.3, seed)
    graph.add_edges_from([(0, 1), (1, 8)])
    graph.remove_edges_from([(0, 8)])
    network = Network.of_vertices(9, *np.array(graph.edges).T)
    costs = rng.random(9) * (rng.random(9) < 0.6)
    cheapest = costs[network.vertex_cut(costs, 0, 8, 100.0)].sum()
    cut = network.vertex_cut(costs, 0, 8, cheapest + 1e-12)
    assert not nx.has_path(nx.restricted_view(graph, cut.tolist(), []), 0, 8)
