"""Side files, and the lists that stand for them."""

import igraph
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import sdpbb
from sdpbb import Constraints, InputError
from sdpbb.cli import commands
from sdpbb.io.side_files import SideFile
from tests.helpers import ROOT
from tests.io.helpers import run

LAYOUTS = ROOT / "tests/samples/layouts"
WARDS = sdpbb.read([(4103, 4101), (4103, 4105)])
PATH = [(2, 0), (0, 3), (3, 1)]  # The vertices do not appear in the order of their numbers.


@pytest.mark.parametrize(
    "text",
    [
        "GEOID,NAME,population\n4101,Alder,50\n4103,Birch,20\n4105,Cedar,44\n",
        "NAME,GEOID,Residents\nAlder,4101,50\nBirch,4103,20\nCedar,4105,44\n",
        "Census\n\nward;people\n4101;50\n4103;20,0\n4105;44\nTotal;114\n",
        "ward,area,POP\n4101,1.5,50\n4103,2.5,20\n4105,3.5,44\n",
        '"ward" "people"\n"1" 4101 50\n"2" 4103 20\n"3" 4105 44\n',
        "0,1\n4101.0,50\n4103.0,20\n4105.0,44\n",
        '{"4101": 50, "4103": 20, "4105": 44}',
    ],
)
def test_a_table_of_weights_is_the_same_however_it_was_saved(write, text):
    assert sdpbb.read_vertex_weights(write(text), WARDS) == {4101: 50, 4103: 20, 4105: 44}


def test_one_of_two_columns_of_numbers_must_be_named(write):
    graph = write("from,to\na,b\nb,c\n", "g.csv")
    table = write("ward,floors,price\na,1,5\nb,2,1\nc,1,5\n")
    words = "vertex-cut", graph, "-k", 2, "--costs", table
    assert "'floors' or 'price' that counts: pass --side-column" in run(*words)
    assert [run(*words, "--side-column", name)["value"] for name in ("floors", "3")] == [2, 1]
    assert "no side file has a column" in run(*words[:4], "--side-column", "price")
    assert sdpbb.read_vertex_weights(table, graph, column="Price")["a"] == 5


def test_the_flags_that_settle_a_graph_settle_its_side_files(write, tmp_path):
    graph = write("source,target\nŁódź,Kraków\nKraków,Gdańsk\n".encode("cp1250"), "g.csv")
    people = write("name;people\nŁódź;1.000\nKraków;2.000\nGdańsk;1.000\n".encode("cp1250"))
    words = "solve", graph, "-k", 2, "--encoding", "cp1250", "--vertex-weights"
    assert "--decimal" in run(*words, people)
    assert run(*words, people, "--decimal", "comma")["part_weights"] == [2000, 2000]
    with pd.ExcelWriter(book := tmp_path / "people.xlsx") as writer:
        for year in (2010, 2020):
            table = pd.DataFrame({"name": ["Łódź", "Kraków", "Gdańsk"], "people": year})
            table.to_excel(writer, sheet_name=str(year), index=False)
    assert "--sheet" in run(*words, book)
    assert sum(run(*words, book, "--sheet", "2020")["part_weights"]) == 6060


def test_a_name_is_found_however_its_spaces_are_stored(write):
    table = write("Alder\u00a0Ward,1\nBirch,2\n")
    assert sdpbb.read_vertex_weights(table, [("Alder Ward", "Birch")])["Alder Ward"] == 1


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--fixed", "", "is empty"),
        ("--fixed", "# none yet\n", "nothing but comments"),
        ("--fixed", "ward,floor,team\n0,1,0\n1,0,1\n", "'floor' or 'team'"),
        ("--fixed", "9,Zed,0\n1,Ann,1\n", "'9' is not a vertex"),
        ("--together", "0,1\n2,3\n", "header that pandas makes up"),
        ("--together", "Anne Bobby Cyrus\n2 3\n", "line 1: expected vertices of the graph"),
        ("--start", "0\n1\n1\n", "a line for each"),
    ],
)
def test_a_doubtful_side_file_is_refused(write, option, text, cause):
    graph = write("from,to\n0,1\n1,2\n2,3\n", "g.csv")
    assert cause in run("solve", graph, "-k", 2, option, write(text))


