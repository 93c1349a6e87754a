"""What the last release's manual shows, and a file of each format that any release stored.

The files in samples/1cde389 and samples/fcd3e0a are as those commits wrote them, and must never be
changed.
"""

import dataclasses
import importlib
import inspect
import json
import shutil

import click
import numpy as np
import pytest

import sdpbb
from sdpbb import Constraints
from sdpbb.api import migrations
from sdpbb.cli import commands
from sdpbb.model.scaling import scale
from sdpbb.search.tree import Tree
from tests.helpers import ROOT, exact_value
from tests.test_docs import run_snippets

SAMPLES = ROOT / "tests/samples"
RELEASES = "1cde389", "fcd3e0a"
FIRST, SECOND = (SAMPLES / release for release in RELEASES)
# Its snippets by page, and the parameters, members and flags that it names.
MANUAL = json.loads((SECOND / "manual.json").read_text())
UNFINISHED = {"2g_20.txt": 29129678}  # This checkpoint's partition is not yet the best.


def members(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {*dir(cls), *inspect.get_annotations(cls), *(field.name for field in fields)}


def flags(name):
    command = commands.commands[name]
    context = click.Context(command, **commands.context_settings)
    return {flag for p in command.get_params(context) for flag in p.opts + p.secondary_opts}


def offered(name):
    """Return what a name of the interface offers today."""
    if "." not in name:
        return flags(name)
    home, member = name.split(".")
    module = importlib.import_module(home if home == "sdpbb" else f"sdpbb.{home}")
    found = getattr(module, member)
    return members(found) if inspect.isclass(found) else set(inspect.signature(found).parameters)


@pytest.mark.parametrize("name", MANUAL["names"])
def test_every_parameter_member_and_flag_that_the_manual_showed_is_still_there(name):
    assert set(MANUAL["names"][name]) - offered(name) == set()


@pytest.mark.process
@pytest.mark.parametrize("page", MANUAL["snippets"])
def test_every_snippet_that_the_manual_showed_still_runs(page, tmp_path, monkeypatch):
    run_snippets(MANUAL["snippets"][page], tmp_path, monkeypatch)


@pytest.fixture
def folder(release, tmp_path, monkeypatch):
    """A copy of a release's files, as the working directory."""
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*words):
    assert not commands.main(list(words), standalone_mode=False)


@pytest.mark.parametrize(
    ("release", "checkpoint", "graph", "asked", "optimum"),
    [
        (FIRST, "sdp.checkpoint", "pm_56_100.txt", {"k": 3}, 177),
        (FIRST, "lp.checkpoint", "2g_18.txt", {"k": 3}, 23480108),
        (SECOND, "sdp.checkpoint", "pm_56_100.txt", {"k": 3}, 181),
        (SECOND, "lp.checkpoint", "2g_20.txt", {"k": 3}, 29181186),
        (
            SECOND,
            "sizes.checkpoint",
            "pm_56_100.txt",
            {"k": 3, "constraints": Constraints(max_size=19)},
            173,
        ),
        (
            FIRST,
            "connected.checkpoint",
            "pm_26_100.txt",
            {"k": 4, "connected": True, "constraints": Constraints(min_size=6)},
            50,
        ),
    ],
)
def test_a_checkpoint_resumes_from_its_open_nodes(
    release, folder, monkeypatch, checkpoint, graph, asked, optimum
):
    (component,) = json.loads((folder / checkpoint).read_text())["state"]["pieces"].values()
    stopped = sdpbb.solve(graph, checkpoint=checkpoint, node_limit=0, **asked)
    (again,) = json.loads((folder / checkpoint).read_text())["state"]["pieces"].values()
    assert stopped.value == UNFINISHED.get(graph, optimum) <= optimum < stopped.bound
    assert again["bound"] == component["bound"]
    for name, tree in component["trees"].items():
        assert sorted(again["trees"][name]["open"]) == sorted(tree["open"])

    shutil.copy(release / checkpoint, checkpoint)
    resumed = []
    steps = Tree.steps

    def counting_steps(tree):
        resumed.append(len(tree.resumed))
        return steps(tree)

    monkeypatch.setattr(Tree, "steps", counting_steps)
    result = sdpbb.solve(graph, checkpoint=checkpoint, **asked)
    assert (result.status, result.value) == ("optimal", optimum)
    assert max(resumed) == max(len(tree["open"]) for tree in component["trees"].values()) > 1


