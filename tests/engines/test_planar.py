"""Drawings, faces and matchings, against networkx and brute force."""

import itertools
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial import Delaunay

import sdpbb
from sdpbb.base.processes import Helper
from sdpbb.base.work import run_to_end
from sdpbb.engines.planar import blossom
from sdpbb.engines.planar.embedding import rotation
from sdpbb.engines.planar.engine import Matching
from sdpbb.engines.planar.faces import faces_of
from sdpbb.engines.planar.matching import MAX_COST, Dual
from sdpbb.engines.planar.winding import Winding
from sdpbb.model.cycles import short_cycles
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from tests.helpers import (
    all_values,
    as_matrix,
    eliminated_optimum,
    lattice,
    needs_pymatching,
    partitions,
    seeds,
    spy,
)


def unweighted(network):
    network = nx.convert_node_labels_to_integers(network)
    tails, heads = np.array(network.edges, np.int64).reshape(-1, 2).T
    return Problem.from_entries(len(network), 2, tails, heads, np.ones_like(tails))


def assert_even(problem, faces):
    """Each face must meet each vertex an even number of times."""
    ends = np.column_stack(problem.edges[:2])
    places = faces[:, :, None] * problem.n + ends[:, None, :]
    assert not (np.bincount(places.ravel()) % 2).any()


def test_the_planar_graphs_are_those_of_networkx_and_have_eulers_number_of_faces():
    answers = []

    @settings(max_examples=400)
    @given(seed=seeds)
    def check(seed):
        rng = np.random.default_rng(seed)
        network = nx.empty_graph(n := int(rng.integers(5, 40)))
        for corners in Delaunay(rng.random((n, 2))).simplices.tolist():
            nx.add_cycle(network, corners)
        lost = rng.choice([0, 0.25, 0.5])
        network.remove_edges_from([edge for edge in network.edges if rng.random() < lost])
        network.add_edges_from(rng.permutation(n)[:2].tolist() for _ in range(seed % 4))
        problem = unweighted(network)
        answers.append(nx.is_planar(network))
        assert (rotation(problem) is not None) == answers[-1]
        if (faces := run_to_end(faces_of(problem))) is not None:
            assert_even(problem, faces)
        if answers[-1]:
            sizes = [len(part) for part in nx.connected_components(network) if len(part) > 1]
            assert len(np.unique(faces)) == problem.m - sum(sizes) + 2 * len(sizes)

    check()
    assert 100 < sum(answers) < 300


@pytest.mark.parametrize(
    "network",
    [
        nx.grid_2d_graph(7, 9, periodic=True),
        nx.triangular_lattice_graph(8, 14, periodic=True),
        nx.hexagonal_lattice_graph(6, 6, periodic=True),
    ],
)
def test_the_plaquettes_of_a_torus_are_found_under_any_numbering(network):
    names = np.random.default_rng(0).permutation(len(network)).tolist()
    shuffled = nx.empty_graph(len(network))
    shuffled.add_edges_from(nx.relabel_nodes(network, dict(zip(network, names, strict=True))).edges)
    problem = unweighted(shuffled)
    faces = run_to_end(faces_of(problem))
    assert_even(problem, faces)
    assert len(np.unique(faces)) == problem.m - problem.n


def test_a_cubic_lattice_has_no_faces():
    assert run_to_end(faces_of(unweighted(nx.grid_graph((6, 6, 6), periodic=True)))) is None


@settings(max_examples=50)
@given(seed=seeds)
def test_the_short_cycles_are_the_chordless_ones_of_networkx(seed):
    network = nx.gnp_random_graph(12, 0.3, seed)
    problem = unweighted(network)
    expected = [sorted(cycle) for cycle in nx.chordless_cycles(network, 6)]
    for length in range(3, 7):
        vertices, edges = short_cycles(problem, length, 1000)
        assert sorted(np.sort(vertices).tolist()) == sorted(c for c in expected if len(c) == length)
        assert (problem.edge_keys[edges] == problem.keys(vertices, np.roll(vertices, -1, 1))).all()


@settings(max_examples=60)
@given(seed=seeds)
@needs_pymatching
def test_a_matching_is_the_cheapest_way_to_cross_every_face_evenly(seed):
    rng = np.random.default_rng(seed)
    faces = np.unique(rng.integers(7, size=(12, 2)), return_inverse=True)[1].reshape(12, 2)
    is_wanted, costs = rng.random(12) < 0.5, rng.integers(rng.choice([3, MAX_COST]), size=12)
    rows = np.array(list(itertools.product((False, True), repeat=12)))
    crossings = (faces[:, :, None] == np.arange(7)).sum(axis=1)
    is_even = ~(rows @ crossings % 2).any(axis=1)
    is_cut = run_to_end(Dual(faces).cheapest(is_wanted, costs))
    assert not (is_cut @ crossings % 2).any()
    assert costs @ (is_cut != is_wanted) == ((rows != is_wanted) @ costs)[is_even].min()


