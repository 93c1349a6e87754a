"""The search through components, and the floor and the margin of an incumbent."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options
from sdpbb.base.work import run_to_end
from sdpbb.engines.settings import Settings
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.presolve import Reduction, presolve
from sdpbb.presolve.step import Step
from sdpbb.runtime.side_thread import side_thread
from sdpbb.search import components, decomposition
from sdpbb.search.components import Components
from sdpbb.search.factory import LoneTree, TreeKind
from sdpbb.solver.portfolio import Portfolio
from sdpbb.solver.presolved import PresolvedSearch
from tests.helpers import (
    all_values,
    as_matrix,
    chain_of,
    optimum,
    partitions,
    random_problem,
    seeds,
)

KINDS = TreeKind("sdp"), TreeKind("edge"), TreeKind("edge", by_row_action=True)
BARE = Options(heuristics=(), presolve=False)


def chain(seed):
    rng, k = np.random.default_rng(seed), 2 + seed % 2
    parts = [random_problem(rng, 7, k, 0.9, "signed digits") for _ in range(3)]
    problem = chain_of(parts)
    return problem, sum(map(optimum, parts)), run_to_end(presolve(problem, {})), rng


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_floor_hides_only_what_is_not_above_it(kind, monkeypatch):
    monkeypatch.setattr(components, "TURN_WORK", 1e-4)  # Several components then get a floor.
    cut_off = []

    @settings(max_examples=30)
    @given(seed=seeds)
    def check(seed):
        problem, best, reduction, rng = chain(seed)
        incumbent = Incumbent(problem)
        incumbent.floor = floor = best + int(rng.choice([-9, -1, -1, 0, 9]))
        search = Components(reduction, incumbent, partial(LoneTree, kind, BARE, rng))
        with side_thread():
            for _ in search.steps():
                assert search.bound >= best
        assert best <= search.bound <= max(best, floor)
        assert problem.value(search.colours()) == incumbent.value == search.value
        assert incumbent.value == best or floor >= best
        cut_off.append(incumbent.value < best)

    check()
    assert any(cut_off)


@given(seed=seeds)
@settings(max_examples=20)
def test_the_tolerances_of_the_components_add_up_to_that_of_the_whole(seed):
    problem, best, reduction, rng = chain(seed)
    incumbent = Incumbent(problem, negligible=12)
    search = Components(reduction, incumbent, partial(LoneTree, KINDS[0], BARE, rng))
    assert 6 < sum(one.incumbent.negligible for one in search.searches) <= 12
    list(search.steps())
    assert search.value <= best <= search.bound <= search.value + 12


@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
@given(seed=seeds)
@settings(max_examples=25)
def test_a_margin_brings_every_partition_within_it_to_the_incumbent(relaxation, seed):
    offered = set()

    class Recording(Incumbent):
        def offer(self, colours, source):
            offered.add((colours[:, None] == colours).tobytes())
            super().offer(colours, source)

    problem = random_problem(seed, 7, 2 + seed % 2, 0.7, "signs")
    incumbent = Recording(problem)
    incumbent.margin = 1 + seed % 3
    options = Options(relaxation=relaxation, heuristics=())
    with side_thread():
        list(Portfolio(Settings(options), np.random.default_rng(seed), incumbent).steps())
    values = all_values(problem)
    near = partitions(problem.n, problem.k)[values > values.max() - incumbent.margin]
    assert {(row[:, None] == row).tobytes() for row in near} <= offered
    assert incumbent.value == problem.value(incumbent.colours) == values.max()


@pytest.mark.parametrize("subsolver", [PresolvedSearch, Portfolio, LoneTree])
def test_a_bound_that_only_the_step_prunes_is_rounded_down_to_the_value(subsolver):
    """Every cut of an odd cycle is even, so its trivial bound is one above the optimum."""
    ring = np.arange(31)
    problem = Problem.from_entries(31, 2, ring, np.roll(ring, 1), np.ones(31, np.int64))
    incumbent = Incumbent(problem)
    incumbent.offer(ring % 2, " ")
    settings = (KINDS[0], BARE) if subsolver is LoneTree else (Settings(BARE),)
    make = partial(subsolver, *settings, np.random.default_rng(0))
    search = Components(Reduction.of(problem), incumbent, make)
    list(search.steps())
    assert search.bound == search.progress().bound == search.value == 30


@pytest.mark.parametrize(("share", "is_solved"), [(0.9, True), (1.1, False)])
def test_each_component_of_a_remainder_has_the_whole_budget(share, is_solved):
    class Slow(LoneTree):
        def steps(self):
            list(super().steps())
            yield share * decomposition.FIRST_BUDGET

    parts = [random_problem(seed, 13, 4, 1.0, "signed digits") for seed in range(3)]
    problem, rng = chain_of(parts), np.random.default_rng(0)
    remainder = Step(problem, 0, lambda colours: colours, np.arange(problem.n))
    close = decomposition.Decomposition(Incumbent(problem), partial(Slow, KINDS[0], BARE, rng))
    best = sum(sdpbb.solve(as_matrix(part), 4).value for part in parts)
    assert run_to_end(close(remainder, 0.0)) == (best if is_solved else None)
