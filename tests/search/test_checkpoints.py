"""Checkpoints: any stop can be resumed, and a file that does not fit is left alone."""

import json
import os
import random
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import block_diag

import sdpbb
from sdpbb import Constraints, InputError, Options
from sdpbb.search.tree import Tree
from tests.helpers import (
    ROOT,
    allowed_values,
    as_matrix,
    command,
    optimum,
    problems,
    random_problem,
    requests,
    seeds,
    spy,
)

GRAPH = sdpbb.generators.generate("pm_50_100")


def two_dense_graphs():
    """Two dense graphs that two positive edges join."""
    matrix = block_diag(
        *(as_matrix(random_problem(s, 28, 3, 1.0, "signed digits")) for s in (0, 1))
    )
    matrix[[0, 28, 1, 29], [28, 0, 29, 1]] = 3
    return matrix


def with_hard_core(size=45):
    """Three tight camps, and between them a dense graph that the LP cannot close."""
    rng, camp = np.random.default_rng(0), np.arange(450) % 3
    matrix = np.where(camp == camp[:, None], -9, 9) * (rng.random((450, 450)) < 0.25)
    matrix[:size] = rng.integers(-1, 2, (size, 450)) * (rng.random((size, 450)) < 0.02)
    matrix[:size, :size] = rng.choice([-1, 1], (size, size))
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("checkpoints")


def in_stages(folder, *args, **asked):
    """Stop after ever more nodes, and return the result of each run."""
    (folder / "state").unlink(missing_ok=True)
    results = []
    while not results or results[-1].status == "node_limit":
        limit = 2 + len(results) ** 2
        results.append(sdpbb.solve(*args, checkpoint=folder / "state", node_limit=limit, **asked))
    return results


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
@settings(max_examples=40)
@given(problem=problems(densities=(0.6, 1.0)), seed=seeds)
def test_resumed_runs_agree_with_brute_force(folder, relaxation, problem, seed):
    splitting = ("auto", "dichotomic")[seed % 2]
    options = Options(relaxation=relaxation, heuristics=(), cuts=(), splitting=splitting)
    results = in_stages(folder, as_matrix(problem), problem.k, options=options)
    assert all(one.value <= optimum(problem) <= one.bound for one in results)
    assert (results[-1].status, results[-1].value) == ("optimal", optimum(problem))


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["auto", "sdp", "edge"])
@settings(max_examples=30)
@given(asked=requests())
def test_resumed_runs_obey_connectivity_and_constraints(folder, relaxation, asked):
    graph, k, connected, constraints = asked
    options = Options(relaxation=relaxation, heuristics=())
    *_, last = in_stages(
        folder, graph, k, connected=connected, constraints=constraints, options=options
    )
    assert last.value == max(allowed_values(*asked).values(), default=None)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the optimum is not proved")
def test_runs_for_changing_purposes_agree_with_brute_force(folder):
    resumed = []

    @settings(max_examples=60)
    @given(problem=problems(densities=(1.0,), parts=(3, 4)), seed=seeds)
    def solve(problem, seed):
        rng, best, matrix = np.random.default_rng(seed), optimum(problem), as_matrix(problem)
        bare = {"heuristics": (), "cuts": (), "presolve": False}
        proof = {"certificate": folder / "proof", "options": Options(heuristics=())}
        purposes = [proof] + [
            {"gap": gap, "options": Options(relaxation=name, **bare)}
            for gap in (0, 0.05, 0.3)
            for name in ("sdp", "edge")
        ]
        asked = {"graph": matrix, "k": problem.k, "checkpoint": folder / "mixed"}
        (folder / "mixed").unlink(missing_ok=True)
        value, bound = -np.inf, np.inf
        for at in rng.integers(len(purposes), size=5).tolist():
            result = sdpbb.solve(node_limit=int(rng.integers(1, 5)), **asked, **purposes[at])
            assert value <= result.value <= best <= result.bound <= (bound if at else np.inf)
            value, bound = result.value, min(bound, result.bound)
        pieces = json.loads((folder / "mixed").read_text())["state"]["pieces"].values()
        resumed.append(sum(bool(piece["trees"]) for piece in pieces) > 1)
        assert sdpbb.solve(**asked, **purposes[1]).value == best
        sdpbb.solve(**asked, **proof)
        assert sdpbb.verify(matrix, folder / "proof").value == best

    solve()
    assert sum(resumed) > 20


