"""Results as files and pictures, and the files that name a graph's vertices."""

import csv
import json

import networkx as nx
import pytest

import sdpbb
from sdpbb import InputError
from sdpbb.cli import commands
from sdpbb.io.graphs import as_graph
from sdpbb.io.results import write_result
from sdpbb.io.side_files import SideFile
from sdpbb.plots import save
from sdpbb.plots.partition import result_figure

LABELS = ["=1+1", "<b>&", "$x_$", "\x1b[2J", "a b", "007", "Zoë"]
GRAPH = as_graph(nx.cycle_graph(LABELS))


@pytest.fixture(scope="module")
def result():
    return sdpbb.solve(GRAPH, 3)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json", "txt", "graphml", "gexf"])
def test_every_output_serves_as_a_start(tmp_path, result, suffix):
    write_result(tmp_path / f"r.{suffix}", result, GRAPH)
    assert SideFile(tmp_path / f"r.{suffix}", GRAPH).parts() == result.partition


def test_labels_stay_text(tmp_path, result):
    write_result(tmp_path / "r.csv", result, GRAPH)
    rows = list(csv.reader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1][0] == "'=1+1"
    write_result(tmp_path / "r.graphml", result, GRAPH)
    assert nx.read_graphml(tmp_path / "r.graphml").nodes["<b>&"] == {
        "part": result.partition["<b>&"]
    }
    assert "&lt;b&gt;&amp;" in result._repr_html_()
    assert "\x1b" not in result._repr_html_()
    assert len(repr(result)) < 80


@pytest.mark.parametrize("graph", [GRAPH, as_graph(nx.complete_graph(20)), as_graph([(1, 1)])])
def test_a_picture_is_well_formed_for_sparse_dense_and_empty_graphs(tmp_path, graph):
    from xml.etree import ElementTree

    for found in (sdpbb.solve(graph, 3, node_limit=0), sdpbb.min_vertex_cut(graph, 2)):
        save(result_figure(graph, found), tmp_path / "p.svg")
        assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    "text",
    ["007 1\nZoë 0\n", "Fixed\r\n\r\nPart;Vertex\r\n1;007\r\n0;Zoë\r\n", '{"007": 1, "Zoë": 0}'],
)
def test_a_file_of_parts_is_as_tolerant_as_a_graph(tmp_path, text):
    (tmp_path / "f").write_bytes(text.encode("utf-16"))
    assert SideFile(tmp_path / "f", GRAPH).parts() == {"007": 1, "Zoë": 0}


def test_a_stranger_in_a_file_of_parts_is_named(tmp_path):
    (tmp_path / "f").write_text("007 1\n7 0\n")
    with pytest.raises(InputError, match="line 2: '7' is not a vertex"):
        SideFile(tmp_path / "f", GRAPH).parts()


def test_the_flags_give_every_constraint(tmp_path, monkeypatch, capsys):
    files = {"g": "from,to\na,b\nb,c\nc,d\nd,a\n", "f": "a 1\n", "t": "a,b\n", "p": "b c\n"}
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    flags = "g -k 2 --json --fixed f --together t --apart p --max-size 2 --connected"
    commands.main(flags.split(), standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["parts"] == [["c", "d"], ["a", "b"]]
