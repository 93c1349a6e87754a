"""The rules of reading, each on every kind of input that it applies to."""

import json

import igraph
import networkx as nx
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import sdpbb
from sdpbb import InputError
from tests.io.helpers import figures, info, run, settled

PAIRS = [("a", "b"), ("b", "c"), ("a", "c")]


def rows(columns):
    return [(u, v, {k: x[e] for k, x in columns.items()}) for e, (u, v) in enumerate(PAIRS)]


def frame(columns):
    return pd.DataFrame({"from": list("aba"), "to": list("bcc")} | columns)


def saved(save, name):
    def make(columns, folder):
        save(columns, folder / name)
        return folder / name

    return make


def json_text(columns):
    return json.dumps(nx.adjacency_data(nx.Graph(rows(columns))))


KINDS = {
    "tuples": lambda columns, _: rows(columns),
    "networkx": lambda columns, _: nx.Graph(rows(columns)),
    "igraph": lambda columns, _: igraph.Graph([(0, 1), (1, 2), (0, 2)], edge_attrs=columns),
    "frame": lambda columns, _: frame(columns),
    "csv": saved(lambda columns, path: frame(columns).to_csv(path, index=False), "g.csv"),
    "xlsx": saved(lambda columns, path: frame(columns).to_excel(path), "g.xlsx"),
    "gml": saved(lambda columns, path: nx.write_gml(nx.Graph(rows(columns)), path), "g"),
    "graphml": saved(lambda columns, path: nx.write_graphml(nx.Graph(rows(columns)), path), "g"),
    "json": saved(lambda columns, path: path.write_text(json_text(columns)), "g"),
}
WORDS = ["road", "rail", "road"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ({"Weight": [1, 2, 4], "year": [2019, 2020, 2021]}, 7),
        ({"cost": [1, 2, 4], "kind": WORDS, "edge_id": [7, 8, 9]}, 7),
        ({"affinity": ["1", "2", "4"]}, 7),
        ({"kind": WORDS, "since": ["2019-01-02", "2020-03-04", "2021-05-06"]}, 3),
    ],
)
def test_one_rule_chooses_the_weights(tmp_path, kind, columns, total):
    assert figures(sdpbb.read(KINDS[kind](columns, tmp_path))) == (3, 3, total)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"distance": [1, 2, 4], "noise": [0.3, 0.9, 0.1]}, "'distance' or 'noise'"),
        ({"time": [1, 2, 4]}, "'time' may or may not"),
        ({"shared_perim": [1, 2, 4]}, "'shared_perim' may or may not"),
        ({"price": ["$5.00", "$2.00", "$9.00"]}, "not plain numbers"),
        ({"sign": ["+", "-", "+"]}, "not plain numbers"),
    ],
)
def test_the_same_rule_refuses_what_may_be_no_weight(tmp_path, kind, columns, cause):
    source = KINDS[kind](columns, tmp_path)
    with pytest.raises(InputError, match=f"{cause}.*(--weight NAME|weight=NAME)"):
        sdpbb.read(source)
    with pytest.raises(InputError, match="no column or attribute is named 'cots'"):
        sdpbb.read(source, weight="cots")
    assert sdpbb.read(source, weight=None).total_weight == 3
    if (name := next(iter(columns))) not in ("price", "sign"):
        assert sdpbb.read(source, weight=name).total_weight == 7


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("TP53,MDM2\nAKT,EGFR\nBRCA1,BRCA2\nKRAS,RAF\nKRAS,JUN\n", (9, 5, 5)),
        ("Gene 1,Gene 2\nAKT,EGFR\nKRAS,RAF\nKRAS,JUN\n", (5, 3, 3)),
        ("0 1\n0 2\n1 2\n2 3\n", (4, 4, 4)),
        ("source,target,weight\na,b,1\nb,c,2\na,c,3\nTotal,-,6\n", (3, 3, 6)),
        ('source,target\n"Berg,\nAnna",b\nb,c\n', (3, 2, 2)),
        ("# Directed graph\n1 2 3\n2 1 4\n2 3 1\n3 4 1\n", (4, 3, 9)),
        ("Source,Target,Type,Weight\na,b,Directed,3\nb,a,Directed,4\n", (2, 1, 7)),
        ("*Vertices 3\n*Arcs\n1 2 3\n2 1 4\n2 3 1\n", (3, 2, 8)),
        ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 3\n2 1 4\n2 3 0\n", (3, 1, 7)),
        (
            'graph [\nnode [ id 1 ] node [ id 2 ]\n# 12"\nedge [ source 1 target 2 ]\n# 6"\n]',
            (2, 1, 1),
        ),
    ],
)
def test_an_input_with_one_reading_needs_no_flag(write, text, expected):
    assert info(write(text)) == expected


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("Person,Friend\nAnn,Bob\nBob,Cy\nCy,Ann\nDi,Ed\n", "--header", (5, 4, 4)),
        ("BRCA1,BRCA2\nAKT,EGFR\nKRAS,RAF\n", "--no-header", (6, 3, 3)),
        ("1 2 1082040961\n3 4 1082155839\n", "--unweighted", (4, 2, 2)),
        ("Flo,Gus\nAnn,Bob\nBob,Cy\n", "--no-header", (5, 3, 3)),
        ("1,10,20\n2,20,30\n3,30,10\n4,30,40\n", "--columns 2,3", (4, 4, 4)),
        (",7,2,9,4\n7,,4,5,1\n2,4,,6,3\n9,5,6,,8\n4,1,3,8,\n", "--no-header", (5, 10, 49)),
        ("from,to,w\na,b,3\nb,a,3\nb,c,4\nc,b,4\na,c,5\n", "--duplicates first", (3, 3, 12)),
        ("from,to,w\na,b,3\nb,c,4\na,c,5\na,b,3\n", "--duplicates sum", (3, 3, 15)),
        (",a,b,c\na,0,3,1\nb,3,0,4\nc,1,5,0\n", "--duplicates max", (3, 3, 9)),
        ("from,to\nAnn,Bob\nBob,Cy\nCy,ann\n", "--exact-names", (4, 3, 3)),
        ("from,to\n01001,01003\n1001,01005\n", "--exact-names", (4, 2, 2)),
        ("from,to\nAnn,Bob\nBob,Ann.\n", "--exact-names", (3, 2, 2)),
        ("from,to\nNew York,Ulm\nUlm,NewYork\n", "--exact-names", (3, 2, 2)),
        ("from,to,w\na,b,1\nb,c,2\nTotal,all,3\n", "--exact-names", (5, 3, 6)),
    ],
)
def test_an_input_with_two_readings_is_refused_with_its_flag(write, text, flags, expected):
    assert settled(write(text), flags) == expected