def test_costs_are_coarsened_until_no_distance_can_overflow():
    path = Dual(np.column_stack((np.arange(200), np.arange(1, 201))))
    sizes = np.full(200, MAX_COST)
    assert not path.holds(sizes)
    costs, unit = path.rounded(sizes)
    assert (costs == sizes // unit).all()
    assert 2**27 < costs.sum() <= 2**28


@needs_pymatching
def test_the_search_round_a_torus_loses_no_cut_and_proves_what_the_matching_cannot(monkeypatch):
    cycles, closed = spy(monkeypatch, Winding, "_odd_cycle"), []
    monkeypatch.setattr("sdpbb.engines.planar.winding.SAMPLES", 2)

    @settings(max_examples=80)
    @given(seed=seeds)
    def check(seed):
        problem = lattice(seed, 4, 4, 2, "signs" if seed % 2 else "signed digits")
        # The rings of so small a torus are as short as its plaquettes, so those are given.
        sites = np.arange(16).reshape(4, 4)
        corners = [
            np.roll(sites, step, (0, 1)).ravel() for step in ((0, 0), (0, 1), (1, 1), (1, 0))
        ]
        keys = problem.keys(np.array(corners), np.roll(corners, 1, axis=0))
        problem = problem.with_pairs(np.column_stack(np.divmod(keys.ravel(), 16)))
        dual = Dual(np.array([np.nonzero(keys == key)[1] for key in problem.edge_keys]))
        values, weights = all_values(problem), problem.edges.weights
        bound = int(weights @ run_to_end(dual.cheapest(weights > 0, abs(weights))))
        incumbent = Incumbent(problem)
        incumbent.step = problem.step
        second = np.where(values < values.max(), values, values.min()).argmax()
        incumbent.offer(partitions(16, 2)[second].astype(np.int64), " ")
        if bound > incumbent.cutoff:
            assert run_to_end(Winding(incumbent, dual, np.random.default_rng(seed)).prove(bound))
            assert incumbent.value == values.max()
            closed.append(bound > values.max())

    check()
    assert sum(closed) > 20
    assert len(cycles) > 2 * sum(closed)


@pytest.mark.process
@needs_pymatching
def test_a_large_matching_runs_in_a_process_that_ends_with_the_search(monkeypatch):
    problem = lattice(0, 12, 12, 2, "gaussian", is_periodic=False)
    weights, dual = problem.edges.weights, Dual(run_to_end(faces_of(problem)))
    expected = run_to_end(dual.cheapest(weights > 0, abs(weights)))
    monkeypatch.setattr(blossom, "LARGE", 10)
    here, kills = spy(monkeypatch, blossom, "_join"), spy(monkeypatch, Helper, "close")
    assert (run_to_end(dual.cheapest(weights > 0, abs(weights))) == expected).all()
    steps = dual.cheapest(weights > 0, abs(weights))
    next(steps)
    before = len(kills)
    steps.close()
    assert len(kills) == before + 1
    assert not here
    monkeypatch.setattr("sys.executable", "")
    assert (run_to_end(dual.cheapest(weights > 0, abs(weights))) == expected).all()
    assert len(here) == 1


@needs_pymatching
@pytest.mark.process
def test_a_matching_with_many_edges_that_cost_nothing_runs_in_a_process(monkeypatch):
    calls = spy(monkeypatch, blossom, "call_elsewhere")
    problem = lattice(0, 60, 60, 2, "signs", is_periodic=False)
    weights, dual = problem.edges.weights, Dual(run_to_end(faces_of(problem)))
    for costs, count in ((abs(weights), 0), (np.arange(problem.m) % 50 == 0, 1)):
        steps = dual.cheapest(weights > 0, costs.astype(np.int64))
        next(steps)
        steps.close()
        assert len(calls) == count


def test_without_pymatching_other_engines_solve_a_plane_graph(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymatching", None)
    problem = lattice(0, 12, 50, 2, "gaussian", is_periodic=False)
    assert not Matching.suits(problem)
    result = sdpbb.solve(as_matrix(problem), 2)
    assert (result.status, result.value) == ("optimal", eliminated_optimum(problem))
