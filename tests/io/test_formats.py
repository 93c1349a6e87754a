"""Every format, the ways that people save them, and the limits on input."""

import bz2
import contextlib
import csv
import gzip
import io
import json
import lzma
import os
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import sdpbb
from sdpbb import InputError
from tests.helpers import command, seeds
from tests.io.helpers import info, is_sound, settled


def table(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def workbook(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    book.save(path)


def edge_rows(graph):
    return [("Source", "Target", "Weight"), *graph.edges.data("weight")]


def matrix_rows(graph):
    rows = nx.to_numpy_array(graph).tolist()
    return [["", *graph], *([v, *row] for v, row in zip(graph, rows, strict=True))]


def text_of(write):
    return lambda graph, path: path.write_text(write(graph), encoding="utf-8", newline="")


NAMED = {
    "g.csv": text_of(lambda graph: table(edge_rows(graph))),
    "g.tsv": text_of(lambda graph: table(edge_rows(graph), "\t")),
    "matrix.csv": text_of(lambda graph: table(matrix_rows(graph), ";")),
    "g.xlsx": lambda graph, path: workbook(edge_rows(graph), path),
    "matrix.xlsx": lambda graph, path: workbook(matrix_rows(graph), path),
    "g.gml": nx.write_gml,
    "g.graphml": nx.write_graphml_xml,
    "g.gexf": nx.write_gexf,
    "g.net": nx.write_pajek,
    "g.json": text_of(lambda graph: json.dumps(nx.node_link_data(graph, edges="links"))),
    "adjacency.json": text_of(lambda graph: json.dumps(nx.adjacency_data(graph))),
}
NUMBERED = {
    "g.edges": nx.write_weighted_edgelist,
    "dicts.txt": nx.write_edgelist,
    "matrix.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "g.npy": lambda graph, path: np.save(path, nx.to_numpy_array(graph)),
    "g.npz": lambda graph, path: scipy.sparse.save_npz(path, nx.to_scipy_sparse_array(graph)),
    "g.mtx": lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)),
}
NAMES = ["NA", "007", "Zoë", "a b", "x,y", "null", "1e3", "東京", "O'Neil", "true", "-", "#tag"]


def random_graph(seed, is_named):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, len(NAMES)))
    graph = nx.compose(nx.path_graph(n), nx.gnp_random_graph(n, 0.4, int(rng.integers(2**30))))
    step = rng.choice([1, 0.25, 1e6])
    for *_, data in graph.edges.data():
        data["weight"] = float(step * rng.choice([-7, -1, 2, 3, 50]))
    names = rng.permutation(NAMES).tolist()
    return nx.relabel_nodes(graph, dict(enumerate(names))) if is_named else graph


def pairs(edges, first=0):
    return {frozenset(v - first if first else v for v in (u, v)): w for u, v, w in edges}


@pytest.mark.parametrize("name", NAMED | NUMBERED)
@settings(max_examples=12)
@given(seed=seeds, packer=st.sampled_from([None, gzip, bz2, lzma]))
def test_what_other_programs_write_is_read_back(tmp_path_factory, name, seed, packer):
    graph, path = random_graph(seed, name in NAMED), tmp_path_factory.mktemp("trip") / name
    (NAMED | NUMBERED)[name](graph, path)
    if packer:
        path.write_bytes(packer.compress(path.read_bytes()))
    found = sdpbb.read(path)
    assert pairs(found.edges(), name == "g.mtx") == pairs(graph.edges.data("weight"))


def test_graph6_is_read_back(tmp_path):
    nx.write_graph6(graph := nx.petersen_graph(), tmp_path / "g")
    assert pairs(sdpbb.read(tmp_path / "g").edges()) == pairs(graph.edges.data("weight", 1))


@pytest.mark.parametrize(
    "data",
    [
        "from,to,weight\né,b,1.5\nb,c,2\n".encode("cp1252"),
        "from\tto\tweight\r\né\tb\t1.5\r\nb\tc\t2\r\n".encode("utf-16"),
        "\ufeffsep=;\nVon;Nach;Gewicht\né;b;1,5\nb;c;2\n",
        "My network,,\n,,\nWEIGHT,TARGET,SOURCE\n1.5,b,é\n,,\n2,c,b\n",
        ",source,target,weight\n0,é,b,1.5\n1,b,c,2.0\n",
        "source,target,weight\né,b,1.5\nb,c,2\nTotal,,3.5\n",
        "é b 0.15D+01\rb c 2.0d0\r",
        "é b {'weight': 1.5}  \nb c {'weight': 2}  \n",
    ],
)
def test_a_list_of_edges_is_the_same_however_it_was_saved(read, data):
    assert pairs(read(data).edges()) == {frozenset("éb"): 1.5, frozenset("bc"): 2}


