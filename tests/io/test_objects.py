"""Graphs given as Python objects."""

from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sdpbb
from sdpbb import InputError
from sdpbb.io.objects import as_graph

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
        [(0, 1, 1), (0, 1, 1), (0, 3, Decimal(-1)), (2, 1, Fraction(3))],
        {(u, v): w for u, v, w in EDGES},
    ],
)
def test_every_kind_of_input_gives_the_same_graph(source):
    assert edges_of(source) == EDGES


def test_edges_without_weights_form_a_simple_graph():
    assert edges_of(iter([(1, 2), (2, 1), (1, 2), (2, 3)])) == [(1, 2, 1), (2, 3, 1)]
    assert edges_of(nx.DiGraph([(1, 2), (2, 1), (2, 3)])) == [(1, 2, 1), (2, 3, 1)]


def test_an_asymmetric_matrix_adds_up_but_rounding_noise_does_not():
    assert edges_of(np.array([[0, 1], [2, 0]])) == [(0, 1, 3)]
    assert edges_of(np.array([[0, 0.3], [0.1 + 0.2, 0]])) == [(0, 1, 0.3)]


def test_small_integer_types_do_not_overflow():
    assert edges_of(np.array([[0, 200], [100, 0]], np.uint8)) == [(0, 1, 300)]


def test_the_weight_attribute_can_be_chosen_or_ignored():
    graph = nx.Graph([(1, 2, {"weight": 5, "cost": 7})])
    assert [sdpbb.solve(graph, 2, weight=name).value for name in ("weight", "cost", None)] == [
        5,
        7,
        1,
    ]
    with pytest.raises(InputError, match="no edge has the attribute 'price'"):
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
        ([("a", "b", float("nan"))], r"\('a', 'b'\) has weight nan"),
        ([(1, 2, "3")], "must be a real number"),
        ([(1, 2, 10**400)], "must be finite"),
        ([(1, 2, 1e308), (2, 3, 1e308)], "scale them down"),
        ([(1, 2), (1,)], "edge 1 must be"),
        (["ab"], "edge 0 must be"),
        ([([], 2)], "cannot be a label"),
        ([[0, 1, 5], [1, 2, 5], [0, 2, 5]], "could be a matrix or 3 edges"),
        ({1: [2]}, "must be .u, v. pairs"),
        (np.array([[0, np.inf], [np.inf, 0]]), r"\(0, 1\) has weight inf"),
        (np.zeros((2, 3)), "must be square"),
        (np.zeros((2, 2), complex), "real numbers"),
        (nx.Graph([(1, 2, {"weight": None})]), "has weight None"),
        (None, "not NoneType"),
    ],
)
def test_bad_input_is_refused_with_its_cause(source, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(source, 2)