@pytest.mark.parametrize(
    ("checkpoint", "graph", "asked", "bound"),
    [
        ("sdp.checkpoint", "pm_56_100.txt", {}, 200),
        ("lp.checkpoint", "2g_20.txt", {}, 29229305),
        ("sizes.checkpoint", "pm_56_100.txt", {"constraints": Constraints(max_size=19)}, 194),
    ],
)
@pytest.mark.parametrize("release", [SECOND])
def test_a_checkpoint_of_format_2_keeps_its_bound(folder, checkpoint, graph, asked, bound):
    assert sdpbb.solve(graph, 3, checkpoint=checkpoint, node_limit=0, **asked).bound == bound


@pytest.mark.slow
@pytest.mark.parametrize("release", [SECOND])
def test_a_proof_goes_on_from_its_journal_after_a_run_that_forgot_it(folder, capsys):
    journal = (folder / "proving.checkpoint.journal").read_bytes()
    asked = "pm_56_100.txt", "-k3", "--threads=1", "--checkpoint=proving.checkpoint"
    run(*asked, "--node-limit=2")
    run(*asked, "--certificate=p")
    assert "no journal" not in capsys.readouterr().err
    assert (folder / "proving.checkpoint.journal").read_bytes().startswith(journal)
    assert sdpbb.verify("pm_56_100.txt", "p").value == 181


@pytest.mark.parametrize(("release", "value"), [(FIRST, 51), (SECOND, 53)])
def test_the_certificate_verifies(folder, value):
    verdict = sdpbb.verify("pm_26_100.txt", "proof.jsonl")
    assert verdict
    assert (verdict.k, verdict.value, verdict.slack) == (3, value, 0)
    run("verify", "pm_26_100.txt", "proof.jsonl")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (FIRST / "result.json", 51),
        (FIRST / "vertex-cut.json", 3),
        (SECOND / "result.json", -27),
        (SECOND / "vertex-cut.json", 4),
    ],
)
def test_a_result_opens_whole(path, value):
    stored = json.loads(path.read_text())
    result = sdpbb.read_result(path)
    assert result.value == value
    for key in ("status", "k", "value", "bound", "nodes", "seconds", "reason", "gap"):
        assert getattr(result, key) == stored[key]
    assert {str(v): part for v, part in result.partition.items()} == stored["partition"]
    assert [list(row) for row in result.history] == stored["history"]


def test_a_result_keeps_its_parts_and_its_optima():
    result = sdpbb.read_result(FIRST / "result.json")
    edges = list(sdpbb.read(FIRST / "pm_26_100.txt").edges())
    assert (result.inside, [len(part) for part in result.parts]) == (-50, [10, 13, 3])
    optima = result.optima
    assert (optima.count, optima.labelled_count, optima.is_exact) == (4, 24, True)
    assert [exact_value(edges, partition) for partition in optima.partitions] == [51, 51]


def test_a_result_keeps_the_weights_of_its_parts():
    stored = json.loads((SECOND / "result.json").read_text())["part_weights"]
    result = sdpbb.read_result(SECOND / "result.json")
    assert result.part_weights == stored != list(map(len, result.parts))
    assert len(stored) == 4


def test_a_vertex_cut_keeps_its_vertices_and_its_components():
    cut = sdpbb.read_result(FIRST / "vertex-cut.json")
    assert sorted(cut.removed) == [14, 30, 39]
    assert [len(component) for component in cut.components] == [35, 1, 1]
    assert sdpbb.min_vertex_cut(FIRST / "conn_40_15.txt", 3).value == cut.value


