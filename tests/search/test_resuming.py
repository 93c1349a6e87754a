"""A run never replaces what a checkpoint holds by something worse, whatever it is asked for."""

import json
from pathlib import Path

import pytest

import sdpbb
from sdpbb import InputError, Options
from sdpbb.certificate.writer import Writer
from sdpbb.generators import generate

pytestmark = pytest.mark.filterwarnings("ignore:the optimum is not proved")
# Presolve takes the last edge, so a run with a certificate has another component than one without.
GRAPHS = {"same": list(generate("pm_50_100", 2).edges())}
GRAPHS["presolved"] = [*GRAPHS["same"], (1, "leaf", 1)]
GRAPH = GRAPHS["same"]
PROOF = {"certificate": "p"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solve(graph=GRAPH, **asked):
    return sdpbb.solve(graph, 3, checkpoint="c", **asked)


def pieces():
    return json.loads(Path("c").read_text())["state"]["pieces"]


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize(
    ("first", "other"),
    [({}, PROOF), (PROOF, {}), ({}, {"gap": 0.5}), ({"gap": 0.01}, {}), (PROOF, {"gap": 0.5})],
    ids=str,
)
def test_a_run_for_another_purpose_leaves_the_stored_tree_alone(graph, first, other):
    graph = GRAPHS[graph]
    before = solve(graph, node_limit=12, **first)
    stored = pieces()
    assert any(tree["open"][1:] for piece in stored.values() for tree in piece["trees"].values())
    between = solve(graph, node_limit=2, **other)
    assert stored.items() < pieces().items()
    assert between.value >= before.value
    assert between.bound <= before.bound or other == PROOF
    assert solve(graph, node_limit=0, **first).bound <= before.bound
    last = solve(graph, **first | {"gap": 0.0})
    assert (last.status, last.value) == ("optimal", 155 + len(graph) - len(GRAPH))
    assert first != PROOF or sdpbb.verify(graph, "p")


def test_a_run_without_the_certificate_goes_on_from_its_tree():
    whole = sdpbb.solve(GRAPH, 3, **PROOF).nodes
    solve(node_limit=whole - 3, **PROOF)
    assert solve().nodes < whole / 2


def test_a_finished_search_is_no_certificate_and_survives_the_search_for_one():
    value = solve().value
    assert solve(node_limit=1, **PROOF).status == "node_limit"
    assert (solve().nodes, Path("p").exists()) == (0, False)
    solve(**PROOF)
    assert sdpbb.verify(GRAPH, "p").value == value


def test_a_tree_whose_journal_is_lost_still_serves_a_run_without_a_certificate():
    before = solve(node_limit=12, **PROOF)
    Path("c.journal").unlink()
    assert solve(node_limit=1, **PROOF).bound > before.bound
    assert min(piece["bound"] for piece in pieces().values()) == before.bound


def test_a_journal_that_cannot_be_written_leaves_the_stored_proof_whole(monkeypatch):
    solve(node_limit=12, **PROOF)
    stored = pieces()
    with monkeypatch.context() as patch:
        patch.setattr(Writer, "write", lambda writer, _: setattr(writer, "mark", None))
        solve(node_limit=5, **PROOF)
    assert stored.items() < pieces().items()
    solve(**PROOF)
    assert sdpbb.verify(GRAPH, "p")


def test_a_wider_gap_may_not_spoil_a_proof():
    solve(node_limit=12, **PROOF)
    before = Path("c").read_text()
    with pytest.raises(InputError, match="a wider gap would spoil"):
        solve(gap=0.5, **PROOF)
    assert Path("c").read_text() == before


def test_a_bound_of_scips_is_not_stored():
    graph = generate("pm_9_100")
    assert solve(graph, options=Options(method="assignment")).status == "optimal"
    assert json.loads(Path("c").read_text())["state"]["bound"] is None


def test_a_second_run_on_a_checkpoint_is_refused_and_the_first_is_unharmed(monkeypatch):
    monkeypatch.setattr("sdpbb.api.resources.PATIENCE", 0.0)
    refusals = []

    def intrude(progress):
        if progress.value is not None and not refusals:
            with pytest.raises(InputError, match="c is in use by another run") as caught:
                solve(certificate="other", seed=1)
            refusals.append(caught)

    solve(callback=intrude, **PROOF)
    assert len(refusals) == 1
    assert sdpbb.verify(GRAPH, "p")
    assert sorted(path.name for path in Path().iterdir()) == ["c", "c.journal", "p"]


def test_no_certificate_is_made_from_a_journal_that_another_has_written_to():
    def intrude(progress):
        with open("c.journal", "a") as journal:
            journal.write("\t0\t{}\n")

    with pytest.warns(UserWarning, match="another run has written to the journal"):
        assert solve(callback=intrude, **PROOF).status == "optimal"
    assert not Path("p").exists()
