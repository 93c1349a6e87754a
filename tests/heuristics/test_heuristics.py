import numpy as np
import pytest
from hypothesis import given

import sdpbb
from sdpbb.base.work import run_for, run_to_end
from sdpbb.compiler.shorts import LANES
from sdpbb.heuristics.annealing import (
    SINGLES,
    Population,
    annealed_roundings,
    annealing,
    population,
)
from sdpbb.heuristics.clustering import clustering
from sdpbb.heuristics.frieze_jerrum import frieze_jerrum
from sdpbb.heuristics.local_search import Colouring, climb
from sdpbb.heuristics.recombination import agreement, child, evolution
from sdpbb.heuristics.swaps import swap
from sdpbb.heuristics.vns import vns
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.presolve.merges import merged
from sdpbb.relaxations.sdp.factor import simplex
from sdpbb.relaxations.sdp.point import Factor
from tests.helpers import (
    as_matrix,
    best_partition,
    eliminated_optimum,
    lattice,
    optimum,
    problems,
    random_problem,
    seeds,
)


@given(problem=problems(), seed=seeds)
def test_a_climb_ends_where_no_single_move_gains(problem, seed):
    state = Colouring.empty(problem)
    state.colour[:] = np.random.default_rng(seed).integers(problem.k, size=problem.n)
    value = climb(problem.adjacency, state)
    assert value == problem.value(state.colour)
    for v, colour in np.ndindex(problem.n, problem.k):
        assert problem.value(np.where(np.arange(problem.n) == v, colour, state.colour)) <= value


@given(problem=problems(), seed=seeds)
def test_vns_finds_the_optimum_of_a_small_graph(problem, seed):
    colours = run_to_end(vns(problem, np.zeros(problem.n, int), 0.005, np.random.default_rng(seed)))
    assert problem.value(colours) == optimum(problem)


@given(problem=problems(parts=(2, 3)), seed=seeds)
def test_rounding_recovers_a_partition_from_its_own_factor(problem, seed):
    vectors, rng = simplex(problem.k).astype(np.float32), np.random.default_rng(seed)
    colours = frieze_jerrum(problem, vectors, best_partition(problem), 50, rng)
    assert problem.value(colours) == optimum(problem)


@given(problem=problems(densities=(0.6, 1.0)), seed=seeds)
def test_annealing_comes_close_to_the_optimum_of_a_small_graph(problem, seed):
    rng = np.random.default_rng(seed)
    best = max(
        problem.value(run_to_end(annealing(problem, problem.k, 100, rng))) for _ in range(20)
    )
    assert optimum(problem) - best <= 0.02 * problem.absolute_weight


@given(problem=problems(), seed=seeds)
def test_every_member_has_a_colouring_with_its_exact_value(problem, seed):
    annealed = run_to_end(population(problem, problem.k, 3, np.random.default_rng(seed)))
    assert 0 <= annealed.colours.min() <= annealed.colours.max() < problem.k
    assert annealed.values.tolist() == [problem.value(row) for row in annealed.colours.T]


def test_dense_graphs_and_uneven_weights_are_annealed_singly():
    rng, even = np.random.default_rng(0), lattice(0, 8, 8, 3, "signs")
    weights = even.edges.weights * np.where(rng.random(even.m) < 0.05, 1000, 1)
    uneven = Problem(even.n, 3, even.edges._replace(weights=weights))
    for problem, size in (
        (even, LANES),
        (uneven, SINGLES),
        (random_problem(0, 40, 3, 1, "signs"), SINGLES),
    ):
        assert len(run_to_end(population(problem, 3, 30, rng)).values) == size


def test_a_population_takes_no_colouring_that_would_overflow_it():
    members = Population(np.zeros((2, 1), np.int16), np.zeros(1, np.int64))
    members.replace(0, np.array([0, 2**15]), 7)
    assert (members.best.tolist(), members.values.tolist()) == ([0, 0], [0])
    members.replace(0, np.array([0, 2**15 - 1]), 7)
    assert (members.best.tolist(), members.values.tolist()) == ([0, 2**15 - 1], [7])


def test_annealed_roundings_keep_the_domains_of_their_factor():
    problem, rng = lattice(0, 200, 8, 2, "gaussian", is_periodic=False), np.random.default_rng(0)
    best = eliminated_optimum(problem)
    partition = sdpbb.solve(as_matrix(problem), 2).partition
    vectors = simplex(2)[[partition[v] for v in range(problem.n)]]
    point = Factor.of(problem, root_of(problem), vectors)
    guided = problem.value(run_to_end(annealed_roundings(problem, point, rng)))
    blind = run_to_end(population(problem, 2, 800, rng)).values.max()
    assert best >= guided > blind


def test_the_lanes_anneal_apart():
    problem = lattice(0, 20, 20, 3, "gaussian")
    annealed = run_to_end(population(problem, 3, 200, np.random.default_rng(0)))
    assert len(set(annealed.values.tolist())) == LANES
    state = Colouring.empty(problem)
    state.colour[:] = np.random.default_rng(0).integers(3, size=problem.n)
    assert annealed.values.min() > climb(problem.adjacency, state)


@pytest.mark.parametrize("weight", [1, 10**12])
def test_a_hub_whose_weights_overflow_a_lane_still_anneals(weight):
    spokes = np.arange(1, 5000)
    problem = Problem.from_entries(5000, 2, 0 * spokes, spokes, np.full(4999, weight))
    annealed = run_to_end(population(problem, 2, 30, np.random.default_rng(0)))
    assert annealed.values.tolist() == [4999 * weight] * LANES


@given(problem=problems(densities=(0.25, 0.4)), seed=seeds)
def test_a_swap_never_loses_and_is_exact_for_two_colours(problem, seed):
    rng = np.random.default_rng(seed)
    colours = rng.integers(problem.k, size=problem.n)
    least = optimum(problem) if problem.k == 2 else problem.value(colours)
    assert problem.value(run_to_end(swap(problem, colours, rng))) >= least


@given(problem=problems(parts=(9,)), seed=seeds)
def test_clustering_never_loses(problem, seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(problem.k, size=problem.n)
    assert problem.value(run_to_end(clustering(problem, start, rng))) >= problem.value(start)


def test_clustering_gives_the_many_clusters_of_a_lattice_few_colours():
    problem = lattice(0, 60, 60, 3600, "gaussian")
    colours = run_to_end(clustering(problem, np.arange(3600), np.random.default_rng(0)))
    assert colours.max() < 8
    assert problem.value(colours) > 0.9 * problem.trivial_bound


@given(problem=problems(), seed=seeds)
def test_every_parent_obeys_the_agreement_and_the_child_is_no_worse(problem, seed):
    rng = np.random.default_rng(seed)
    parents = list(rng.integers(problem.k, size=(1 + seed % 3, problem.n)))
    step = merged(problem, agreement(problem, parents))
    for parent in parents:
        assert (step.lift(parent[step.kept]) == parent).all()
    colours = run_to_end(child(problem, parents, rng))
    assert problem.value(colours) >= problem.value(parents[0])


@pytest.mark.slow
def test_evolution_finds_the_optimum_of_a_strip_that_annealing_misses():
    problem, rng = lattice(0, 80, 8, 2, "gaussian", is_periodic=False), np.random.default_rng(0)
    incumbent = Incumbent(problem)
    run_to_end(run_for(evolution(incumbent, rng), 2.0))
    assert incumbent.value == eliminated_optimum(problem)
    assert problem.value(run_to_end(annealing(problem, 2, 10_000, rng))) < incumbent.value
