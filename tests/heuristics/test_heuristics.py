import numpy as np
from hypothesis import given

from sdpbb.base.work import run_to_end
from sdpbb.heuristics.annealing import annealing
from sdpbb.heuristics.frieze_jerrum import frieze_jerrum
from sdpbb.heuristics.local_search import Colouring, climb
from sdpbb.heuristics.swaps import swap
from sdpbb.heuristics.vns import vns
from sdpbb.relaxations.lowrank.factor import simplex
from tests.helpers import best_partition, optimum, problems, seeds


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
    best = max(problem.value(run_to_end(annealing(problem, 100, rng))) for _ in range(20))
    assert optimum(problem) - best <= 0.02 * problem.absolute_weight


@given(problem=problems(densities=(0.25, 0.4)), seed=seeds)
def test_a_swap_never_loses_and_is_exact_for_two_colours(problem, seed):
    rng = np.random.default_rng(seed)
    colours = rng.integers(problem.k, size=problem.n)
    least = optimum(problem) if problem.k == 2 else problem.value(colours)
    assert problem.value(run_to_end(swap(problem, colours, rng))) >= least
