"""A graph that a library writes, in any way that it offers, is read back the same or refused."""

import json
import pickle
import warnings
from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.io
import scipy.sparse

from sdpbb import InputError
from sdpbb.io.graphs import as_graph

TRIALS = 50
WEIGHTS = {
    "none": None,
    "digits": lambda rng, m: rng.integers(1, 10, m),
    "signs": lambda rng, m: rng.choice([-1, 1], m),
    "large": lambda rng, m: rng.permutation(1000)[:m] + 1,
    "quarters": lambda rng, m: rng.choice([-7, -1, 2, 3, 4, 50], m) / 4,
    "reals": lambda rng, m: np.rint(rng.normal(size=m) * 1e6 + 0.5) / 1e6,
}
WORDS = [
    "Alder",
    "Brill",
    "Corvo",
    "Dunmar",
    "Esker",
    "Fenwick",
    "Gault",
    "Hythe",
    "Ings",
    "Jarrow",
    "Kelso",
    "Lydd",
]
LABELS = {
    "from 0": lambda rng, n: list(range(n)),
    "from 1": lambda rng, n: list(range(1, n + 1)),
    "scattered": lambda rng, n: rng.permutation(60)[:n].tolist(),
    "letters": lambda rng, n: list("abcdefghijkl"[:n]),
    "words": lambda rng, n: rng.permutation(WORDS)[:n].tolist(),
    "spaced": lambda rng, n: [f"{word} {rng.choice(['Bay', 'Hill', '2'])}" for word in WORDS[:n]],
}


def random_graph(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([2, 3, 3, 4, 4, 5, 6, 7, 9, 12]))
    graph = nx.gnp_random_graph(n, rng.choice([0.2, 0.5, 1.0]), int(rng.integers(2**30)))
    if rng.random() < 0.2 or not graph.edges:
        graph = [nx.path_graph, nx.cycle_graph, lambda n: nx.star_graph(n - 1)][rng.integers(3)](n)
    if draw := WEIGHTS[rng.choice(list(WEIGHTS))]:
        weights = draw(rng, len(graph.edges)).tolist()
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return nx.relabel_nodes(graph, dict(enumerate(LABELS[rng.choice(list(LABELS))](rng, n))))


def random_graphs(number):
    return map(random_graph, range(number * TRIALS, (number + 1) * TRIALS))


def matrix(graph):
    array = nx.to_numpy_array(graph)
    return array if (array % 1).any() else array.astype(int)


def edge_array(graph):
    rows = nx.convert_node_labels_to_integers(graph).edges.data("weight")
    return np.array([row if nx.is_weighted(graph) else row[:2] for row in rows])


def edge_frame(graph, names=("source", "target", "weight")):
    rows = [row[: 2 + nx.is_weighted(graph)] for row in graph.edges.data("weight")]
    return pd.DataFrame(rows, columns=names and names[: len(rows[0])])


def matrix_frame(graph):
    return pd.DataFrame(matrix(graph), list(graph), list(graph))


def as_igraph(graph):
    found = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    found.vs["name"] = list(map(str, graph))
    return found


def text(make):
    return lambda graph, path: path.write_text(make(graph), encoding="utf-8")


def lines(make, **keywords):
    return text(lambda graph: "\n".join(make(graph, **keywords)) + "\n")


def with_keywords(write, **keywords):
    return lambda graph, path: write(graph, path, **keywords)


def saved(save, make, **keywords):
    return lambda graph, path: save(path, make(graph), **keywords)


def method(make, name, **keywords):
    return lambda graph, path: getattr(make(graph), name)(str(path), **keywords)


def sparse(kind):
    return lambda graph: scipy.sparse.coo_array(matrix(graph)).asformat(kind)


