"""Each reduction and variable elimination, against brute force."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options, Status
from sdpbb.base.work import run_to_end
from sdpbb.model.problem import Problem
from sdpbb.presolve import RULES, presolve, separators
from sdpbb.presolve.blocks import blocks, joined
from tests.helpers import (
    as_matrix,
    best_partition,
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


def check_step(problem, step, rng):
    assert step.problem.n < problem.n
    assert optimum(step.problem) + step.offset == optimum(problem)
    colours = rng.integers(step.problem.k, size=step.problem.n)
    lifted = step.lift(colours)
    assert problem.value(lifted) == step.problem.value(colours) + step.offset
    assert set(lifted) <= set(range(problem.k))


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_keeps_the_optimum_and_lifts_any_colouring(rule, monkeypatch):
    # Or else elimination would take the whole of so small a graph.
    monkeypatch.setattr(separators, "LARGEST_TABLE", 50)
    applied = []

    @settings(max_examples=400)
    @given(problem=SPARSE, seed=seeds)
    def check(problem, seed):
        problem = with_twin(problem, seed % 5 - 1) if rule == "twins" else problem
        if problem.m and (step := run_to_end(RULES[rule](problem))):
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
        shifted = [
            (p.edges.tails + 7 * i, p.edges.heads + 7 * i, p.edges.weights)
            for i, p in enumerate(parts)
        ]
        chain = Problem.from_entries(22, 3, *map(np.concatenate, zip(*shifted, strict=True)))
        reduction = run_to_end(presolve(chain))
        colours = reduction.lift(map(best_partition, reduction.components))
        assert chain.value(colours) == sum(map(optimum, parts))
        assert chain.value(colours) == reduction.offset + sum(map(optimum, reduction.components))
        counts.add(len(reduction.components))
    assert 3 in counts


def test_the_log_says_what_presolve_removed(capsys):
    result = sdpbb.solve(nx.path_graph(50), 2, verbose=True)
    assert (result.value, result.nodes) == (49, 0)
    assert "Presolve removed 50 vertices: 50 by low degree" in capsys.readouterr().err


def test_a_colouring_that_obeys_every_edge_ends_the_search():
    result = sdpbb.solve(nx.turan_graph(60, 3), 3, options=Options(presolve=False))
    assert (result.status, result.value, result.nodes) == (Status.OPTIMAL, 1200, 0)
