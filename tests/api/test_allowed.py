"""The parts that a vertex is allowed in."""

import itertools
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, InputError, Options
from sdpbb.cli import commands
from sdpbb.io.graphs import as_graph
from sdpbb.io.side_files import SideFile
from tests.helpers import obeys, requests, seeds

SETTINGS = {
    "default": Options(),
    "no heuristics": Options(heuristics=(), presolve=False),
    "sdp": Options(relaxation="sdp", heuristics=()),
    "edge": Options(relaxation="edge", heuristics=()),
    "assignment": Options(method="assignment"),
}


def with_lists(request, seed):
    """Add lists to a request, and return it with the value of each colouring that it allows."""
    graph, k, connected, constraints = request
    rng, n = np.random.default_rng(seed), len(graph)
    lists = {v: set(rng.integers(k, size=k).tolist()) for v in graph if rng.random() < 0.6}
    fixed = constraints.fixed
    if connected:  # Each part then needs a fixed vertex.
        fixed = {v: v for v in range(min(n, k))}
        lists = {v: parts for v, parts in lists.items() if v >= k}
    constraints = replace(constraints, allowed=lists, fixed=fixed)
    choices = [lists.get(v, set(range(k))) for v in range(n)]
    for v, part in constraints.fixed.items():
        choices[v] = choices[v] & {part}
    values = {
        colours: sum(w for u, v, w in graph.edges.data("weight") if colours[u] != colours[v])
        for colours in itertools.product(*choices)
        if obeys(graph, k, connected, constraints, colours)
    }
    return constraints, values


def small_requests():
    return requests(is_small=True).filter(lambda request: request[1] < 5)


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
@settings(max_examples=80)
@given(request_=small_requests(), seed=seeds)
def test_lists_agree_with_brute_force_beside_any_other_constraint(name, request_, seed):
    graph, k, connected, _ = request_
    connected &= name != "assignment"
    constraints, values = with_lists((graph, k, connected, request_[3]), seed)
    asked = {"connected": connected, "constraints": constraints}
    result = sdpbb.solve(graph, k, options=SETTINGS[name], **asked)
    if not values:
        assert result.status == "infeasible"
        return
    best = max(values.values())
    assert (result.status, result.value, result.bound) == ("optimal", best, best)
    assert values[tuple(result.partition[v] for v in graph)] == best
    if name == "default":
        worst = min(values, key=values.get)
        start = {v: f"part {k - worst[v]}" for v in graph}
        assert sdpbb.solve(graph, k, start=start, node_limit=0, **asked).value >= values[worst]
        optima = sdpbb.solve(graph, k, optima=5, **asked).optima
        assert optima.labelled_count == list(values.values()).count(best)
        assert all(values[tuple(one.values())] == best for one in optima.partitions)


def test_real_weights_on_a_lattice_with_a_list_for_every_vertex_need_no_tree():
    rng = np.random.default_rng(0)
    grid = nx.grid_2d_graph(24, 24)
    nx.set_edge_attributes(grid, {edge: -rng.random() for edge in grid.edges}, "weight")
    lists = {v: set(rng.permutation(4)[:2].tolist()) for v in grid}
    result = sdpbb.solve(grid, 4, constraints=Constraints(allowed=lists), node_limit=0)
    assert result.status == "optimal"
    assert all(result.partition[v] in lists[v] for v in grid)


@pytest.mark.parametrize(
    ("allowed", "message"),
    [
        ([(0, 1)], "allowed must be a dict"),
        ({0: 1}, "0 needs a set of parts, not 1"),
        ({0: "01"}, "needs a set of parts"),
        ({0: {-1}}, "each part allowed for 0"),
        ({0: {0, 3}}, "0 is allowed in part 3: the parts are 0 to 2"),
        ({9: {0, 1}}, "allowed: 9 is not a vertex"),
    ],
)
def test_a_bad_list_is_refused_by_name(allowed, message):
    with pytest.raises(InputError, match=message):
        sdpbb.solve(nx.path_graph(4), 3, constraints=Constraints(allowed=allowed))