# Each writer has a file name and says what it keeps: the names (n) or else the positions from 0 or
# 1, the weights (w), and the isolated vertices (i). With "!" its files must be read, from five
# vertices on and without spaces in their names. With "-" all may be refused.
WRITERS = [
    ("g.adjlist", "ni!", nx.write_adjlist),
    ("g", "ni!", nx.write_adjlist),
    ("g", "ni!", with_keywords(nx.write_adjlist, delimiter=",")),
    ("g", "n-", lines(nx.generate_adjlist)),
    ("g", "nwi!", nx.write_multiline_adjlist),
    ("g", "nwi!", lines(nx.generate_multiline_adjlist)),
    ("g", "nw!", nx.write_edgelist),
    ("g", "nw!", with_keywords(nx.write_edgelist, delimiter=",")),
    ("g", "n", with_keywords(nx.write_edgelist, data=False)),
    ("g", "nw", nx.write_weighted_edgelist),
    ("g.edgelist", "nw", nx.write_weighted_edgelist),
    ("g.csv", "nw", with_keywords(nx.write_weighted_edgelist, delimiter=",")),
    ("g", "nw", with_keywords(nx.write_weighted_edgelist, delimiter="\t")),
    ("g", "nwi!", nx.write_gexf),
    ("g", "nwi!", nx.write_gml),
    ("g", "nwi!", nx.write_graphml_xml),
    ("g", "nwi!", nx.write_pajek),
    ("g", "0i!", lambda g, path: nx.write_graph6(nx.convert_node_labels_to_integers(g), path)),
    ("g", "0i!", lambda g, path: nx.write_sparse6(nx.convert_node_labels_to_integers(g), path)),
    ("g", "", text(nx.to_latex)),
    ("g", "", lines(nx.generate_network_text)),
    ("g", "", lines(nx.generate_network_text, ascii_only=True)),
    ("g", "", lambda graph, path: path.write_bytes(pickle.dumps(graph))),
    ("g", "nwi!", text(lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")))),
    ("g", "nwi!", text(lambda graph: json.dumps(nx.adjacency_data(graph)))),
    ("g", "nwi!", text(lambda graph: json.dumps(nx.cytoscape_data(graph)))),
    ("g", "nwi-", text(lambda graph: json.dumps(nx.to_dict_of_dicts(graph)))),
    ("g", "ni-", text(lambda graph: json.dumps(nx.to_dict_of_lists(graph)))),
    ("g", "nw!", text(lambda graph: json.dumps(list(graph.edges(data=True))))),
    ("g", "n", text(lambda graph: str(graph.edges))),
    ("g", "nw", text(lambda graph: "\n".join(map(str, graph.edges.data("weight", 1))))),
    ("g", "0wi!", text(lambda graph: json.dumps(matrix(graph).tolist()))),
    ("g", "0wi-", text(lambda graph: str(matrix(graph)))),
    ("g", "0w", text(lambda graph: json.dumps(edge_array(graph).tolist()))),
    ("g", "0wi!", saved(np.savetxt, matrix)),
    ("g.csv", "0wi", saved(np.savetxt, matrix, fmt="%s", delimiter=",")),
    ("g", "0wi", saved(np.savetxt, matrix, fmt="%s", header="a matrix")),
    ("g", "0wi", saved(np.savetxt, lambda graph: np.triu(matrix(graph)), fmt="%s")),
    ("g", "0wi", saved(np.savetxt, lambda graph: np.tril(matrix(graph)), fmt="%s")),
    ("g", "0i!", saved(np.savetxt, lambda graph: matrix(graph) != 0, fmt="%s")),
    ("g", "0w", saved(np.savetxt, edge_array)),
    ("g.csv", "0w", saved(np.savetxt, edge_array, fmt="%.9g", delimiter=",")),
    ("g.npy", "0wi!", saved(np.save, matrix)),
    ("g.npy", "0w", saved(np.save, edge_array)),
    ("g.npz", "0wi!", saved(np.savez, matrix)),
    ("g.npz", "0wi!", saved(np.savez_compressed, matrix)),
    ("g", "", lambda graph, path: matrix(graph).tofile(path)),
    *(("g.npz", "0wi!", saved(scipy.sparse.save_npz, sparse(k))) for k in ("csr", "coo", "dia")),
    ("g.mtx", "1wi!", saved(scipy.io.mmwrite, matrix)),
    ("g.mtx", "1wi!", saved(scipy.io.mmwrite, sparse("coo"))),
    ("g.mtx", "1wi!", saved(scipy.io.mmwrite, sparse("coo"), symmetry="general")),
    ("g.mtx", "1i!", saved(scipy.io.mmwrite, sparse("coo"), field="pattern")),
    ("g", "", lambda graph, path: scipy.io.hb_write(str(path), sparse("csc")(graph) * 1.0)),
    ("g.mat", "", saved(scipy.io.savemat, lambda graph: {"A": matrix(graph)})),
    *(
        (
            name,
            "nw!" if header else "nw" + "-" * index,
            method(edge_frame, "to_csv", sep=sep, index=index, header=header),
        )
        for name, sep in (("g.csv", ","), ("g", "\t"))
        for index in (True, False)
        for header in (True, False)
    ),
    ("g.csv", "nw", method(lambda graph: edge_frame(graph, None), "to_csv")),
    ("g.csv", "nw", method(lambda graph: edge_frame(graph, None), "to_csv", index=False)),
    ("g.xlsx", "nw!", method(edge_frame, "to_excel")),
    ("g.xlsx", "nwi!", method(matrix_frame, "to_excel")),
    ("g.csv", "nwi!", method(matrix_frame, "to_csv")),
    ("g", "nwi!", method(matrix_frame, "to_csv", sep=" ")),
    ("g.csv", "nwi!", method(matrix_frame, "to_csv", index_label="name")),
    ("g.csv", "nwi!", method(matrix_frame, "to_csv", index_label=False)),
    ("g.csv", "nwi!", method(matrix_frame, "to_csv", index=False)),
    ("g.csv", "nwi!", method(matrix_frame, "to_csv", header=False)),
    ("g.csv", "ni!", method(lambda graph: matrix_frame(graph) != 0, "to_csv")),
    *(
        ("g", keeps if name == "to_string" else "", method(make, name))
        for keeps, make in (("nw", edge_frame), ("nwi", matrix_frame))
        for name in ("to_string", "to_html", "to_pickle")
    ),
    *(
        ("g.json", keeps if orient == "records" else "", method(make, "to_json", orient=orient))
        for keeps, make in (("nw", edge_frame), ("nwi", matrix_frame))
        for orient in ("split", "records", "index", "columns", "table")
    ),
    ("g.json", "nw", method(edge_frame, "to_json", orient="values")),
    ("g.json", "0wi", method(matrix_frame, "to_json", orient="values")),
    ("g", "nw-", method(edge_frame, "to_json", orient="records", lines=True)),
    ("g", "", method(edge_frame, "to_xml", parser="etree")),
    ("g", "", method(edge_frame, "to_stata")),
    ("g", "0i!", method(as_igraph, "write_adjacency")),
    ("g", "", method(as_igraph, "write_dot")),
    ("g", "", method(as_igraph, "write_dimacs", source=0, target=1)),
    ("g", "0", method(as_igraph, "write_edgelist")),
    ("g", "nwi!", method(as_igraph, "write_gml")),
    ("g", "nwi!", method(as_igraph, "write_graphml")),
    ("g", "nwi!", method(as_igraph, "write_graphmlz")),
    ("g", "", method(as_igraph, "write_leda")),
    ("g.lgl", "nwi!", method(as_igraph, "write_lgl")),
    ("g", "nwi-", method(as_igraph, "write_lgl")),
    ("g.ncol", "nw", method(as_igraph, "write_ncol")),
    ("g", "nwi!", method(as_igraph, "write_pajek")),
    ("g", "", method(as_igraph, "write_pickle")),
    ("g", "", method(as_igraph, "write_svg", layout="circle")),
]
OBJECTS = [
    ("nwi!", lambda graph: graph),
    ("nwi!", nx.DiGraph),
    ("nwi!", nx.MultiGraph),
    ("nw!", lambda graph: graph.edges),
    ("nw-", lambda graph: nx.MultiGraph(graph).edges),
    ("nw!", nx.to_edgelist),
    ("nwi-", nx.to_dict_of_dicts),
    ("ni-", nx.to_dict_of_lists),
    ("nwi!", nx.to_pandas_adjacency),
    ("nwi!", lambda graph: matrix_frame(graph).convert_dtypes()),
    ("nwi!", lambda graph: matrix_frame(graph).iloc[:, ::-1]),
    ("nwi!", lambda graph: matrix_frame(graph).rename_axis("name").reset_index()),
    ("nw!", nx.to_pandas_edgelist),
    ("nw!", lambda graph: edge_frame(graph).convert_dtypes()),
    ("nw", lambda graph: edge_frame(graph, None)),
    ("nw-", lambda graph: edge_frame(graph).to_records()),
    ("nw!", lambda graph: edge_frame(graph).itertuples(index=False)),
    ("0wi!", matrix),
    ("0wi!", lambda graph: matrix(graph).tolist()),
    ("0wi!", lambda graph: tuple(map(tuple, matrix(graph).tolist()))),
    ("0w-", edge_array),
    *(("0wi!", sparse(kind)) for kind in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")),
    ("nwi!", as_igraph),
    ("nwi!", igraph.Graph.from_networkx),
    ("nwi!", lambda graph: as_igraph(graph).as_directed()),
    ("0w!", lambda graph: as_igraph(graph).get_edge_dataframe()),
    ("0i!", lambda graph: as_igraph(graph).get_adjacency()),
    ("0-", lambda graph: as_igraph(graph).get_adjlist()),
    ("0!", lambda graph: as_igraph(graph).get_edgelist()),
    ("nwi!", rustworkx.networkx_converter),
    ("nwi!", lambda graph: rustworkx.networkx_converter(graph, keep_attributes=True)),
    ("nwi!", lambda graph: rustworkx.networkx_converter(nx.DiGraph(graph))),
]


def name_of(label):
    return str(int(label)) if isinstance(label, float) else str(label).removesuffix(".0")


def outcome(graph, keeps, source):
    """Return "same" or "refused", after checking that the graph is no other one."""
    try:
        found = as_graph(source)
    except InputError:
        is_plain = len(graph) >= 5 and not any(" " in str(v) for v in graph)
        if "!" in keeps and is_plain:
            raise
        return "refused"
    assert keeps, f"{found} is read from a format that is not"
    name = {v: str(v if "n" in keeps else at + ("1" in keeps)) for at, v in enumerate(graph)}
    written = {
        frozenset((name[u], name[v])): weight if "w" in keeps else 1
        for u, v, weight in graph.edges.data("weight", 1)
    }
    vertices = set(name.values()) if "i" in keeps else set().union(*written)
    read = {frozenset((name_of(u), name_of(v))): weight for u, v, weight in found.edges()}
    is_same = read == pytest.approx(written, rel=1e-9) and vertices <= {*map(name_of, found.labels)}
    assert is_same, (read, written, found.labels, found.notes)
    assert {*map(name_of, found.labels)} <= set(name.values())
    return "same"


def least_share(keeps):
    """Return the share that must be read. Most graphs here are tiny, and so often ambiguous."""
    return 0.65 if "!" in keeps else 0.4 if keeps and "-" not in keeps else 0


def write(writer, graph, path):
    """Write a file, and say whether the library could."""
    try:
        with warnings.catch_warnings(action="ignore"):
            writer(graph, path)
    except igraph.InternalError:  # Some of its formats take no spaces in names.
        return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(WRITERS)))
def test_a_file_is_read_back_the_same_or_refused(tmp_path, number):
    name, keeps, writer = WRITERS[number]
    outcomes = Counter()
    for graph in random_graphs(number):
        if write(writer, graph, tmp_path / name):
            outcomes[outcome(graph, keeps, tmp_path / name)] += 1
    assert outcomes.total() > TRIALS / 2
    assert outcomes["same"] >= least_share(keeps) * outcomes.total()


@pytest.mark.parametrize("number", range(len(OBJECTS)))
def test_an_object_is_read_back_the_same_or_refused(number):
    keeps, make = OBJECTS[number]
    outcomes = Counter(outcome(graph, keeps, make(graph)) for graph in random_graphs(number))
    assert outcomes["same"] >= least_share(keeps) * TRIALS
