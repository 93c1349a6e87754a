"""Each reduction and variable elimination, against brute force."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import block_diag

import sdpbb
from sdpbb import Options, Status
from sdpbb.base.work import run_to_end
from sdpbb.model.feasibility import violation
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.presolve import ALL_RULES, presolve, separators
from sdpbb.presolve.blocks import blocks, joined
from tests.helpers import (
    allowed_optimum,
    as_matrix,
    best_partition,
    chain_of,
    optimum,
    problems,
    random_problem,
    seeds,
)

SPARSE = problems(densities=(0.15, 0.25, 0.4, 0.6))


def with_twin(problem, factor):
    """Make the last vertex a multiple of the first."""
    matrix = as_matrix(problem)
    matrix[0, -1] = matrix[-1, 0] = 0
    matrix[-1] = matrix[:, -1] = factor * matrix[0]
    tails, heads = np.nonzero(np.triu(matrix))
    return Problem.from_entries(problem.n, problem.k, tails, heads, matrix[tails, heads])


def with_clique(problem, seed):
    """Join the last few vertices to each other and to the first few alone, by one weight."""
    rng, matrix = np.random.default_rng(seed), as_matrix(problem)
    inner, outer = int(rng.integers(2, 6)), int(rng.integers(1, 5))
    matrix[-inner:] = matrix[:, -inner:] = 0
    matrix[:outer, -inner:] = matrix[-inner:, -inner:] = rng.choice([-2, 1, 3, 3, 3])
    tails, heads = np.nonzero(np.triu(matrix, 1))
    return Problem.from_entries(problem.n, problem.k, tails, heads, matrix[tails, heads])


def check_step(problem, step, rng):
    assert (step.problem.n, step.problem.m) < (problem.n, problem.m)
    assert optimum(step.problem) + step.offset == optimum(problem)
    colours = rng.integers(step.problem.k, size=step.problem.n)
    lifted = step.lift(colours)
    assert problem.value(lifted) == step.problem.value(colours) + step.offset
    assert set(lifted) <= set(range(problem.k))


@pytest.mark.parametrize("rule", ALL_RULES)
def test_a_rule_keeps_the_optimum_and_lifts_any_colouring(rule, monkeypatch):
    # Or else elimination would take the whole of so small a graph.
    monkeypatch.setattr(separators, "LARGEST_TABLE", 50)
    applied = []

    @settings(max_examples=400)
    @given(problem=SPARSE, seed=seeds)
    def check(problem, seed):
        problem = with_twin(problem, seed % 5 - 1) if rule == "twins" else problem
        problem = with_clique(problem, seed) if rule == "cliques" else problem
        if problem.m and (step := run_to_end(ALL_RULES[rule](problem))):
            check_step(problem, step, np.random.default_rng(seed))
            applied.append(step.problem.m)

    check()
    assert np.count_nonzero(applied) > 20


@settings(max_examples=300)
@given(problem=SPARSE)
def test_blocks_are_those_of_networkx_and_their_optima_add_up(problem):
    found = run_to_end(blocks(problem))
    expected = nx.biconnected_components(nx.from_numpy_array(as_matrix(problem)))
    assert sorted(sorted(block.vertices) for block in found) == sorted(map(sorted, expected))
    colourings = [best_partition(block.problem) for block in found]
    colours = joined(problem.n, problem.k, [block.vertices for block in found], colourings)
    assert problem.value(colours) == optimum(problem)


def test_the_whole_presolve_lifts_optima_of_its_components(monkeypatch):
    monkeypatch.setattr(separators, "LARGEST_TABLE", 9)
    counts = set()
    for seed in range(40):
        parts = [random_problem(3 * seed + i, 8, 3, 0.7, "signed digits") for i in range(3)]
        chain = chain_of(parts)
        reduction = run_to_end(presolve(chain, ALL_RULES))
        colours = reduction.lift(map(best_partition, reduction.components))
        assert chain.value(colours) == sum(map(optimum, parts))
        assert chain.value(colours) == reduction.offset + sum(map(optimum, reduction.components))
        counts.add(len(reduction.components))
    assert 3 in counts


@pytest.mark.parametrize("rule", ["cliques", "thin cuts"])
def test_a_further_rule_respects_pairs_that_must_be_apart(rule):
    applied = []

    @settings(max_examples=300)
    @given(problem=problems(least=6, densities=(0.3, 0.5), parts=(3, 4)), seed=seeds)
    def check(problem, seed):
        problem = with_clique(problem, seed) if rule == "cliques" else problem
        pair = np.random.default_rng(seed).permutation(problem.n)[None, :2]
        problem = Problem.from_entries(problem.n, problem.k, *problem.edges, SideConstraints(pair))
        if step := run_to_end(ALL_RULES[rule](problem)):
            assert allowed_optimum(step.problem) + step.offset == allowed_optimum(problem)
            colours = np.zeros(step.problem.n, np.int64)
            colours[step.problem.constraints.apart[0, 0]] = 1
            assert not violation(problem, step.lift(colours))
            applied.append(step)

    check()
    assert len(applied) > 20


def test_thin_cuts_part_dense_graphs_that_no_single_vertex_does():
    parts = [random_problem(seed, 9, 4, 1.0, "signed digits") for seed in range(3)]
    matrix = block_diag(*map(as_matrix, parts))
    for u, v in ((0, 9), (1, 10), (2, 11), (12, 18), (13, 19), (14, 20)):
        matrix[u, v] = 5
    tails, heads = np.nonzero(np.triu(matrix))
    problem = Problem.from_entries(27, 4, tails, heads, matrix[tails, heads])
    step = run_to_end(ALL_RULES["thin cuts"](problem))
    assert step.offset == 30
    colours = step.lift(np.concatenate([best_partition(part) for part in parts]))
    assert problem.value(colours) == sum(map(optimum, parts)) + 30


def test_the_log_says_what_presolve_removed(capsys):
    result = sdpbb.solve(nx.path_graph(50), 2, verbose=True)
    assert (result.value, result.nodes) == (49, 0)
    assert "Presolve removed 50 vertices: 50 by low degree" in capsys.readouterr().err


def test_a_colouring_that_obeys_every_edge_ends_the_search():
    result = sdpbb.solve(nx.turan_graph(60, 3), 3, options=Options(presolve=False))
    assert (result.status, result.value, result.nodes) == (Status.OPTIMAL, 1200, 0)