def test_an_empty_list_is_infeasible_and_a_start_must_obey_the_lists():
    path = nx.path_graph(3)
    result = sdpbb.solve(path, 3, constraints=Constraints(allowed={1: ()}))
    assert (result.status, result.reason) == ("infeasible", "no part is allowed for 1")
    lists = Constraints(allowed=dict.fromkeys(path, (0, 1)))
    with pytest.raises(InputError, match="start: its parts cannot be numbered"):
        sdpbb.solve(path, 3, constraints=lists, start=[[0], [1], [2]])


def test_with_connected_parts_a_part_that_is_barred_needs_a_fixed_vertex():
    path, lists = nx.path_graph(5), {2: {0, 1}}
    with pytest.raises(InputError, match="needs a vertex which is fixed to part 2"):
        sdpbb.solve(path, 3, connected=True, constraints=Constraints(allowed=lists))
    constraints = Constraints(allowed=lists, fixed={4: 2})
    assert sdpbb.solve(path, 3, connected=True, constraints=constraints).partition[2] < 2


def solve_with(tmp_path, text):
    (tmp_path / "g.txt").write_text("a b\nb c\na c\nc d\n")
    (tmp_path / "lists").write_text(text)
    flags = ["solve", str(tmp_path / "g.txt"), "-k", "3", "--allowed", str(tmp_path / "lists")]
    return CliRunner().invoke(commands, [*flags, "--json"])


@pytest.mark.parametrize(
    "text",
    [
        "a 0 2\nb 0 2\nc 2\n",
        "vertex,part\na,0\na,2\nb,2\nb,0\nc,2\n",
        'vertex,parts\na,"0, 2"\nb,"{0, 2}"\nc,2\n',
        "vertex;first;second\na;0;2\nb;2;0\nc;2;\n",
        "parts,vertex\n0 2,a\n0 2,b\n2,c\n",
        "vertex,part1,part2,floor\na,0,2,1\nb,0,2,1\nc,2,,1\n",
        "vertex,parts\na,0,2\nb,0,2\nc,2\n",
        "vertex,allowed,floor\na,0 2,1\nb,0 2,1\nc,2,1\n",
        '{"a": [0, 2], "b": [2, 0], "c": 2}',
    ],
)
def test_the_command_reads_lists_in_any_usual_layout(text, tmp_path):
    said = json.loads(solve_with(tmp_path, text).stdout)
    assert said["value"] == 3
    assert ({said["partition"][v] for v in "ab"} <= {0, 2}, said["partition"]["c"]) == (True, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 0 1\nb\n", "line 2: expected a vertex and its parts from 0"),
        ("a 0 1\nb 0 x\n", "line 2: .* its parts from 0, but found 'b 0 x'"),
        ("a 0 1\nz 0 1\n", "line 2: 'z' is not a vertex"),
        ("vertex,parts\nz,0 1\na,0 2\n", "line 2: 'z' is not a vertex"),
        ("z,0,1\na,0,2\n", "line 1: 'z' is not a vertex"),
        ("parts,vertex\n0 1,a\n2\n", "line 3: '' is not a vertex"),
    ],
)
def test_a_bad_file_of_lists_is_refused_with_its_line(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        raise solve_with(tmp_path, text).exception


def test_parts_and_costs_each_come_from_their_own_column(tmp_path):
    graph, path = as_graph([("a", "b")]), tmp_path / "vertices.csv"
    path.write_text("vertex,allowed,part\na,1,2\nb,1,0\n")
    assert SideFile(path, graph).parts() == {"a": 2, "b": 0}
    path.write_text("vertex,allowed,cost\na,1,5\nb,1,7\n")
    assert SideFile(path, graph).numbers("cost") == {"a": 5, "b": 7}
    path.write_text("vertex,part,cost\na,1,5\nb,1,7\n")
    assert SideFile(path, graph).numbers("cost") == {"a": 5, "b": 7}
    path.write_text("vertex,weight,part\na,1,2\nb,1,0\n")
    assert SideFile(path, graph).parts() == {"a": 2, "b": 0}
