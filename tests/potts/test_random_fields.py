"""Random fields and plane lattices of the sizes that physicists use."""

import json
import math

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.physics import toulbar2
from sdpbb import InputError, Options, potts
from sdpbb.cli import commands
from sdpbb.engines.branch_and_cut import BranchAndCut
from sdpbb.engines.fields import pockets
from sdpbb.engines.fields.engine import MinimumCut
from sdpbb.engines.planar.engine import Matching
from sdpbb.engines.planar.winding import Winding
from tests.helpers import ROOT, needs_pymatching, python, spy

BARE = Options(heuristics=())


@pytest.mark.parametrize(
    ("build", "side", "disorder", "q", "sigma"),
    [
        (potts.square, 16, "ferro", 3, 1.0),
        (potts.square, 10, "ferro", 4, 1.2),
        (potts.square, 14, "gaussian", 3, 1.0),
        (potts.triangular, 10, "pm", 2, 3.0),
        (potts.cubic, 5, "ferro", 3, 2.6),
        (potts.cubic, 7, "ferro", 2, 3.0),
    ],
)
def test_ground_states_in_fields_are_toulbar2s(build, side, disorder, q, sigma, monkeypatch):
    pytest.importorskip("pytoulbar2")
    monkeypatch.setattr("sdpbb.solver.selection.SPECIALISTS", {MinimumCut: math.inf})
    trees = spy(monkeypatch, BranchAndCut, "_new_tree")
    for seed in range(3):
        J = build(side, disorder=disorder, seed=seed).round(4)
        h = np.random.default_rng(seed).normal(0, sigma, (*J.shape[1:], q)).round(4)
        lowest = potts.energy(J, toulbar2(J, q, h, 0)[0], q, h)
        for entries in (2**20, 30):  # With few entries, branch and bound solves the pockets.
            monkeypatch.setattr(pockets, "MAX_ENTRIES", entries)
            state = potts.ground_state(J, q, h, options=BARE)
            assert (state.status, state.bound) == ("optimal", state.energy)
            assert state.energy == pytest.approx(lowest, abs=1e-9)
    assert not trees


@pytest.mark.parametrize("seed", range(3))
@needs_pymatching
def test_a_matching_finds_toulbar2s_energy(seed, monkeypatch):
    pytest.importorskip("pytoulbar2")
    monkeypatch.setattr("sdpbb.engines.planar.engine.SMALL", 0)
    monkeypatch.setattr("sdpbb.api.resources.ALL_RULES", {})
    matchings = spy(monkeypatch, Matching, "_match")
    J = potts.square(9, periodic=False, seed=seed)
    spins, _ = toulbar2(J, 2, np.zeros((9, 9, 2)), 0)
    energy = potts.ground_state(J, 2, options=BARE).energy
    assert energy == pytest.approx(potts.energy(J, spins, 2), abs=1e-9)
    assert matchings


@needs_pymatching
def test_matchings_prove_the_optimum_of_the_lp_on_periodic_glasses(monkeypatch):
    monkeypatch.setattr("sdpbb.engines.planar.engine.SMALL", 0)
    proofs = spy(monkeypatch, Winding, "prove")
    for seed in range(12):
        J = potts.square(12, disorder="pm", seed=seed)
        state = potts.ground_state(J, options=BARE)
        other = potts.ground_state(J, options=Options(relaxation="edge"))
        assert (state.status, state.energy) == ("optimal", other.energy)
    assert len(proofs) > 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tiny", [1e-7, 1e-5])
def test_the_tolerance_is_below_a_coupling_that_is_tiny_by_chance(tiny):
    J = potts.square(40, periodic=False)
    J[0, 20, 20] = tiny
    state = potts.ground_state(J)
    assert state.status == "optimal"
    assert max(state.energy - state.bound, state.tolerance) < tiny


def test_a_batch_takes_fields_for_each_sample_and_tells_them_apart_in_its_file(tmp_path):
    J = potts.square(4, disorder="ferro")
    fields = np.random.default_rng(0).normal(size=(3, 4, 4, 3))
    expected = [potts.ground_state(J, 3, h).energy for h in fields]
    for given in (fields, iter(fields)):
        states = potts.batch([J] * 3, 3, sample_fields=given, output=tmp_path / "b.json")
        assert [state.energy for state in states] == expected
    assert len(json.loads((tmp_path / "b.json").read_text())["samples"]) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sample_fields": [0.5]}, "the fields of 1 sample, but there are couplings for 2"),
        ({"sample_fields": [0, 0], "fields": 1}, "either fields"),
        ({"sample_fields": 0.5}, "must be a list"),
        ({"sample_fields": [0, np.zeros(5)]}, "sample 1: fields must have the shape"),
    ],
)
def test_bad_fields_of_samples_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        potts.batch([potts.square(3)] * 2, convention="ising", **arguments)


@pytest.mark.parametrize(("q", "convention"), [(3, "delta"), (2, "ising")])
@pytest.mark.parametrize("lattice", ["square", "complete"])
def test_the_command_draws_the_fields_that_its_help_names(lattice, q, convention):
    flags = f"potts {lattice} 5 -q {q} --convention {convention} --disorder ferro --fields 1.5"
    done = CliRunner().invoke(commands, f"{flags} --seed 7 --samples 2 --workers 1 --json")
    J = getattr(potts, lattice)(5, disorder="ferro")
    shape = J.shape[1:] + (q,) * (convention == "delta")
    for i, sample in enumerate(json.loads(done.stdout)["samples"]):
        h = np.random.default_rng((7, i, 1)).normal(0, 1.5, shape)
        assert sample["energy"] == potts.ground_state(J, q, h, convention=convention).energy


def test_the_command_gives_fields_to_a_file_and_refuses_a_bad_deviation(tmp_path):
    (tmp_path / "J.txt").write_text("a b 1\nb c 1\n")
    flags = ["potts", str(tmp_path / "J.txt"), "--json", "--fields"]
    assert (
        json.loads(CliRunner().invoke(commands, [*flags, "1"]).stdout)["samples"][0]["energy"] % 1
    )
    for sigma in ("-1", "nan", "inf"):
        assert "takes a deviation from 0" in str(
            CliRunner().invoke(commands, [*flags, sigma]).exception
        )
    with pytest.raises(InputError, match="ferro are all 1"):
        potts.square(3, disorder="ferro", mean=0.5)


@pytest.mark.process
def test_the_example_draws_its_picture(tmp_path):
    done = python(ROOT / "examples/random_fields.py", tmp_path / "m.png", 2, 4)
    assert done.returncode == 0, done.stderr
    assert "all optimal" in done.stdout
    assert (tmp_path / "m.png").stat().st_size > 5000
