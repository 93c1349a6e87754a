"""Fields on the diagonal of the couplings, and dimod's models."""

import itertools
import json
import unittest
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import sdpbb
from sdpbb import InputError, potts
from sdpbb.cli import commands
from tests.helpers import ROOT

PATH = ROOT / "tests/samples/layouts/ising-fields.txt"
TERMS = {(int(i) - 1, int(j) - 1): value for i, j, value in np.loadtxt(PATH).tolist()}
UPPER = sparse.coo_array((list(TERMS.values()), tuple(zip(*TERMS, strict=True)))).toarray()


def lowest(extra=0):
    def energy(s):
        return -sum(x * s[i] * (s[j] if i != j else 1) for (i, j), x in TERMS.items())

    return min(energy(s) - extra * sum(s) for s in itertools.product((1, -1), repeat=6))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "couplings",
    [PATH, TERMS, UPPER, UPPER + np.triu(UPPER, 1).T, sparse.csr_array(UPPER), nx.Graph(UPPER)],
)
def test_under_the_ising_convention_the_diagonal_holds_the_fields(couplings):
    state = potts.ground_state(couplings, convention="ising")
    assert state.energy == lowest() == potts.energy(couplings, state.spins, convention="ising")
    assert potts.ground_state(couplings, fields=2, convention="ising").energy == lowest(2)


def test_a_graph_that_was_read_keeps_them_and_so_does_the_command():
    graph = sdpbb.read(PATH)
    assert potts.batch([graph], convention="ising")[0].energy == lowest()
    flags = ["potts", str(PATH), "--convention", "ising", "--format", "edgelist", "--json"]
    done = CliRunner().invoke(commands, flags)
    assert json.loads(done.stdout)["samples"][0]["energy"] == lowest()
    assert "is its field" in done.stderr


@pytest.mark.parametrize("couplings", [PATH, TERMS, UPPER, UPPER + UPPER.T])
def test_other_conventions_refuse_a_diagonal_that_varies(couplings):
    with pytest.raises(InputError, match="Only the convention 'ising'"):
        potts.ground_state(couplings, 3)


@pytest.mark.parametrize("convention", ["ising", "delta"])
def test_a_constant_diagonal_is_never_a_field(convention):
    patterns = np.random.default_rng(0).choice([-1, 1], (3, 7))
    hopfield = patterns.T @ patterns
    found = [
        potts.degeneracy(couplings, 2, convention=convention)
        for couplings in (hopfield, hopfield - 3 * np.eye(7, dtype=int))
    ]
    assert np.array_equal(found[0].states, found[1].states)
    assert found[0].count == found[1].count > 0


def test_equal_entries_of_sites_with_themselves_in_a_list_are_refused():
    with pytest.raises(InputError, match="a constant or a uniform field"):
        potts.ground_state({(0, 1): 1, (0, 0): 2, (1, 1): 2}, convention="ising")


@pytest.mark.parametrize("fields", [[5, -5, -5], pd.Series({3: -5, 1: 5, 2: -5})])
def test_fields_go_by_the_number_of_a_site_or_by_the_index_of_a_series(fields):
    state = potts.ground_state([(3, 1, 0.1), (1, 2, 0.1)], fields=fields, convention="ising")
    assert state.spins == {1: 1, 2: -1, 3: -1}


def test_the_sampler_passes_dimods_own_tests():
    dimod = pytest.importorskip("dimod")

    @dimod.testing.load_sampler_bqm_tests(potts.Sampler)
    class Cases(unittest.TestCase):
        pass

    outcome = unittest.defaultTestLoader.loadTestsFromTestCase(Cases).run(unittest.TestResult())
    assert (outcome.errors, outcome.failures) == ([], [])
    assert outcome.testsRun >= 32
    empty = dimod.BQM({}, {}, 0.0, "SPIN")
    assert len(potts.Sampler().sample(empty)) == len(dimod.ExactSolver().sample(empty))
    assert len(potts.Sampler().sample_dqm(dimod.DiscreteQuadraticModel())) == 0
    with pytest.raises(InputError, match=r"potts\.Sampler solves a QUBO"):
        sdpbb.solve(empty, 2)


@pytest.mark.parametrize("seed", range(10))
def test_a_qubo_loses_no_light_term_beside_its_penalties(seed):
    pytest.importorskip("dimod")
    rng = np.random.default_rng(seed)
    terms = {(i, i): Fraction(int(rng.integers(-9, 3)), 10**9) for i in range(6)}
    terms |= {pair: 10**12 for pair in itertools.combinations(range(6), 2) if rng.random() < 0.4}

    def energy(x):
        return sum(value * int(x[i] * x[j]) for (i, j), value in terms.items())

    samples = potts.Sampler().sample_qubo({pair: float(value) for pair, value in terms.items()})
    assert energy(samples.first.sample) == min(map(energy, itertools.product((0, 1), repeat=6)))
    assert (samples.info["status"], samples.info["tolerance"]) == ("optimal", 0)
