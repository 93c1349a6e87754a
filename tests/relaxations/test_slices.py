"""The pauses that the relaxations make on large graphs, forced on graphs that can be enumerated."""

import numpy as np
import pytest
from hypothesis import given, settings

from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.sdp import bundle, spectral
from sdpbb.relaxations.sdp.goal import PAUSED
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.native import Sdp
from sdpbb.search.branching.schemes import KChotomic
from tests.helpers import best_partition, problems, seeds, spy
from tests.search.test_tree import search_from_one_less


def check_trees(make_relaxation, examples, smaller=2):
    """Search without heuristics from the optimum less one, and compare with brute force."""

    @settings(max_examples=examples)
    @given(problem=problems(least=6, densities=(0.6, 1.0), smaller=smaller), seed=seeds)
    def check(problem, seed):
        colours = best_partition(problem)
        relaxation = make_relaxation(problem, np.random.default_rng(seed))
        tree = search_from_one_less(problem, colours, (relaxation, KChotomic()))
        assert problem.value(tree.incumbent.colours) == tree.bound == problem.value(colours)

    check()


@pytest.mark.slow
def test_rounds_that_pause_within_each_descent_lose_no_optimum(monkeypatch):
    advance, pauses = Model.advance, []

    def in_short_slices(model, goal):
        model.state["most_steps"] = 3
        outcome = advance(model, goal._replace(budget=0.0))
        if outcome == PAUSED and model.state["rounds"] > 1 and not model.state["attempts"]:
            pauses.append(model.state["steps"] > 0)
        return outcome

    monkeypatch.setattr(Model, "advance", in_short_slices)
    check_trees(Sdp, 40)
    assert sum(pauses) > 100


@pytest.mark.slow
def test_a_bundle_method_that_pauses_within_its_oracle_loses_no_optimum(monkeypatch):
    monkeypatch.setattr(bundle, "UNSLICED", 0)
    pauses = spy(monkeypatch, bundle, "_pause")
    check_trees(lambda problem, rng: bundle.BundleSdp(problem, CutSettings(), rng), 10, smaller=4)
    assert len(pauses) > 100


@pytest.mark.slow
def test_a_spectral_bound_that_pauses_loses_no_optimum(monkeypatch):
    monkeypatch.setattr(spectral, "UNSLICED", 0)
    bounds = spy(monkeypatch, spectral.Spectral, "_bound")
    check_trees(lambda problem, _: spectral.Spectral(problem), 20)
    assert len(bounds) > 100
