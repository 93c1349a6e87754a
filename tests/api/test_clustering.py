"""As many parts as pay: `k=None` and `-k any`."""

import json
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, InputError, Options
from sdpbb.cli import commands
from tests.helpers import as_matrix, command, lattice, optimum, problems, seeds

TWO_PAIRS = [("a", "b", -2), ("c", "d", -2), ("a", "c", 1), ("b", "e", 1), ("d", "e", 1)]


@pytest.mark.parametrize("options", [Options(), Options(heuristics=(), presolve=False)])
@settings(max_examples=60)
@given(problem=problems(parts=(9,)), seed=seeds)
def test_any_number_of_parts_agrees_with_brute_force(options, problem, seed):
    result = sdpbb.solve(as_matrix(problem), None, options=options, seed=seed)
    assert (result.status, result.value, result.k) == ("optimal", optimum(problem), problem.n)


def test_clusters_that_no_edge_joins_are_not_put_in_one_part():
    graph = [(0, 1, -1), (1, 2, 1), (2, 3, -1), (3, 4, 1), (4, 5, -1), (6, 0, 1), (7, 8, 0)]
    assert sdpbb.solve(graph, None).parts == [{0, 1}, {2, 3}, {4, 5}, {6}, {7}, {8}]


def test_the_modularity_of_the_karate_club_is_proved():
    graph = nx.karate_club_graph()
    A = nx.to_numpy_array(graph, weight=None, dtype=int)
    weights = np.outer(A.sum(0), A.sum(0)) - A.sum() * A
    np.fill_diagonal(weights, 0)
    result = sdpbb.solve(weights, None)
    assert (result.status, len(result.parts)) == ("optimal", 4)
    modularity = nx.community.modularity(graph, result.parts, weight=None)
    assert (
        2 * result.value / A.sum() ** 2 == pytest.approx(modularity) == pytest.approx(0.41979, 1e-5)
    )


def test_pairs_and_fixed_vertices_and_a_greatest_size_are_obeyed():
    constraints = Constraints(together=[("a", "e")], apart=[("c", "d")], fixed={"c": 7})
    result = sdpbb.solve(TWO_PAIRS, None, constraints=constraints)
    assert (result.value, result.partition["c"]) == (0, 7)
    assert result.partition["a"] == result.partition["e"] != result.partition["d"] != 7
    assert sdpbb.solve(TWO_PAIRS, None, constraints=Constraints(max_size=1)).value == -1


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("connected", {"connected": True}),
        ("nonempty", {"constraints": Constraints(nonempty=True)}),
        ("min_size", {"constraints": Constraints(min_size=2)}),
        ("allowed", {"constraints": Constraints(allowed={"a": {0, 1}})}),
    ],
)
def test_what_needs_a_number_of_parts_is_refused(name, asked):
    with pytest.raises(InputError, match=f"{name} needs a number of parts"):
        sdpbb.solve(TWO_PAIRS, None, **asked)


def test_only_solve_takes_any_number():
    with pytest.raises(InputError, match="k must be an integer"):
        sdpbb.heuristic(TWO_PAIRS, None, "vns")


@pytest.mark.slow
def test_it_takes_no_more_memory_than_a_small_k():
    edges = list(
        zip(*(part.tolist() for part in lattice(0, 50, 50, 2, "signs").edges), strict=True)
    )

    def peak(k):
        sdpbb.solve(edges, k)
        tracemalloc.start()
        try:
            assert sdpbb.solve(edges, k).status == "optimal"
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(None) < 1.5 * peak(8)


def test_the_command_takes_the_word_any(tmp_path, capsys):
    path = tmp_path / "signed.txt"
    path.write_text("".join(f"{u} {v} {w}\n" for u, v, w in TWO_PAIRS))
    assert not commands.main([str(path), "-k", "any", "--json"], standalone_mode=False)
    said = json.loads(capsys.readouterr().out)
    assert (said["status"], said["value"], said["k"]) == ("optimal", 3, 5)


def test_the_command_still_takes_every_spelling_of_an_integer(tmp_path, capsys):
    (path := tmp_path / "edge.txt").write_text("a b 1\n")
    assert not commands.main([str(path), "-k", "1_000", "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["k"] == 1000


@pytest.mark.process
def test_another_word_for_k_gets_a_clear_error():
    done = command("instances/2g_6.txt", "-k", "many")
    assert done.returncode == 2
    assert "'many' is neither a number of parts nor 'any'" in done.stderr
