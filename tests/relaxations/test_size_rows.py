"""The limits on sizes inside the semidefinite bound."""

import itertools
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sdpbb.model.part_limits import PartLimits
from sdpbb.model.problem import SideConstraints
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.size_rows import PULL, squared_shares
from sdpbb.relaxations.sdp.tuning import Tuning
from tests.helpers import all_values, inside, partitions, problems, seeds
from tests.relaxations.test_sdp import random_subproblem, repaired


def test_the_bound_is_safe_for_any_multipliers_and_sees_the_limits():
    gains = []

    @settings(max_examples=200)
    @given(
        problem=problems(least=4, parts=(2, 3, 4), smaller=2),
        seed=seeds,
        damage=st.sampled_from([0, 0, 1, 1e6]),
    )
    def check(problem, seed, damage):
        rng, k = np.random.default_rng(seed), problem.k
        subproblem = random_subproblem(problem, rng)
        is_inside = inside(subproblem, problem)
        rows, values = partitions(problem.n, k)[is_inside], all_values(problem)[is_inside]
        weights = rng.integers(1, rng.choice([2, 9, 10**15]), problem.n)
        sizes = np.sort([(rows == part) @ weights for part in range(k)], axis=0).T
        own = sizes[rng.integers(len(sizes))]
        limits = PartLimits(own, own + rng.integers(2), np.full(k, -1))
        constraints = SideConstraints(
            vertex_weight=weights, min_size=own[0], max_size=limits.most[-1], part_limits=limits
        )
        best = values[((limits.least <= sizes) & (sizes <= limits.most)).all(axis=1)].max()
        model = Model(replace(problem, constraints=constraints), Tuning.of(k, problem.n), rng, True)
        model.load(subproblem, None)
        for _ in range(12):
            model.separate()
            model.descend(15)
        pulls = model.program.sizes.numbers[PULL]
        pulls += damage * rng.normal(size=len(pulls))
        bounds = [repaired(model, model.totals.scale * 10.0**power) for power in range(-8, 20)]
        bound = model.totals.certain + np.floor(min(bounds))
        assert best <= bound < np.inf
        gains.append(bound < values.max())

    check()
    assert sum(gains) > 15  # No bound without the limits could be so low.


@given(seed=seeds)
def test_the_sum_of_squared_shares_lies_between_its_bounds(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 7, rng.integers(2, 5))
    least, most = sizes - rng.integers(sizes + 1), sizes + rng.integers(4, size=len(sizes))
    total = sizes.sum()
    choices = np.array(list(itertools.product(*map(range, least, most + 1))))
    squares = ((choices[choices.sum(axis=1) == total] / total) ** 2).sum(axis=1)
    low, high = squared_shares(least / total, most / total)
    assert low - 1e-14 <= squares.min() <= squares.max() <= high + 1e-14
    exact = squared_shares(sizes / total, sizes / total)
    assert np.allclose(exact, ((sizes / total) ** 2).sum())