@pytest.mark.parametrize("save", [nx.write_gml, nx.write_graphml, nx.write_gexf])
@pytest.mark.parametrize(
    ("graph", "total"),
    [
        (nx.MultiGraph([(1, 2), (1, 2), (2, 3)]), 3),
        (nx.MultiGraph([(1, 2, {"weight": 3}), (1, 2, {"weight": 3}), (2, 3, {"weight": 1})]), 7),
        (nx.DiGraph([(1, 2, {"weight": 3}), (2, 1, {"weight": 3}), (2, 3, {"weight": 1})]), 7),
        (nx.DiGraph([(1, 2), (2, 1), (2, 3)]), 2),
        (nx.Graph([(1, 2, {"weight": 3}), (2, 3, {"weight": 1})]).to_directed(), 4),
        (nx.Graph([("Ann", "ann"), ("ann", "07")]), 2),
    ],
)
def test_a_file_declares_what_the_graph_in_memory_does(tmp_path, save, graph, total):
    save(graph, tmp_path / "g")
    assert info(tmp_path / "g") == figures(sdpbb.read(graph)) == (3, 2, total)


@pytest.mark.parametrize("gap", [None, "NA"])
def test_a_few_numbers_in_a_long_column_are_not_overlooked(write, gap):
    table = pd.DataFrame({"from": range(5000), "to": range(1, 5001), "toll": gap})
    table.loc[1, "toll"] = "5"
    for source in (table, write(table.to_csv(index=False))):
        with pytest.raises(InputError, match="weight"):
            sdpbb.read(source)


def test_a_stored_zero_is_no_edge(tmp_path):
    matrix = scipy.sparse.coo_array(([1, 1, 2, 2, 0], ([0, 1, 1, 2, 0], [1, 0, 2, 1, 2])))
    scipy.io.mmwrite(tmp_path / "g.mtx", matrix, symmetry="general")
    assert info(tmp_path / "g.mtx") == figures(sdpbb.read(matrix)) == (3, 2, 3)


def test_a_weight_that_varies_over_time_is_refused(write, tmp_path):
    values = "".join(f'<attvalue for="weight" value="{x}" start="200{x}"/>' for x in (1, 5))
    write(f'<gexf><graph><edge source="1" target="2" weight="1">{values}</edge></graph></gexf>')
    assert "varies over time" in info(tmp_path / "g")
    assert info(tmp_path / "g", "--unweighted") == (2, 1, 1)


@pytest.mark.parametrize("name", ["\u2212", "é", "\u2122\u20ac", "Ñ", "℃ ㎡ №"])
def test_valid_utf_8_is_never_taken_for_a_code_page(read, name):
    text = f",Alder,Birch,{name}x\nAlder,0,7,\u22125\nBirch,7,0,2\n{name}x,\u22125,2,0\n"
    for encoding in (None, "cp1251"):
        assert read(text, encoding=encoding).labels[2] == f"{name}x"


def test_a_missing_value_among_numbered_vertices_is_no_vertex(write):
    assert "line 3: NaN is no vertex" in info(write("u,v\n1,2\nNaN,3\n2,3\n"))


def test_another_code_page_is_named_by_the_caller(write):
    path = write("\n".join(["от,до", "Уфа,Сочи", "Сочи,Пермь"]).encode("cp1251"))
    assert settled(path, "--encoding cp1251") == (3, 2, 2)
    assert sdpbb.read(path, encoding="cp1251").labels[0] == "Уфа"
    assert "encoding" in info(path, "--encoding klingon")


def test_info_lists_the_columns_and_the_attributes(write, tmp_path):
    assert run("info", write("from,to,kind\na,b,road\n"))["columns"] == ["from", "to", "kind"]
    graph = nx.Graph([(1, 2, {"cost": 5})])
    graph.add_node(1, people=3)
    nx.write_graphml(graph, tmp_path / "g")
    said = run("info", tmp_path / "g")
    assert (said["columns"], said["vertex_attributes"]) == (["cost"], ["people"])
