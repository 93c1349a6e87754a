"""The semidefinite bound, its cuts and its kernels."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdpbb.base.work import run_to_end
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.unrolled import LONGEST
from sdpbb.generators import generate
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.pool import END, MULTIPLIER, NORM, RHS, TRIAL, CutPool
from sdpbb.relaxations.sdp.barrier import RIDGE
from sdpbb.relaxations.sdp.descent import FACTOR, GRADIENT, Workspace
from sdpbb.relaxations.sdp.factor import simplex
from sdpbb.relaxations.sdp.lagrangian import COST, Lagrangian, evaluate
from sdpbb.relaxations.sdp.linear_rows import NO_SIDES
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.product import padded
from sdpbb.relaxations.sdp.tuning import Tuning
from tests.helpers import all_values, as_problem, inside, partitions, problems, seeds


def worked(problem, subproblem, rng, rounds=3):
    model = Model(problem, Tuning.of(problem.k, problem.n), rng)
    model.load(subproblem, None)
    for _ in range(rounds):
        model.descend(10)
        model.separate()
    model.descend(10)
    return model


def random_subproblem(problem, rng):
    subproblem = Subproblem(np.arange(problem.n), problem.n, 1)
    for _ in range(rng.integers(problem.n - 1)):
        free = rng.integers(subproblem.anchors, subproblem.size)
        if subproblem.anchors < problem.k and rng.random() < 0.5:
            subproblem = subproblem.anchored(free)
        else:
            subproblem = subproblem.merged(free, rng.integers(subproblem.anchors))
    return subproblem


def repaired(model, shift):
    return run_to_end(model.repair(model.dual(), shift))


def cut_vectors(pool, n):
    vectors = np.zeros((len(pool.size), n))
    for c, size in enumerate(pool.size):
        np.add.at(vectors[c], pool.vertex[c, :size], pool.coefficient[c, :size])
    return vectors


@settings(max_examples=300)
@given(problem=problems(least=3), seed=seeds, damage=st.sampled_from([0, 0, 1e-3, 1, 1e6, np.nan]))
def test_the_bound_is_safe_whatever_the_descent_leaves(problem, seed, damage):
    rng = np.random.default_rng(seed)
    subproblem = random_subproblem(problem, rng)
    model = worked(problem, subproblem, rng)
    model.gram[:] += damage * rng.normal(size=model.gram.shape)
    model._pool.numbers[:, TRIAL] += damage * rng.normal(size=len(model._pool.size))
    for numbers in model.program.bounds.pulls, model.program.barrier.lifts:
        numbers += damage * rng.normal(size=len(numbers))
    bounds = [repaired(model, model.totals.scale * 10.0**power) for power in range(-8, 20)]
    best = all_values(problem)[inside(subproblem, problem)].max()
    assert all(model.totals.certain + np.floor(bound) >= best for bound in bounds)
    assert np.isinf(bounds[-1]) == bool(np.isnan(damage))


@given(problem=problems(least=4), seed=seeds)
def test_separated_and_inherited_cuts_hold_for_every_partition(problem, seed):
    rng, k = np.random.default_rng(seed), problem.k
    model = worked(problem, Subproblem(np.arange(problem.n), problem.n, 1), rng)
    parent = model.factor()
    model.load(parent.subproblem.merged(rng.integers(1, problem.n), 0), parent)
    for factor in (parent, model.factor()):
        n = factor.subproblem.size
        corners = simplex(k)[partitions(n, k)[:3000]]
        for b, numbers in zip(cut_vectors(factor.cuts, n), factor.cuts.numbers, strict=True):
            assert (np.square(b @ corners).sum(axis=1) >= numbers[RHS] - 1e-5).all()


def test_every_family_of_cuts_is_found():
    problem = as_problem(generate("pm_40_100"), 3)
    cuts = (
        worked(problem, Subproblem(np.arange(40), 40, 1), np.random.default_rng(0), 12)
        .factor()
        .cuts
    )
    signs = {tuple(sorted([(b > 0).sum(), (b < 0).sum()])) for b in cut_vectors(cuts, 40)}
    assert {(1, 2), (0, 4), (2, 3)} <= signs
    problem = as_problem(generate("random_30"), 3)
    cuts = (
        worked(problem, Subproblem(np.arange(30), 30, 1), np.random.default_rng(0), 12)
        .factor()
        .cuts
    )
    assert any(abs(b.sum()) == abs(b).sum() > 4 for b in cut_vectors(cuts, 30))


def random_cuts(n, rng):
    """Return cuts of each size from 2 to beyond those that are read as pairs."""
    pool = CutPool.empty(10 * (LONGEST + 2), LONGEST + 3)
    for c in range(len(pool.size)):
        size = pool.size[c] = 2 + c % (LONGEST + 2)
        b = pool.coefficient[c, :size] = rng.choice([-1, 1, 1, 2], size)
        pool.vertex[c, : size + 1] = *np.sort(rng.permutation(n)[:size]), END
        pool.numbers[c] = rng.uniform(0, 1.5) * b @ b, b @ b, rng.uniform(0, 0.05), 0
    return pool


@kernel(fastmath=True)
def evaluated(f, V, G):
    return evaluate(f, V, G)


@pytest.mark.parametrize("mu", [0.0, 0.01], ids=["plain", "barrier"])
@pytest.mark.parametrize("by_pairs", [False, True], ids=["by rows", "by pairs"])
@pytest.mark.parametrize(("n", "rank"), [(20, 32), (21, 48), (35, 64), (50, 96), (77, 32)])
def test_the_vector_kernel_agrees_with_the_formula(n, rank, by_pairs, mu):
    rng = np.random.default_rng(rank)
    problem = as_problem(generate(f"pm_{n}_60"), 3 if by_pairs else 2)
    model = worked(problem, Subproblem(np.arange(n), n, 1), rng)
    pool, space = random_cuts(n, rng), Workspace.empty(n, rank)
    V = rng.normal(size=(n, rank)) * (0.9 if mu else 0.5) ** rng.permutation(rank)
    V /= np.linalg.norm(V, axis=1, keepdims=True)
    space.vectors[FACTOR, : n * rank] = V.ravel()
    program = model.program
    matrices = program.with_rank(rank, False).matrices
    matrices[COST, : n * padded(n)] = program.matrices[COST, : n * padded(n)]
    constraints = pool, len(pool.size), program.bounds, NO_SIDES, program.sizes
    barrier = program.barrier._replace(mu=mu)
    f = Lagrangian(n, rank, 1, program.bands, matrices, by_pairs, *constraints, 0.3, barrier)
    value = evaluated(f, space.vectors[FACTOR], space.vectors[GRADIENT])

    W, B = program.exact.W / model.totals.scale, cut_vectors(pool, n)
    norm, multiplier, rhs = pool.numbers[:, [NORM, MULTIPLIER, RHS]].T
    if by_pairs:  # Each lower bound is the cut with two ones.
        i, j = np.tril_indices(n, -1)
        B = np.vstack([B, np.eye(n)[i] + np.eye(n)[j]])
        norm, rhs = np.append(norm, np.full(len(i), 2)), np.append(rhs, np.ones(len(i)))
        multiplier = np.append(multiplier, program.bounds.multipliers[i * padded(n) + j])
        assert multiplier[-len(i) :].any()
    rho = 0.3 / norm
    pull = np.maximum(0, multiplier - rho * (np.square(B @ V).sum(axis=1) - rhs))
    expected = (W * (V @ V.T)).sum() / 2 + ((pull**2 - multiplier**2) / (2 * rho)).sum()
    S = V.T @ V + RIDGE * np.eye(rank)
    expected -= mu / 2 * np.linalg.slogdet(S)[1]
    pushes = mu * V @ np.linalg.inv(S)
    G = W @ V - 2 * B.T @ (pull[:, None] * (B @ V)) - pushes
    G -= (G * V).sum(axis=1, keepdims=True) * V
    G[0] = 0
    assert 0 < (pull > 0).sum() < len(pull)
    assert value == pytest.approx(expected, abs=1e-3)
    assert space.vectors[GRADIENT, : n * rank] == pytest.approx(G.ravel(), abs=1e-4)
    assert barrier.lifts == pytest.approx((pushes * V).sum(axis=1) / 2, abs=1e-4)


def test_the_lower_bounds_hold_and_leave_the_pool_to_other_cuts():
    problem = as_problem(generate("random_60"), 60)
    root = Subproblem(np.arange(60), 60, 1)
    model = worked(problem, root, np.random.default_rng(0), 40)
    point = model.factor()
    assert model.gram.min() > -1 / 59 - 0.01
    assert np.count_nonzero(point.bounds) > 0.9 * problem.m
    assert (point.cuts.size > 2).all()


def test_a_child_adds_up_the_multipliers_of_the_lower_bounds_that_it_merges():
    problem = as_problem(generate("random_20"), 5)
    model = worked(problem, Subproblem(np.arange(20), 20, 1), np.random.default_rng(0))
    parent = model.factor()
    child = parent.subproblem.merged(7, 0).anchored(3)
    model.load(child, pickle.loads(pickle.dumps(parent)))
    member = np.eye(child.size)[child.group]
    pulls = parent.bounds[:, :20] * parent.scale / model.totals.scale
    expected = np.tril(member.T @ (pulls + pulls.T) @ member, -1)
    expected[: child.anchors] = 0
    assert expected.any()
    assert model.factor().bounds[:, : child.size] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("k", [2, 3, 5, 40])
def test_the_simplex_has_the_right_angles(k):
    assert simplex(k) @ simplex(k).T == pytest.approx((k * np.eye(k) - 1) / (k - 1), abs=1e-14)
