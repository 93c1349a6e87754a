"""Graph files and result files."""

import contextlib
import csv
import os

import numpy as np
import pytest

import sdpbb
from sdpbb import InputError, Result, Status
from sdpbb.io.disk import write_text
from sdpbb.io.graphs import as_graph
from sdpbb.io.results import write_result
from tests.helpers import ROOT
from tests.io.helpers import is_sound

EDGES = [(1, 2, 2), (1, 4, -1), (2, 3, 30)]
FILES = {
    "rudy": "5 3\n1 2 2\n4 1 -1\n2 3 30\n",
    "dimacs": "c a comment\np edge 5 3\ne 1 2 2\ne 4 1 -1\ne 2 3 30\n",
    "metis": "% a comment\n5 3 1\n2 2 4 -1\n1 2 3 30\n2 30\n1 -1\n\n",
    "stp": "33D32945 STP File\nSECTION Graph\nNodes 5\nEdges 3\nE 1 2 2\nE 4 1 -1\nE 2 3 30\nEND\n",
}


@pytest.mark.parametrize("format", FILES)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_each_format_is_detected_and_read(read, format, encoding, end):
    for chosen in (None, format):
        graph = read(FILES[format].replace("\n", end).encode(encoding), format=chosen)
        assert (list(graph.labels), list(graph.edges())) == ([1, 2, 3, 4, 5], EDGES)


@pytest.mark.parametrize("format", FILES)
def test_a_file_that_lost_its_last_lines_is_refused(read, format):
    lines = FILES[format].rstrip().split("\n")
    for kept in range(len(lines)):
        with pytest.raises(InputError):
            read("\n".join(lines[:kept]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("hello\n", "graph6"),
        ("\0\1\2", "not a text file"),
        ("3 2\n1 2 1\n2 3 nan\n", "line 3: the weight 'nan' is not a finite number"),
        ("3 2\n1 2 1\n2 3 1e999\n", "line 3: the weight '1e999'"),
        ("3 2\n1 2 1\n2 4 1\n", "line 3: vertex 4 is out of range"),
        ("3 2\n0 2 1\n2 3 1\n", "line 2: vertex 0 is out of range"),
        ("3 2\n1 2 1\n2 3\n", "line 3: expected two vertices and a weight"),
        ("3 2\n1 2 1\n", "cut short: the header states 2 edges, but there are 1"),
        ("3 1\n1 2 1\n2 3 1\n", "the header is wrong"),
        ("99999999999 1\n1 2 1\n", "more than the limit"),
        ("p cnf 3 1\n1 2 0\n", "a SAT formula"),
        ("p edge 3 1\ne 1 x\n", "line 2: expected a vertex number"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause_and_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("format", FILES)
def test_a_format_without_names_has_no_weight_of_any_name(read, format):
    with pytest.raises(InputError, match="has no weight named 'cost'"):
        read(FILES[format], weight="cost")


def test_rudy_may_have_comments_among_its_edges(read):
    assert list(read("c one\n5 3\nc two more\n1 2 2\n4 1 -1\nc\n2 3 30\n").edges()) == EDGES


def test_metis_checks_that_both_ends_agree(read):
    with pytest.raises(InputError, match="line 2: vertex 1 lists 2, but 2 does not list 1 with"):
        read("2 1 1\n2 5\n1 6\n", format="metis")


def test_metis_skips_the_weights_of_vertices(read):
    assert list(read("2 1 11 2\n7 7 2 5\n8 8 1 5\n").edges()) == [(1, 2, 5)]


def test_metis_takes_no_weights_of_a_vertex_for_one(read):
    graph = read("2 1 11 0\n7 2 5\n8 1 5\n")
    assert (list(graph.edges()), graph.vertex_data) == ([(1, 2, 5)], {"weight": ["7", "8"]})


def test_one_of_several_weights_of_a_vertex_must_be_named(read):
    graph = read("3 2 10 2\n1 4 2\n1 2 1 3\n1 1 2\n")
    with pytest.raises(InputError, match="'weight1', 'weight2'"):
        sdpbb.min_vertex_cut(graph, 2, costs="weight")
    assert sdpbb.min_vertex_cut(graph, 2, costs="weight2").value == 2


def test_vertices_may_be_numbered_from_zero(read):
    graph = read("p edge 3\ne 0 1\ne 1 2\n")
    assert list(graph.edges()) == [(0, 1, 1), (1, 2, 1)]
    assert graph.notes == ("the vertices are numbered from 0",)


@pytest.mark.parametrize(
    ("text", "rule", "weights", "note"),
    [
        ("p edge 3 3\ne 1 2\ne 2 1\ne 2 3\n", "auto", [1, 1], "each pair counts once"),
        ("p edge 3 3\ne 1 2\ne 2 1\ne 2 3\n", "sum", [2, 1], "add up"),
        ("p edge 2 1\ne 1 2 4\ne 2 1 4\n", "auto", [4], "both directions"),
        ("3 3\n1 2 4\n2 1 4\n2 3 1\n", "sum", [8, 1], "add up"),
        ("p sp 2 2\na 1 2 4\na 2 1 5\n", "auto", [9], "add up"),
        ("2 2\n1 2 4\n2 1 5\n", "first", [4], "first weight"),
        ("2 2\n1 2 4\n2 1 5\n", "max", [5], "greatest weight"),
        ("2 2\n1 1 4\n2 1 5\n", "auto", [5], "1 self-loop"),
    ],
)
def test_repeated_edges_follow_the_rule_and_get_a_note(read, text, rule, weights, note):
    graph = read(text, duplicates=rule)
    assert graph.weights.tolist() == weights
    assert note in graph.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("format", FILES)
def test_a_damaged_file_gives_a_sound_graph_or_our_own_error(read, format):
    rng, graphs = np.random.default_rng(0), []
    for _ in range(300):
        text = FILES[format]
        for at in rng.integers(len(text), size=rng.integers(1, 4)):
            junk = "".join(rng.choice(list("0159 -.\ne²x%p"), rng.integers(4)))
            text = text[:at] + junk + text[at + 1 :]
        with contextlib.suppress(InputError):
            graphs.append(read(text))
    assert 5 < len(graphs) < 250
    assert all(map(is_sound, graphs))


RESULT = Result(
    status=Status.TIME_LIMIT,
    k=3,
    value=7,
    inside=2,
    bound=9,
    nodes=2,
    seconds=0.5,
    partition={1: 0, 2: 1, 3: 0},
)


def test_a_result_of_format_1_opens_whole():
    assert sdpbb.read_result(ROOT / "tests/samples/result-1.json") == RESULT


def test_results_are_written_by_their_extension(tmp_path):
    for name in ("r.json", "r.csv", "r.txt"):
        write_result(tmp_path / name, RESULT, as_graph([(1, 2), (2, 3)]))
    assert sdpbb.read_result(tmp_path / "r.json") == RESULT
    rows = list(csv.reader((tmp_path / "r.csv").read_text().splitlines()))
    assert rows == [["vertex", "part"], ["1", "0"], ["2", "1"], ["3", "0"]]
    assert (tmp_path / "r.txt").read_text() == "1 0\n2 1\n3 0\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format_version": 99}', "newer sdpbb"), ("{}", "not a result"), ("[", "not a result")],
)
def test_a_foreign_result_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError, match=message):
        sdpbb.read_result(tmp_path / "r.json")


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "r", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_text(tmp_path / "r", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