@pytest.mark.parametrize(
    ("release", "glass"), [(FIRST, "square 5"), (SECOND, "square 6 --disorder ferro --fields 1")]
)
def test_a_potts_batch_solves_no_sample_again(release, folder, glass):
    """A sample that was solved again would have other seconds."""
    run("potts", *glass.split(), "-q", "3", "--samples", "4", "--workers", "1", "-o", "batch.json")
    before, after = (json.loads((at / "batch.json").read_text()) for at in (release, folder))
    assert len(after["samples"]) == 4
    assert before["samples"].items() < after["samples"].items()


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_study_makes_no_run_again(release, folder):
    run("study", "study.toml", "-o", "study", "--workers", "1")
    before, after = (
        {path.name: path.read_text() for path in at.glob("study/runs/*")}
        for at in (release, folder)
    )
    assert after == before
    assert len((folder / "study/runs.csv").read_text().splitlines()) == 3


# The first release rounded these weights, which have a common step. samples/rounded has its files.
REWEIGHED = {
    "thirds": lambda weight: weight / 3,
    "long": lambda weight: float(f"{weight / 7 + weight**2 / 11e5:.14g}"),
    "huge": lambda weight: weight * 2**42 + 1,
}


def reweighed(name, kind):
    return [(u, v, REWEIGHED[kind](w)) for u, v, w in sdpbb.generators.generate(name).edges()]


@pytest.mark.parametrize("kind", REWEIGHED)
def test_a_certificate_for_rounded_weights_verifies(kind):
    edges = reweighed("gauss_7_100", kind)
    verdict = sdpbb.verify(edges, ROOT / f"tests/samples/rounded/{kind}.jsonl")
    assert verdict.value == pytest.approx(sdpbb.solve(edges, 3).value, rel=1e-14)


@pytest.mark.parametrize("kind", REWEIGHED)
def test_a_checkpoint_for_rounded_weights_resumes_with_its_bound(tmp_path, kind):
    edges = reweighed("gauss_30_100", kind)
    path = shutil.copy(ROOT / f"tests/samples/rounded/{kind}.checkpoint", tmp_path)
    fresh, resumed = (sdpbb.solve(edges, 3, node_limit=0, checkpoint=at) for at in (None, path))
    assert resumed.bound < fresh.bound
    assert sdpbb.solve(edges, 3, checkpoint=path).value == sdpbb.solve(edges, 3).value


def test_only_a_certificate_of_version_1_may_rest_on_rounded_weights(tmp_path):
    """Such a proof stops at the tolerance, where these weights can be solved exactly."""
    edges = reweighed("gauss_7_100", "long")
    header, *rest = (SAMPLES / "rounded/long.jsonl").read_text().splitlines()
    header = json.loads(header)
    header["bound"] += header["bound"] // 10**11 * 5
    verdicts = []
    for version in (1, 2):
        lines = json.dumps(header | {"format_version": version}), *rest
        (tmp_path / "proof").write_text("\n".join(lines))
        verdicts.append(sdpbb.verify(edges, tmp_path / "proof"))
    assert [bool(verdict) for verdict in verdicts] == [True, False]
    assert "does not claim an optimum" in verdicts[1].reason


@pytest.mark.parametrize(
    ("weights", "is_rounded"),
    [([1, 2**50], False), ([0.1, 2.25], False), ([1.0, 2.0**60], False), ([1 / 3, 2 / 3], True)],
)
def test_a_checkpoint_is_rounded_by_its_version_and_its_weights(weights, is_rounded):
    scaling = scale(np.array(weights))
    for version in (1, 2):
        stored = {"journal": None, "pieces": {}, "basic_rules": False}
        found = migrations.scaling_for(migrations.checkpoint_state(version, stored), scaling)
        assert (found is not scaling) == (is_rounded and version == 1)
