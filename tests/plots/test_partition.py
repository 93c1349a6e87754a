"""The drawing of a result says what is true of each edge."""

import networkx as nx
import numpy as np
import pytest

import sdpbb
from sdpbb.io.graphs import as_graph
from sdpbb.plots.partition import result_figure


def test_an_edge_between_removed_vertices_is_inside_no_part():
    hubs_and_pairs = nx.complete_bipartite_graph(2, 4)
    hubs_and_pairs.add_edges_from([(0, 1), (2, 3), (4, 5)])
    graph = as_graph(hubs_and_pairs)
    result = sdpbb.min_vertex_cut(graph, 2)
    assert set(result.removed) == {0, 1}
    between, inside, *_ = result_figure(graph, result).axes[0].collections
    assert (len(between.get_segments()), len(inside.get_segments())) == (9, 2)


PLACES = {"a": (0.0, 1.0), "b": (2.0, 5.0), "c": (3.5, -1.0)}
FORMS = {
    "columns.graphml": lambda x, y: {"X": x, "Y": y},
    "text.graphml": lambda x, y: {"pos": f"({x}, {y})"},
    "graphics.gml": lambda x, y: {"graphics": {"x": x, "y": y}},
    "viz.gexf": lambda x, y: {"viz": {"position": {"x": x, "y": y, "z": 0}}},
    "pajek.net": lambda x, y: {"x": x, "y": y},
}


def drawn_places(source):
    graph = as_graph(source)
    return result_figure(graph, sdpbb.solve(graph, 2)).axes[0].collections[2].get_offsets()


@pytest.mark.parametrize("name", FORMS)
def test_vertices_are_drawn_at_the_positions_in_their_file(name, tmp_path):
    network = nx.path_graph(PLACES)
    nx.set_node_attributes(network, {v: FORMS[name](*place) for v, place in PLACES.items()})
    kind = name.partition(".")[2].replace("net", "pajek")
    getattr(nx, f"write_{kind}")(network, tmp_path / name)
    assert drawn_places(tmp_path / name).tolist() == list(map(list, PLACES.values()))


@pytest.mark.parametrize("broken", [None, "north", (1,), (np.nan, 0), {"x": 1}])
def test_a_graph_is_laid_out_if_some_position_is_unusable(broken):
    network = nx.path_graph(PLACES)
    plain = drawn_places(network)
    nx.set_node_attributes(network, PLACES | {"b": broken}, "pos")
    assert np.allclose(drawn_places(network), plain)


def names_in(network):
    graph = as_graph(network)
    axes = result_figure(graph, sdpbb.solve(graph, 3, node_limit=0)).axes[0]
    return [text.get_text() for text in (*axes.texts, *axes.get_yticklabels())]


def test_a_drawing_and_a_matrix_show_names_as_text():
    drawn = names_in(nx.les_miserables_graph())
    assert {"Valjean", "Myriel", "Gavroche"} < set(drawn)
    assert len(drawn) > 30
    dense = nx.complete_graph([f"${v}$" for v in range(70)])
    assert sorted(names_in(dense)) == sorted(rf"\${v}\$" for v in range(70))
    assert names_in(nx.complete_graph(70)) == []