SQUARE = [["", *"pqrs"], ["p", 0, 5, 0, 7], ["q", 5, 0, 6, 0], ["r", 0, 6, 0, 0], ["s", 7, 0, 0, 0]]


@pytest.mark.parametrize(
    "rows",
    [
        SQUARE,
        [[*row[1:], row[0] or "name"] for row in SQUARE],
        [row[::-1] for row in SQUARE],
        [[i or "", *row] for i, row in enumerate(SQUARE)],
        [["", *"PQRS"], *SQUARE[1:]],
        [[*row, "fine" if row[0] else "Notes"] for row in SQUARE],
        [*SQUARE, ["Total", 12, 11, 6, 7]],
        [[*row, sum(row[1:]) if row[0] else "Total"] for row in [*SQUARE, ["Total", 12, 11, 6, 7]]],
        [[row[0], *row[:0:-1]] for row in SQUARE],
    ],
)
def test_a_labelled_matrix_is_the_same_however_it_was_laid_out(read, tmp_path, rows):
    workbook(rows, tmp_path / "g.xlsx")
    for graph in (read(table(rows)), sdpbb.read(tmp_path / "g.xlsx")):
        assert pairs(graph.edges()) == {frozenset("pq"): 5, frozenset("ps"): 7, frozenset("qr"): 6}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (table([*SQUARE[:4], ["z", 7, 0, 0, 0]]), "line 5: the matrix has no column named 'z'"),
        (table(SQUARE[:4]), "no row named 's'"),
        ("from,to,cost,length\na,b,1,2\n", "pass --weight NAME"),
        ("from\tto\tweight\na\tb\t1,234\n", "--decimal"),
        ("3 2\n1 2\n2 3\n", "pass --format rudy or --format"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        ("p qubo 0 2 1 1\n0 0 1\n0 1 2\n", "QUBO"),
        ("<graphml><graph><node id='a'/>", "cut short"),
        (gzip.compress(b"1 2 3\n" * 1000, mtime=0)[:30], "cut short"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause_or_the_flag(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_matrix_market_file_without_its_banner_is_not_taken_for_edges(read):
    with pytest.raises(InputError, match="MatrixMarket"):
        read("3 3 2\n1 2 1\n2 3 1\n", "g.mtx")


def test_flags_settle_a_doubtful_file(read):
    assert read("from,to,cost,length\na,b,1,2\n", weight="length").total_weight == 2
    for decimal, weight in (("point", 1234), ("comma", 1.234)):
        assert read("from\tto\tweight\na\tb\t1,234\n", decimal=decimal).total_weight == weight
    assert read("3 2\n1 2\n2 3\n", format="rudy").edge_count == 2


@pytest.mark.parametrize("name", sorted(NAMED | NUMBERED))
def test_a_damaged_file_of_any_format_gives_a_sound_graph_or_our_own_error(tmp_path, name):
    path, rng, graphs = tmp_path / name, np.random.default_rng(0), []
    (NAMED | NUMBERED)[name](random_graph(0, name in NAMED), path)
    whole = path.read_bytes()
    for count in range(80):
        data = bytearray(whole)
        for at in rng.integers(len(data), size=count % 4):
            junk = rng.choice(list(b'019 -.,;\t\n"e[]{}<>/*\xff'), rng.integers(4)).tolist()
            data[at : at + rng.choice([0, 1, 1, 9, 10**6])] = junk
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            graphs.append(sdpbb.read(path))
    assert 20 <= len(graphs) < 70
    assert all(map(is_sound, graphs))


def test_files_that_people_saved_read_right(data):
    with_repeats = "Dataset1-Media-Example-EDGES.csv", "tocache-aristas.csv", "gephi-matrix.csv"
    for row in csv.DictReader((data / "realfiles/expected.csv").read_text().splitlines()):
        path = data / "realfiles" / row["file"]
        if not row["vertices"]:
            assert "QUBO" in info(path)
            continue
        found = settled(path, "--duplicates sum") if path.name in with_repeats else info(path)
        expected = [float(row[name]) for name in ("vertices", "edges", "total_weight")]
        assert found == pytest.approx(expected, rel=1e-12), path.name


def saved(array, **changes):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, np.lib.format.header_data_from_array_1_0(array) | changes
    )
    return file.getvalue() + bytes(64)


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("g.txt", data)
    return file.getvalue()


ENTITY = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml><graph id="&a;"/></graphml>'
EXCESSES = {
    "vertices": (lambda: b"p edge 3000000000 1\ne 1 2\n", "limit"),
    "edges": (lambda: b"p edge 5 3000000000\ne 1 2\n", "limit|cut short"),
    "mtx": (lambda: b"%%MatrixMarket matrix array real general\n900000 900000\n1\n", "limit|short"),
    "pajek": (lambda: b"*Vertices 3000000000\n", "limit"),
    "graph6": (lambda: b">>sparse6<<:~~~~~~~~", "limit"),
    "line": (lambda: gzip.compress(b"1 " * 20_000_000, 1), "limit"),
    "nesting": (lambda: b'{"nodes":' + b"[" * 100_000, "recursion"),
    "gml": (lambda: b"graph [" + b"a [" * 100_000, "recursion"),
    "gzip": (lambda: gzip.compress(b"\n" * 10**7) * 300, "unpacks"),
    "zip": (lambda: zipped(b"\n" * 11 * 10**7), "unpacks"),
    "shape": (lambda: saved(np.eye(2), shape=(10**6, 10**6)), "cut short"),
    "pickle": (lambda: saved(np.eye(2, dtype=object)), "pickled"),
    "entity": (ENTITY.encode, "entit"),
}


@pytest.mark.slow
@pytest.mark.process
@pytest.mark.parametrize("name", EXCESSES)
def test_a_file_past_a_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, name):
    resource, (make, message) = pytest.importorskip("resource"), EXCESSES[name]

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    (tmp_path / "g").write_bytes(make())
    done = command("info", tmp_path / "g", preexec_fn=cap)
    assert done.returncode == 2, done.stderr
    assert any(word in done.stderr.split("/g")[-1] for word in message.split("|"))


@pytest.mark.process
def test_standard_input_is_read_and_names_print_in_an_ascii_locale():
    env = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    done = command("info", "-", input="from,to\n東京,b\n", env=env, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "- b: 1" in done.stdout


def test_a_vertex_named_total_stays_in_its_matrix(read):
    graph = nx.cycle_graph([*"abcd", "Total"])
    assert pairs(read(table(matrix_rows(graph))).edges()) == pairs(graph.edges.data("weight", 1))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1 2 5\n3 4 5\ny 1 5\n#tag 3 5\n", 4),  # Most names in the first column are numbers.
        ("a 1 5\nb 2 5\nc x 5\n#tag y 5\n", 4),  # So are most in the second.
        ("1 2 5\n2 #tag 5\n3 1 5\n#tag 3 5\n", 4),  # The name is a vertex elsewhere.
        ("#nodes 4 4\n1 2 5\n2 3 5\n3 1 5\n1 4 5\n#3 4 5\n", 4),
        ("#user item\nann 1\nbob 2\ncy 1\n", 3),
    ],
)
def test_a_name_with_a_hash_is_told_from_a_comment_among_names_that_are_numbers(read, text, edges):
    assert read(text).edge_count == edges