def test_a_resumed_run_does_not_repeat_the_closed_nodes(tmp_path):
    graph = sdpbb.generators.generate("pm_60_100")
    whole = sdpbb.solve(graph, 3).nodes
    sdpbb.solve(graph, 3, checkpoint=tmp_path / "c", node_limit=whole * 3 // 4)
    rest = sdpbb.solve(graph, 3, checkpoint=tmp_path / "c")
    assert (rest.status, rest.value) == ("optimal", 205)
    assert rest.nodes < 0.6 * whole
    assert sdpbb.solve(graph, 3, checkpoint=tmp_path / "c").nodes == 0


@pytest.mark.parametrize("node_limit", [None, 8])
def test_a_run_under_a_gap_resumes_to_the_optimum(tmp_path, node_limit):
    asked = {"checkpoint": tmp_path / "c"}
    assert sdpbb.solve(GRAPH, 3, gap=0.02, node_limit=node_limit, **asked).status != "optimal"
    result = sdpbb.solve(GRAPH, 3, checkpoint=tmp_path / "c")
    assert (result.status, result.value) == ("optimal", 159)


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    shutil.copy(ROOT / "tests/samples/checkpoint-1.json", tmp_path / "c")
    state = json.loads((tmp_path / "c").read_text())["state"]
    (component,) = state["pieces"].values()
    stopped = sdpbb.solve(GRAPH, 3, checkpoint=tmp_path / "c", node_limit=0)
    assert (stopped.value, stopped.bound) == (159, component["bound"])
    (again,) = json.loads((tmp_path / "c").read_text())["state"]["pieces"].values()
    assert len(again["trees"]["sdp"]["open"]) == len(component["trees"]["sdp"]["open"]) > 1
    assert sdpbb.solve(GRAPH, 3, checkpoint=tmp_path / "c").bound == 159


def test_a_checkpoint_of_format_2_resumes_on_its_groups(tmp_path, monkeypatch):
    shutil.copy(ROOT / "tests/samples/checkpoint-2.json", tmp_path / "c")
    whole, core = json.loads((tmp_path / "c").read_text())["state"]["pieces"].values()
    assert whole["merging"]
    assert len(core["trees"]["sdp"]["open"]) > 1
    visits = spy(monkeypatch, Tree, "_visit")
    result = sdpbb.solve(with_hard_core(), 3, checkpoint=tmp_path / "c")
    assert {tree.incumbent.problem.n for tree, _ in visits} == {len(core["colours"])}
    assert (result.status, result.value) == ("optimal", sdpbb.solve(with_hard_core(), 3).value)


def test_a_checkpoint_of_format_3_has_a_piece_for_each_purpose(tmp_path):
    path = shutil.copy(ROOT / "tests/samples/checkpoint-3.json", tmp_path / "c")
    state = json.loads(path.read_text())["state"]
    assert [key.partition(" ")[2] for key in state["pieces"]] == ["", "gap 0.02"]
    assert sdpbb.solve(GRAPH, 3, checkpoint=path, node_limit=0).bound == state["bound"]
    assert sdpbb.solve(GRAPH, 3, checkpoint=path).value == 159


def test_a_search_that_has_shrunk_resumes_where_it_stopped(tmp_path):
    graph = with_hard_core(54)
    whole = sdpbb.solve(graph, 3)
    stopped = sdpbb.solve(graph, 3, checkpoint=tmp_path / "c", node_limit=whole.nodes - 5)
    assert (stopped.status, stopped.nodes) == ("node_limit", whole.nodes - 5)
    again = sdpbb.solve(graph, 3, checkpoint=tmp_path / "c", node_limit=0)
    assert again.bound == stopped.bound
    rest = sdpbb.solve(graph, 3, checkpoint=tmp_path / "c")
    assert (rest.status, rest.value) == ("optimal", whole.value)
    assert rest.nodes < whole.nodes / 2


def test_a_checkpoint_of_format_1_keeps_its_bound_where_presolve_would_now_split(tmp_path, capsys):
    matrix = two_dense_graphs()
    fresh = sdpbb.solve(matrix, 3, node_limit=0, verbose=True)
    assert "in 2 components" in capsys.readouterr().err
    path = shutil.copy(ROOT / "tests/samples/checkpoint-1-unsplit.json", tmp_path / "c")
    (component,) = json.loads(path.read_text())["state"]["pieces"].values()
    for _ in range(2):  # The first run writes it anew, in the newest format.
        resumed = sdpbb.solve(matrix, 3, checkpoint=path, node_limit=0)
        assert resumed.bound == component["bound"] < fresh.bound
    assert sdpbb.solve(matrix, 3, checkpoint=path).value == sdpbb.solve(matrix, 3).value


@pytest.mark.parametrize(
    ("change", "asked", "message"),
    [
        (str, {"graph": GRAPH.unweighted()}, "another graph"),
        (str, {"k": 4}, "another k"),
        (str, {"connected": True}, "other constraints"),
        (str, {"constraints": Constraints(apart=[(1, 2)])}, "other constraints"),
        (lambda text: text[:-9], {}, "damaged"),
        (lambda text: text.replace('"bound":1', '"bound":'), {}, "checksum"),
        (lambda text: text.replace('version":1', 'version":9'), {}, "newer"),
        (lambda text: "", {}, "not a checkpoint"),
    ],
)
def test_a_checkpoint_that_does_not_fit_is_refused_and_left_alone(tmp_path, change, asked, message):
    text = change((ROOT / "tests/samples/checkpoint-1.json").read_text())
    (tmp_path / "c").write_text(text)
    with pytest.raises(InputError, match=message):
        sdpbb.solve(**{"graph": GRAPH, "k": 3, "checkpoint": tmp_path / "c", **asked})
    assert (tmp_path / "c").read_text() == text


def test_a_full_disk_keeps_the_last_checkpoint_and_the_solve(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    sdpbb.solve(GRAPH, 3, checkpoint=tmp_path / "c", node_limit=5)
    before = (tmp_path / "c").read_text()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.warns(UserWarning, match="no space left") as heard:
        result = sdpbb.solve(GRAPH, 3, checkpoint=tmp_path / "c", checkpoint_every=0.01)
    assert (result.status, result.value, len(heard)) == ("optimal", 159, 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]


@pytest.mark.slow
@pytest.mark.process
def test_runs_killed_at_random_moments_resume_to_a_proof(tmp_path):
    graph, state, proof, rng = tmp_path / "g", tmp_path / "c", tmp_path / "p", random.Random(0)
    command("generate", "random_50", "-o", graph)
    flags = [graph, "-k3", "--json", "-q", "--checkpoint", state, "--checkpoint-every=0.02"]
    flags += ["--certificate", proof]
    for threads in (1, 2, 3, 1):
        before = state.exists() and state.read_bytes()
        arguments = [sys.executable, "-m", "sdpbb", *flags, f"--threads={threads}"]
        with subprocess.Popen(arguments, cwd=ROOT, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and (state.exists() and state.read_bytes()) == before:
                time.sleep(0.005)
            time.sleep(rng.uniform(0.02, 0.2))
            process.kill()
    said = json.loads(command(*flags).stdout)
    assert (said["status"], said["value"]) == ("optimal", 4172)
    assert command("verify", graph, proof).returncode == 0
