"""Graphs given as Python objects."""

from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
from scipy import sparse

import sdpbb
from sdpbb import Graph, InputError
from sdpbb.io.graphs import as_graph

MATRIX = np.array([[0, 2, 0, -1], [2, 0, 3, 0], [0, 3, 0, 0], [-1, 0, 0, 0]])
EDGES = [(0, 1, 2), (0, 3, -1), (1, 2, 3)]


def edges_of(source, **settings):
    return sorted((*sorted((u, v)), w) for u, v, w in as_graph(source, **settings).edges())


@pytest.mark.parametrize(
    "source",
    [
        MATRIX,
        MATRIX.tolist(),
        MATRIX.astype(np.float32),
        MATRIX + 7 * np.eye(4),
        np.triu(MATRIX),
        np.tril(MATRIX).astype(np.int8),
        sparse.csr_array(MATRIX),
        sparse.coo_matrix(np.triu(MATRIX)),
        nx.from_numpy_array(MATRIX),
        nx.from_numpy_array(MATRIX, create_using=nx.DiGraph),
        nx.from_numpy_array(MATRIX).edges(data=True),
        nx.MultiGraph([(0, 1), (0, 1), (0, 3, {"weight": -1}), (1, 2, {"weight": 3})]),
        EDGES,
        EDGES + [(v, u, w) for u, v, w in EDGES],
        [(0, 1, "2"), (0, 3, Decimal(-1)), (2, 1, Fraction(3))],
        {(u, v): w for u, v, w in EDGES},
        [[Fraction(int(cell)) for cell in row] for row in MATRIX],
        MATRIX.astype(object) * Decimal(1),
        pd.DataFrame(MATRIX).astype("Int64"),
        pd.DataFrame(EDGES, columns=["From", "To", "Weight"]).iloc[:, ::-1],
        igraph.Graph([edge[:2] for edge in EDGES], edge_attrs={"weight": [2, -1, 3]}),
        rustworkx.PyGraph.from_adjacency_matrix(MATRIX * 1.0),
        Graph(range(4), [3, 1, 2], [0, 0, 1], [-1, 2, 3]),
    ],
)
def test_every_kind_of_input_gives_the_same_graph(source):
    assert edges_of(source) == EDGES


def test_edges_without_weights_form_a_simple_graph():
    assert edges_of(iter([(1, 2), (2, 1), (1, 2), (2, 3)])) == [(1, 2, 1), (2, 3, 1)]
    assert edges_of(nx.DiGraph([(1, 2), (2, 1), (2, 3)])) == [(1, 2, 1), (2, 3, 1)]


def test_an_asymmetric_matrix_adds_up_if_asked_and_rounding_noise_is_no_asymmetry():
    matrix = np.array([[0, 200], [100, 0]], np.uint8)
    assert sdpbb.read(matrix, format="matrix", duplicates="sum").total_weight == 300
    assert edges_of(np.array([[0, 0.3], [0.1 + 0.2, 0]])) == [(0, 1, 0.3)]


def test_the_weight_attribute_can_be_chosen_or_ignored():
    graph = nx.Graph([(1, 2, {"weight": 5, "cost": 7})])
    assert [sdpbb.solve(graph, 2, weight=name).value for name in ("weight", "cost", None)] == [
        5,
        7,
        1,
    ]
    with pytest.raises(InputError, match=r"named 'price'\. The choices are 'weight', 'cost'"):
        sdpbb.solve(graph, 2, weight="price")


