"""The drawing of a result says what is true of each edge."""

import networkx as nx

import sdpbb
from sdpbb.io.objects import as_graph
from sdpbb.plots.partition import result_figure


def test_an_edge_between_removed_vertices_is_inside_no_part():
    hubs_and_pairs = nx.complete_bipartite_graph(2, 4)
    hubs_and_pairs.add_edges_from([(0, 1), (2, 3), (4, 5)])
    graph = as_graph(hubs_and_pairs)
    result = sdpbb.min_vertex_cut(graph, 2)
    assert set(result.removed) == {0, 1}
    between, inside, *_ = result_figure(graph, result).axes[0].collections
    assert (len(between.get_segments()), len(inside.get_segments())) == (9, 2)
