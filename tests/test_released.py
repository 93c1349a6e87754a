"""What commit 1cde389 released: its interface, and a file of each format that it stored.

The files in samples/1cde389 are as that commit wrote them, and must never be changed.
"""

import dataclasses
import importlib
import inspect
import json
import shutil

import click
import pytest

import sdpbb
from sdpbb import Constraints
from sdpbb.cli import commands
from sdpbb.search.tree import Tree
from tests.helpers import ROOT, exact_value

RELEASE = ROOT / "tests/samples/1cde389"
# A function has `name`, `name@place` and `name=default` for its parameters, a class has its
# members, and a command has its flags.
INTERFACE = json.loads((RELEASE / "interface.json").read_text())


def parameters(function):
    found = set()
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        found.add(parameter.name)
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            found.add(f"{parameter.name}@{place}")
        if parameter.default is not parameter.empty:
            found.add(f"{parameter.name}={parameter.default!r}")
    return found


def members(cls):
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {*dir(cls), *inspect.get_annotations(cls), *(field.name for field in fields)}


def flags(name):
    command = commands.commands[name]
    context = click.Context(command, **commands.context_settings)
    return {flag for p in command.get_params(context) for flag in p.opts + p.secondary_opts}


def offered(name):
    """Return what a name of the interface offers today, in the notation of interface.json."""
    if "." not in name:
        return flags(name)
    home, member = name.split(".")
    module = importlib.import_module(home if home == "sdpbb" else f"sdpbb.{home}")
    found = getattr(module, member)
    return members(found) if inspect.isclass(found) else parameters(found)


@pytest.mark.parametrize("name", INTERFACE)
def test_every_released_name_parameter_and_flag_is_still_there(name):
    assert set(INTERFACE[name]) - offered(name) == set()


@pytest.mark.parametrize("name", [name for name in INTERFACE if name.split(".")[-1].islower()])
def test_no_released_call_needs_a_new_argument(name):
    if "." in name:
        today = offered(name)
        optional = {entry.split("=")[0] for entry in today if "=" in entry}
        required = {entry for entry in today if entry.isidentifier()} - optional
    else:
        options = [p for p in commands.commands[name].params if isinstance(p, click.Option)]
        required = {option.opts[0] for option in options if option.required}
    assert required <= set(INTERFACE[name])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy of the released files, as the working directory."""
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*words):
    assert not commands.main(list(words), standalone_mode=False)


@pytest.mark.parametrize(
    ("checkpoint", "graph", "asked", "optimum"),
    [
        ("sdp.checkpoint", "pm_56_100.txt", {"k": 3}, 177),
        ("lp.checkpoint", "2g_18.txt", {"k": 3}, 23480108),
        (
            "connected.checkpoint",
            "pm_26_100.txt",
            {"k": 4, "connected": True, "constraints": Constraints(min_size=6)},
            50,
        ),
    ],
)
def test_a_checkpoint_resumes_from_its_open_nodes(
    folder, monkeypatch, checkpoint, graph, asked, optimum
):
    (component,) = json.loads((folder / checkpoint).read_text())["state"]["pieces"].values()
    stopped = sdpbb.solve(graph, checkpoint=checkpoint, node_limit=0, **asked)
    (again,) = json.loads((folder / checkpoint).read_text())["state"]["pieces"].values()
    assert stopped.value == optimum < stopped.bound
    assert again["bound"] == component["bound"]
    for name, tree in component["trees"].items():
        assert sorted(again["trees"][name]["open"]) == sorted(tree["open"])

    shutil.copy(RELEASE / checkpoint, checkpoint)
    resumed = []
    steps = Tree.steps

    def counting_steps(tree):
        resumed.append(len(tree.resumed))
        return steps(tree)

    monkeypatch.setattr(Tree, "steps", counting_steps)
    result = sdpbb.solve(graph, checkpoint=checkpoint, **asked)
    assert (result.status, result.value) == ("optimal", optimum)
    assert max(resumed) == max(len(tree["open"]) for tree in component["trees"].values()) > 1


def test_the_certificate_verifies(folder):
    verdict = sdpbb.verify("pm_26_100.txt", "proof.jsonl")
    assert verdict
    assert (verdict.k, verdict.value, verdict.slack) == (3, 51, 0)
    run("verify", "pm_26_100.txt", "proof.jsonl")


@pytest.mark.parametrize(("name", "value"), [("result.json", 51), ("vertex-cut.json", 3)])
def test_a_result_opens_whole(name, value):
    stored = json.loads((RELEASE / name).read_text())
    result = sdpbb.read_result(RELEASE / name)
    assert result.value == value
    for key in ("status", "k", "value", "bound", "nodes", "seconds", "reason", "gap"):
        assert getattr(result, key) == stored[key]
    assert {str(v): part for v, part in result.partition.items()} == stored["partition"]
    assert [list(row) for row in result.history] == stored["history"]


def test_a_result_keeps_its_parts_and_its_optima():
    result = sdpbb.read_result(RELEASE / "result.json")
    edges = list(sdpbb.read(RELEASE / "pm_26_100.txt").edges())
    assert (result.inside, [len(part) for part in result.parts]) == (-50, [10, 13, 3])
    optima = result.optima
    assert (optima.count, optima.labelled_count, optima.is_exact) == (4, 24, True)
    assert [exact_value(edges, partition) for partition in optima.partitions] == [51, 51]


def test_a_vertex_cut_keeps_its_vertices_and_its_components():
    cut = sdpbb.read_result(RELEASE / "vertex-cut.json")
    assert sorted(cut.removed) == [14, 30, 39]
    assert [len(component) for component in cut.components] == [35, 1, 1]
    assert sdpbb.min_vertex_cut(RELEASE / "conn_40_15.txt", 3).value == cut.value


def test_a_potts_batch_solves_no_sample_again(folder):
    """A sample that was solved again would have other seconds."""
    run("potts", "square", "5", "-q", "3", "--samples", "4", "--workers", "1", "-o", "batch.json")
    before, after = (json.loads((at / "batch.json").read_text()) for at in (RELEASE, folder))
    assert len(after["samples"]) == 4
    assert before["samples"].items() < after["samples"].items()


def test_a_study_makes_no_run_again(folder):
    run("study", "study.toml", "-o", "study", "--workers", "1")
    before, after = (
        {path.name: path.read_text() for path in at.glob("study/runs/*")}
        for at in (RELEASE, folder)
    )
    assert after == before
    assert len((folder / "study/runs.csv").read_text().splitlines()) == 3


# An earlier release rounded these weights, which have a common step. samples/rounded has its files.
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