def test_results_are_keyed_by_the_callers_labels_isolated_ones_too():
    graph = nx.Graph([("a", (1, 2)), ((1, 2), frozenset())])
    graph.add_node(3.5)
    result = sdpbb.solve(graph, 2)
    assert list(result.partition) == list(graph)
    assert result.partition["a"] == result.partition[frozenset()] != result.partition[1, 2]
    assert all(v in result.parts[part] for v, part in result.partition.items())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([("a", "b", float("nan"))], r"\('a', 'b'\): the weight nan"),
        ([(1, 2, "many")], "'many' is not a finite number"),
        ([(1, 2, 10**400)], "not a finite number"),
        ([(1, 2, 1e308), (2, 3, 1e308)], "scale them down"),
        ([(1, 2), (1,)], "edge 1 must be"),
        (["ab"], "edge 0 must be"),
        ([([], 2)], "cannot be a label"),
        ([[0, 1, 5], [1, 2, 5], [0, 2, 5]], "could be a matrix or 3 edges"),
        ({1: [2]}, "must be .u, v. pairs"),
        (np.array([[0, np.inf], [np.inf, 0]]), r"\(0, 1\): the weight inf"),
        (np.zeros((2, 3)), "must be square"),
        (np.zeros((2, 2), complex), "real numbers"),
        (nx.Graph([(1, 2, {"weight": None})]), "the weight None"),
        (None, "not NoneType"),
        (np.array([[0, "x"], ["x", 0]], object), r"\(0, 1\): the weight 'x'"),
        (pd.DataFrame({"u": [1, 2], "v": [2, 3], "w": [1, None]}, dtype="Int64"), "<NA>"),
        (pd.DataFrame({"u": [1, 2], "v": [2, None]}, dtype="Int64"), "row 1: it has no 'v'"),
        (pd.DataFrame(MATRIX, dtype="Int64").replace(3, pd.NA), r"\(1, 2\): the weight <NA>"),
        (nx.MultiGraph([(1, 2), (1, 2)]).edges, "keys of edges are no weights"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), "row 1: it has no 'source'"),
        (pd.DataFrame({"u": [1], "v": [2], "p": [3], "q": [4]}), "pass weight=NAME"),
        (pd.DataFrame({"x": [0, 1, 1], "y": [1, 1, 0]}, list("abc")), "same distinct labels"),
        (nx.to_dict_of_dicts(nx.grid_2d_graph(2, 2)), "dict of neighbours"),
        (Graph(range(3), np.array([0, 1]), np.array([1, 9]), np.ones(2)), r"heads\[1\] is 9"),
        (Graph(range(3), np.array([-1]), np.array([1]), np.ones(1)), r"tails\[0\] is -1"),
        (Graph(range(3), [0.5], [1], [1]), r"tails\[0\] is 0.5"),
        (Graph(range(3), [0], [1, 2], [1]), "1 tails, 2 heads and 1 weights"),
        (Graph("aba", [0], [1], [1]), "two vertices with the label 'a'"),
        (Graph([[], []], [0], [1], [1]), "unhashable"),
        (Graph(3, [0], [1], [1]), "labels must be a sequence"),
        (Graph(range(3), np.array([0]), np.array([1]), np.array([np.nan])), "not a finite number"),
        (Graph(range(3), [0], [1], ["1"]), "weights must be an array of numbers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(source, 2)


@pytest.mark.parametrize(
    ("source", "keywords", "value"),
    [
        (np.array([(1, 2, 10), (2, 3, 25), (1, 3, 31)]), {"format": "edgelist"}, 56),
        (((0, 3, 0), (3, 0, 5), (0, 5, 0)), {"format": "matrix"}, 8),
        ([(1, 2, 3), (2, 1, 4)], {"duplicates": "sum"}, 7),
        (np.diag([1, 2, 3], 1) + np.diag([3, 2, 1], -1), {"duplicates": "max"}, 8),
        (pd.DataFrame({"u": [1, 2], "v": ["2", "3"]}), {"exact_names": True}, 2),
        (pd.DataFrame({"u": ["a"], "v": ["b"], "w": ["1,234"]}), {"decimal": "point"}, 1234),
        (nx.Graph([(1, 2, {"cost": 5}), (2, 3, {})]), {"weight": None}, 2),
    ],
)
def test_a_doubtful_object_is_refused_with_the_keyword_that_settles_it(source, keywords, value):
    [(keyword, choice)] = keywords.items()
    with pytest.raises(InputError, match=rf"""{keyword}="?{choice}\b.*sdpbb\.read"""):
        sdpbb.solve(source, 2)
    assert sdpbb.solve(sdpbb.read(source, **keywords), 2).value == value


@pytest.mark.parametrize(
    ("source", "value"),
    [
        (nx.Graph([(1, 2, {"weight": 5}), (2, 3, {})]), 6),
        (nx.MultiGraph([(1, 2), (1, 2)]), 2),
        (igraph.Graph.from_networkx(nx.MultiGraph([(1, 2), (1, 2), (2, 3)])), 3),
        (nx.to_pandas_edgelist(nx.MultiGraph([(1, 2), (2, 3)]), edge_key="key"), 2),
        (nx.DiGraph([(1, 2, {"weight": 3}), (2, 1, {"weight": 4})]), 7),
        (np.ones((4, 4)), 4),
    ],
)
def test_what_an_object_declares_is_respected(source, value):
    assert sdpbb.solve(source, 2).value == value


@pytest.mark.parametrize(
    "source", [{(0, 0): -1, (1, 1): -1, (0, 1): 2}, np.triu(MATRIX + range(4)).T]
)
def test_a_qubo_is_refused_as_a_graph(source):
    with pytest.raises(InputError, match="seems to be a QUBO"):
        sdpbb.solve(source, 2)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("size", [1e-3, 1, 100])
def test_symmetry_is_judged_by_the_type_and_the_scale(kind, size):
    upper = np.triu(np.random.default_rng(0).normal(size=(9, 9)), 1) * size
    upper[0, 1] = 0
    noise = np.tril(np.ones((9, 9)), -1) * size * float(np.finfo(kind).eps) / 4
    near = (upper + upper.T + noise).astype(kind)
    assert (near != near.T).any()
    assert as_graph(near).total_weight == pytest.approx(upper.sum(), rel=1e-2)
    with pytest.raises(InputError, match="duplicates="):
        as_graph((upper + upper.T + 1e5 ** (kind is np.float64) * 100 * noise).astype(kind))


def test_a_heavy_edge_hides_no_asymmetry_among_the_others():
    matrix = np.array([[0, 1e15, 1.5, 0], [1e15, 0, 2.5, 1], [2.5, 2.5, 0, 1], [0, 1, 1, 0]])
    with pytest.raises(InputError, match=r"\(0, 2\) has 1.5, 2.5"):
        as_graph(matrix)


def test_igraph_and_rustworkx_keep_names_and_attributes_of_vertices():
    path = nx.path_graph("abc")
    nx.set_node_attributes(path, {"a": 1, "b": 5, "c": 1}, "cost")
    removed = rustworkx.PyGraph()
    removed.extend_from_edge_list([(0, 1), (1, 2), (2, 3)])
    removed.remove_node(0)
    assert list(as_graph(removed).labels) == [1, 2, 3]
    for graph in (igraph.Graph.from_networkx(path), rustworkx.networkx_converter(path, True)):
        cut = sdpbb.min_vertex_cut(graph, 2, costs="cost")
        assert (cut.removed, cut.value) == ({"b"}, 5)


def test_a_graph_built_by_hand_may_list_its_edges_in_any_order():
    graph = sdpbb.generators.generate("kpp_12_20")
    order = np.random.default_rng(0).permutation(graph.edge_count)
    shuffled = Graph(graph.labels, graph.tails[order], graph.heads[order], graph.weights[order])
    for connected in (False, True):
        found = [sdpbb.solve(own, 4, connected=connected).value for own in (graph, shuffled)]
        assert found[0] == found[1] > 0