def test_a_first_group_of_mistyped_names_is_no_title(write):
    graph = sdpbb.read(LAYOUTS / "together-graph.csv")
    for path in (LAYOUTS / "together-first-row.csv", write("Bril Korvo\nDunmar Esker\n")):
        with pytest.raises(InputError, match="line 1: expected vertices of the graph"):
            SideFile(path, graph).groups()
    for title in ("first,second", "u,v", "Friends", "# Bril,Korvo"):
        assert SideFile(write(f"{title}\nDunmar,Esker\n"), graph).groups() == [["Dunmar", "Esker"]]


def test_a_column_of_notes_is_no_member_of_a_group_but_a_mistyped_name_is_refused(write):
    graph = sdpbb.read(LAYOUTS / "together-graph.csv")
    assert SideFile(write("u,v,note\nAlder,Esker,kin\n"), graph).groups() == [["Alder", "Esker"]]
    for header in ("first,second,third", "v1,v2,v3", "ward 1,ward 2,ward 3"):
        with pytest.raises(InputError, match="'Bril' is not a vertex"):
            SideFile(write(f"{header}\nAlder,Esker,Bril\n"), graph).groups()


def test_a_column_with_one_vertex_in_a_long_file_is_no_column_of_notes(write):
    rows = ["u,v,extra", *(f"4101,4103,{4105 if r == 1 else 'kin'}" for r in range(5000))]
    with pytest.raises(InputError, match="'kin' is not a vertex"):
        SideFile(write("\n".join(rows)), WARDS).groups()


@pytest.mark.parametrize("first", [0, 1])
def test_a_file_with_a_part_on_each_line_goes_by_number(write, first):
    graph = sdpbb.read([(u + first, v + first) for u, v in PATH])
    parts = SideFile(write("0\n1\n1\n0\n"), graph).parts()
    assert parts == {first: 0, first + 1: 1, first + 2: 1, first + 3: 0}


@pytest.mark.parametrize(
    "start",
    [
        [0, 0, 1, 1],
        np.array([0, 0, 1, 1]),
        pd.Series({3: "b", 0: "a", 2: "b", 1: "a"}),
        igraph.VertexClustering(igraph.Graph(PATH), [0, 0, 1, 1]),
    ],
)
def test_a_start_may_list_the_part_of_each_vertex(start):
    together = Constraints(together=[(0, 1)], apart=[(0, 2), (0, 3)])
    assert sdpbb.solve(PATH, 2, start=start, constraints=together).value == 3
    with pytest.raises(InputError, match="start"):
        sdpbb.solve(PATH, 2, start=start, constraints=Constraints(apart=[(0, 1)]))


@pytest.mark.parametrize("weights", [[1, 2, 4, 8], pd.Series({3: 8, 2: 4, 1: 2, 0: 1})])
def test_a_list_of_weights_goes_by_number_and_a_series_by_its_index(weights):
    result = sdpbb.solve(PATH, 2, constraints=Constraints(vertex_weights=weights))
    assert sorted(result.part_weights) == [3, 12]


def test_a_series_with_a_label_twice_is_refused():
    series = pd.Series([0, 1, 0, 1, 1], [0, 1, 2, 3, 3])
    for call in (
        lambda: Constraints(fixed=series),
        lambda: sdpbb.solve(PATH, 2, start=series),
        lambda: sdpbb.min_vertex_cut(PATH, 2, costs=series),
        lambda: sdpbb.potts.ground_state(PATH, fields=series, convention="ising"),
    ):
        with pytest.raises(InputError, match="has a label twice"):
            call()


def test_a_limit_with_a_comma_between_its_thousands_is_refused():
    done = CliRunner().invoke(commands, ["solve", "-", "-k", "2", "--max-size", "15,000"])
    assert (done.exit_code, "write 15000" in done.stderr) == (2, True)
