"""Known optima, the generators and the examples."""

import csv

import networkx as nx
import pytest

import sdpbb
from sdpbb import InputError, Status
from sdpbb.generators import generate
from sdpbb.io.graphs import rudy_text
from tests.helpers import ROOT, python


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    "row", rows(ROOT / "instances/optima.csv"), ids=lambda r: r["file"] + r["k"]
)
def test_the_bundled_instances_are_as_generated_and_have_their_optima(row):
    path = ROOT / "instances" / row["file"]
    assert path.read_text() == rudy_text(generate(path.stem))
    result = sdpbb.solve(path, int(row["k"]))
    assert (result.status, result.value) == (Status.OPTIMAL, int(row["optimum"]))


@pytest.mark.parametrize(
    ("file", "k"),
    [
        ("biqmac/rudy/g05_60.0", 2),
        ("biqmac/rudy/g05_80.0", 2),
        ("biqmac/rudy/pm1s_100.0", 2),
        ("biqmac/rudy/w01_100.0", 2),
        ("biqmac/rudy/pw09_100.0", 2),
        ("biqmac/ising/ising2.5-100_5555", 2),
        ("biqmac/ising/t2g20_5555", 2),
        ("biqmac/ising/t3g5_5555", 2),
        ("wang_hijazi/band250_4.txt", 4),
        ("wang_hijazi/spinglass2g_1414.txt", 3),
        ("wang_hijazi/spinglass2pm_1414.txt", 3),
        ("wang_hijazi/spinglass2g_1616.txt", 4),
        ("color02/anna.col", 3),
        ("color02/3-FullIns_3.col", 3),
        ("color02/4-Insertions_3.col", 3),
        ("hojny/I160/i160-031.stp", 2),
        ("gset/G48", 2),
    ],
)
def test_public_optima_are_proved(data, file, k):
    known = {(r["problem"], r["file"], r["k"]): r["value"] for r in rows(data / "reference.csv")}
    result = sdpbb.solve(data / file, k)
    assert (result.status, result.value) == (Status.OPTIMAL, int(known["maxkcut", file, str(k)]))


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("pm_20_50", 20, 95),
        ("gauss_10_100", 10, 45),
        ("unit_10_0", 10, 0),
        ("clique_6", 6, 15),
        ("kpp_1000_7", 1000, 7),
        ("2g_5", 25, 50),
        ("3pm_3", 27, 81),
        ("2pm_2", 4, 4),
        ("2g_1", 1, 0),
    ],
)
def test_generated_graphs_have_their_size(name, vertices, edges):
    graph = generate(name)
    assert (graph.vertex_count, graph.edge_count) == (vertices, edges)
    assert len({(u, v) for u, v, _ in graph.edges() if u < v <= vertices}) == edges


@pytest.mark.parametrize("name", ["conn_15_15", "rows_30"])
def test_connected_families_are_connected_and_follow_the_seed(name):
    graphs = [generate(name, seed) for seed in (0, 0, 1)]
    first, again, other = (nx.Graph([edge[:2] for edge in g.edges()]) for g in graphs)
    assert nx.is_connected(first)
    assert len(first) == graphs[0].vertex_count
    assert first.edges == again.edges != other.edges


@pytest.mark.parametrize(
    "name", ["x_3", "pm_5_101", "kpp_3_4", "2g_-1", "random_99999", "conn_9_1"]
)
def test_an_impossible_name_is_refused(name):
    with pytest.raises(InputError, match=name):
        generate(name)


@pytest.mark.slow
@pytest.mark.process
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_examples_run(path, tmp_path):
    done = python("-m", f"examples.{path.stem}", tmp_path / "picture.png", 3, 3, 4)
    assert done.returncode == 0, done.stderr
    assert "optimal" in done.stdout


@pytest.mark.parametrize("state", ["ME", "NM", "ID", "WV", "NE", "AR"])
def test_county_districts_have_their_published_optima(state, data):
    file = f"districting/{state}_county.txt"
    (limits,) = (row for row in rows(data / "districting/bounds.csv") if row["file"] == file)
    known = rows(data / "reference.csv")
    (row,) = (row for row in known if (row["problem"], row["file"]) == ("districting", file))
    constraints = sdpbb.Constraints(
        vertex_weights=data / f"{file}.pop", min_size=int(limits["L"]), max_size=int(limits["U"])
    )
    edges = [(u, v, -weight) for u, v, weight in sdpbb.read(data / file).edges()]
    result = sdpbb.solve(edges, int(row["k"]), connected=True, constraints=constraints)
    assert (result.status, result.value) == ("optimal", -int(row["value"]))
