"""The edge relaxation: its cuts, its safe bound, and what they close."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options
from sdpbb.base.work import run_to_end
from sdpbb.errors import ProofError
from sdpbb.model.feasibility import root_of
from sdpbb.model.problem import Problem
from sdpbb.relaxations import Estimate
from sdpbb.relaxations.cuts.bulk import BulkSeparation
from sdpbb.relaxations.cuts.patches import patch_cuts
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.cuts.separation import Separation
from sdpbb.relaxations.lp.program import LinearProgram
from sdpbb.relaxations.lp.simplex import EdgeLp
from tests.helpers import all_values, cut_edges, lattice, problems, seeds

FAMILIES = {
    "cycles": lambda s, x: s.cycles(x, 1000),
    "cliques": lambda s, x: s.cliques(x, 9),
    "two partitions": lambda s, x: s.two_partitions(x),
    "bulk": lambda s, x: BulkSeparation(s.problem, s.rng).violated(x, x, 0, 1e-4),
    "forests": lambda s, x: BulkSeparation(s.problem, s.rng).violated(x, x, 10**6, 1e-4),
    "wheels": lambda s, x: s.wheels(x),
    "colourings": lambda s, x: s.colourings(x, s.rng.random(len(x)), np.full(len(x), 0.3), 10**6),
    "patches": lambda s, x: patch_cuts(
        s.problem, x, s.rng.normal(x - 0.5, 0.1), Rows.of([]), np.zeros(0)
    ),
}


def unit_problem(graph, k):
    tails, heads = np.array(nx.convert_node_labels_to_integers(graph).edges).T
    return Problem.from_entries(len(graph), k, tails, heads, np.ones_like(tails))


def separated(family, problem, x, seed=0):
    return run_to_end(FAMILIES[family](Separation(problem, np.random.default_rng(seed)), x))


def matrix_of(rows, m):
    return np.array([rows.combined(unit, m) for unit in np.eye(rows.height)]).reshape(-1, m)


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_cuts_are_violated_by_the_point_and_by_no_partition(family):
    found = []

    @settings(max_examples=200)
    @given(problem=problems(least=5, densities=(0.5, 0.8, 1.0), parts=(2, 3, 3, 4)), seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        x = rng.choice([[0, 1, 1, 1, 1, 1], [0, 0.1, 0.5, 0.5, 0.9, 1]][seed % 2], problem.m) * 1.0
        x = x.clip(0.001, 0.999)
        rows = separated(family, problem, x, seed)
        assert (rows.violations(x) > 0).all()
        assert (cut_edges(problem) @ matrix_of(rows, problem.m).T <= rows.rhs).all()
        found.append(rows.height)

    check()
    assert np.count_nonzero(found) > 20


@given(problem=problems(least=4, densities=(0.2, 0.3), parts=(2, 3)), seed=seeds)
def test_the_search_for_cycles_misses_none(problem, seed):
    x = np.random.default_rng(seed).choice([0, 0.25, 0.5, 0.5, 0.5, 0.75], problem.m)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*problem.edges[:2], x, strict=True))

    def is_violated(cycle):
        xs = np.array([graph[u][v]["weight"] for u, v in nx.utils.pairwise(cycle, cyclic=True)])
        sizes = range(1, len(xs) + 1, 2) if problem.k == 2 else [1]
        return any(2 * np.sort(xs)[-size:].sum() - xs.sum() > size - 1 for size in sizes)

    expected = any(map(is_violated, nx.simple_cycles(graph)))
    assert bool(separated("cycles", problem, x).height) == expected


def test_a_wheel_is_found_that_no_cycle_cuts_off():
    problem = unit_problem(nx.wheel_graph(8), 5)
    x = np.where(problem.edges.tails == 0, 0.5, 1.0)
    assert separated("cycles", problem, x).height == 0
    assert separated("wheels", problem, x).violations(x).tolist() == [0.5]


def test_a_star_of_halves_gets_a_two_partition_cut():
    problem = unit_problem(nx.complete_graph(5), 5)
    x = np.where(problem.edges.tails == 0, 0.5, 1.0)
    assert separated("bulk", problem, x).height == 0
    assert separated("two partitions", problem, x).violations(x).tolist() == [1.0]


@pytest.mark.parametrize("k", [2, 3])
def test_forests_find_a_long_cycle(k):
    problem = unit_problem(nx.cycle_graph(31), k)
    x = np.ones(31) if k == 2 else np.eye(31)[0]
    separation = BulkSeparation(problem, np.random.default_rng(0))
    found = [run_to_end(separation.violated(x, x, 0, 1e-4)) for _ in range(20)]
    assert {size for rows in found for size in rows.sizes} == {31}


def test_a_clique_gets_turans_number():
    problem = unit_problem(nx.complete_graph(7), 3)
    assert separated("cliques", problem, np.ones(21)).rhs.tolist() == [16]


@pytest.mark.parametrize("k", [3, 4])
def test_a_colouring_cut_needs_no_triangle(k):
    problem = unit_problem(nx.mycielski_graph(k + 1), k)
    x, separation = np.ones(problem.m), Separation(problem, np.random.default_rng(0))
    assert run_to_end(separation.hard_colourings(x, x)).rhs.tolist() == [problem.m - 1]


@settings(max_examples=200)
@given(problem=problems(least=4, densities=(0.6, 1.0)), seed=seeds)
def test_any_multipliers_and_any_restriction_give_a_true_bound(problem, seed):
    rng, program = np.random.default_rng(seed), LinearProgram(problem.edges.weights, problem.unit)
    separation, free = Separation(problem, rng), np.ones(problem.m, bool)
    for _ in range(3):
        run_to_end(program.solve(~free, free, -1))
        program.add(run_to_end(separation.violated(program.x, program.x, Counter())))
    state = rng.choice(3, problem.m, p=[0.15, 0.7, 0.15])
    lower, upper = state == 2, state > 0
    is_allowed = ((lower <= cut_edges(problem)) & (cut_edges(problem) <= upper)).all(axis=1)
    best = all_values(problem)[is_allowed].max(initial=-(2**62))
    assert run_to_end(program.solve(lower, upper, -np.inf)).bound >= best
    for noise in (1e-12, 1e-3, 1):
        multipliers = program.duals + noise * program.scale * rng.random(program.rows.height)
        assert program.dual_bound(multipliers).bound >= best


def test_an_infeasible_restriction_is_certified():
    problem = unit_problem(nx.complete_graph(3), 2)
    program, cut = LinearProgram(problem.edges.weights, problem.unit), np.ones(3, bool)
    program.add(separated("cycles", problem, np.ones(3)))
    assert run_to_end(program.solve(cut, cut, -np.inf)).bound < 0


def test_independent_trouble_spots_do_not_multiply_the_tree():
    def edges(spot):
        wheel = nx.wheel_graph(6)
        for u, v in wheel.edges:  # The rim is subdivided, so that no wheel cut applies.
            if u == 0:
                yield (spot, u), (spot, v), -10
            else:
                yield (spot, u), (spot, u, v), -50
                yield (spot, u, v), (spot, v), 10
        yield (spot, 0), (spot + 1, 0), -1

    options = Options(relaxation="edge", presolve=False)
    one = sdpbb.solve(list(edges(0)), 5, options=options)
    many = sdpbb.solve(
        [e for spot in range(30) for e in edges(spot)], 5, options=options, node_limit=100
    )
    assert many.bound == many.value == 30 * one.value


def test_a_copy_that_imports_the_cuts_starts_at_the_same_bound():
    problem = lattice(0, 6, 6, 3, "signs")
    root = root_of(problem)

    def bounds(relaxation):
        steps = relaxation._by_simplex(root, Rows.of([]), 1e-6)
        return [step.bound for step in steps if isinstance(step, Estimate)]

    first, second = (EdgeLp(problem, np.random.default_rng(0)) for _ in range(2))
    assert first.export_cuts() is None
    cold = bounds(first)
    second.import_cuts(first.export_cuts())
    assert bounds(second)[0] == pytest.approx(cold[-1])
    assert cold[-1] < cold[0] - 1


def test_rows_that_highs_refuses_are_an_error():
    program = LinearProgram(np.ones(3, np.int64), 1.0)
    with pytest.raises(ProofError, match="HiGHS refused to add rows"):
        program.add(Rows.of([(np.array([0, 0]), np.array([1, 1]), 1)]))
    assert program.rows.height == 0