@pytest.mark.parametrize("separator", [" ", ","])
@pytest.mark.parametrize("kind", ["floats", "integers"])
@pytest.mark.parametrize("n", [6, 7, 30])
def test_a_matrix_whose_first_row_has_no_repeats_keeps_that_vertex(read, n, kind, separator):
    rng = np.random.default_rng(n)
    weights = rng.normal(size=n * n) if kind == "floats" else rng.permutation(n * n) + 1
    upper = np.triu(weights.reshape(n, n), 1)
    graph = read(table((upper + upper.T).tolist(), separator))
    assert pairs(graph.edges()) == pairs(nx.from_numpy_array(upper).edges.data("weight"))


@pytest.mark.parametrize("no_edge", ["", "-"])
@pytest.mark.parametrize(("cells", "edges"), [([(0, 2)], 35), ([(v, v) for v in range(9)], 36)])
def test_so_does_one_with_a_cell_for_no_edge_in_that_row(read, no_edge, cells, edges):
    upper = np.triu(np.random.default_rng(0).normal(size=(9, 9)), 1)
    rows = (upper + upper.T).tolist()
    for u, v in cells:
        rows[u][v] = rows[v][u] = no_edge
    graph = read(table(rows))
    assert (graph.vertex_count, graph.edge_count) == (9, edges)


def test_rising_integers_round_a_matrix_are_refused_until_the_flag_settles_it(read):
    distances = abs(np.arange(7)[:, None] - np.arange(7))
    text = table(distances.tolist())
    with pytest.raises(InputError, match="pass --header or --no-header"):
        read(text)
    assert [read(text, header=said).vertex_count for said in (True, False)] == [6, 7]
    order = [0, 3, 1, 2, 4, 5, 6]
    shuffled = table(distances[order][:, order].tolist())
    assert (read(shuffled).vertex_count, read(shuffled, header=True).vertex_count) == (7, 6)
