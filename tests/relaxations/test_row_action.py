"""The edge LP by row action: its bound, what it merges, and the searches on what is left."""

import math
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Options
from sdpbb.base.work import run_to_end
from sdpbb.engines import spots
from sdpbb.engines.settings import Settings
from sdpbb.engines.shrunk import Shrunk
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.feasibility import root_of
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.presolve import Reduction
from sdpbb.presolve.merges import merged
from sdpbb.relaxations import BoundUpdate, Estimate, Support
from sdpbb.relaxations.cuts.bulk import BulkSeparation
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.lp import shrinking
from sdpbb.relaxations.lp.ascent import Ascent
from sdpbb.relaxations.lp.fixing import capacities, inseparable
from sdpbb.relaxations.lp.row_action import RowActionLp
from sdpbb.relaxations.lp.simplex import EdgeLp
from sdpbb.search.branching.schemes import EdgeSplitting
from sdpbb.search.decomposition import Decomposition
from sdpbb.search.factory import LoneTree, TreeFactory, TreeKind
from sdpbb.search.frontier import Frontier, Node
from sdpbb.solver import selection
from sdpbb.solver.presolved import PresolvedSearch
from tests.helpers import (
    all_values,
    allowed_optimum,
    as_matrix,
    best_partition,
    chain_of,
    check,
    cut_edges,
    eliminated_optimum,
    lattice,
    optimum,
    partitions,
    problems,
    random_problem,
    requests,
    seeds,
    spy,
)
from tests.search.test_tree import search_from_one_less

BARE = Options(heuristics=())
DENSE = problems(least=6, densities=(0.6, 1.0), parts=(2, 2, 3, 4, 9))


def ascended(problem, rng, rounds, lower, upper):
    """Return the iterate and its bound after some rounds of cycles."""
    ascent, separation = Ascent(problem.edges.weights), BulkSeparation(problem, rng)
    at = ascent.start()
    for _ in range(rounds):
        rows = run_to_end(separation.violated(at.x, at.x, at.rows.height, 1e-4))
        at, dual = run_to_end(ascent.improve(ascent.with_rows(at, rows), lower, upper, 40))
    return at, dual


def restricted(problem, rng):
    """Return random bounds on x, and which rows of `partitions` obey them."""
    state = rng.choice(3, problem.m, p=[0.04, 0.92, 0.04])
    lower, upper = state == 2, state > 0
    return lower, upper, ((lower <= cut_edges(problem)) & (cut_edges(problem) <= upper)).all(axis=1)


@pytest.fixture
def only_the_lp(monkeypatch):
    """Leave a small graph to the LP as it is: no other engine runs, and presolve does nothing."""

    def unreduced(problem, *_):
        yield 0.0
        return Reduction.of(problem)

    monkeypatch.setattr(selection, "SPECIALISTS", {})
    monkeypatch.setattr(selection.MaxSat, "suits", lambda problem: False)
    monkeypatch.setattr(selection, "relaxations_for", lambda *_: ["edge"])
    monkeypatch.setattr("sdpbb.solver.selection.russian_doll", lambda problem: None)
    monkeypatch.setattr("sdpbb.solver.presolved.presolve", unreduced)


@settings(max_examples=200)
@given(problem=DENSE, seed=seeds)
def test_the_bound_is_true_within_any_restriction_and_in_exact_arithmetic(problem, seed):
    rng = np.random.default_rng(seed)
    lower, upper, is_allowed = restricted(problem, rng)
    at, dual = ascended(problem, rng, 1 + seed % 5, lower, upper)
    assert dual.bound >= all_values(problem)[is_allowed].max(initial=-(2**62))

    def exact(multipliers):
        y = np.array(list(map(Fraction, multipliers)), object)
        reduced = problem.edges.weights.astype(object)
        np.subtract.at(reduced, at.rows.edge, y.repeat(at.rows.sizes) * at.rows.coefficient)
        return (y * at.rows.rhs).sum() + reduced[np.where(reduced > 0, upper, lower)].sum()

    least = min(exact(at.duals), exact(at.mean))
    assert least <= Fraction(dual.bound) <= least + 1e-9 * (abs(least) + problem.absolute_weight)


@pytest.mark.parametrize("k", [2, 5])
@pytest.mark.parametrize("kind", ["signs", "gaussian"])
def test_row_action_comes_near_the_value_that_the_simplex_method_finds(k, kind):
    problem, rng = random_problem(0, 60, k, 0.1, kind), np.random.default_rng(0)
    steps = EdgeLp(problem, rng, CutSettings(("cycle",))).converge(root_of(problem), 1e-6)
    *_, (value, _) = (step for step in steps if isinstance(step, Estimate))
    free = np.ones(problem.m, bool)
    bound = ascended(problem, rng, 60, ~free, free)[1].bound
    assert value - 1e-6 * problem.unit <= bound <= value + 0.1 * problem.unit


@pytest.mark.slow
def test_every_partition_within_the_slack_obeys_the_merging():
    beyond_single_edges = []

    @settings(max_examples=700)
    @given(problem=DENSE, seed=seeds)
    def check(problem, seed):
        rng = np.random.default_rng(seed)
        lower, upper, is_allowed = restricted(problem, rng)
        if not is_allowed.any():
            return
        _, dual = ascended(problem, rng, 1 + seed % 4, lower, upper)
        values = all_values(problem)
        least = np.sort(values[is_allowed])[-min(1 + seed % 7, is_allowed.sum())]
        losses = capacities(dual, lower, upper, dual.bound - least)
        step = merged(problem, run_to_end(inseparable(problem, losses, problem.n)))
        for colours in partitions(problem.n, problem.k)[is_allowed & (values >= least)]:
            assert (step.lift(colours[step.kept]) == colours).all()
        single = np.abs(losses) > 2**30 if problem.k == 2 else losses < -(2**30)
        beyond_single_edges.append(problem.n - step.problem.n > single.sum())

    check()
    assert sum(beyond_single_edges) > 30


@pytest.mark.slow
def test_elimination_finishes_a_node_with_the_optimum(monkeypatch):
    tables = spy(monkeypatch, shrinking, "Tables")

    @settings(max_examples=200)
    @given(problem=DENSE, seed=seeds)
    def check(problem, seed):
        parts = RowActionLp(problem, np.random.default_rng(seed)), EdgeSplitting()
        tree = search_from_one_less(problem, best_partition(problem), parts)
        assert problem.value(tree.incumbent.colours) == tree.bound == optimum(problem)

    check()
    assert len(tables) > 40


@pytest.mark.slow
def test_cuts_fixing_and_branching_alone_find_the_optimum(monkeypatch):
    monkeypatch.setattr(shrinking, "MOST_GROUPS", 0)
    splits = spy(monkeypatch, EdgeSplitting, "split")

    @settings(max_examples=100)
    @given(problem=problems(least=5, densities=(0.6, 1.0), smaller=3), seed=seeds)
    def check(problem, seed):
        parts = RowActionLp(problem, np.random.default_rng(seed)), EdgeSplitting()
        tree = search_from_one_less(problem, best_partition(problem), parts)
        assert problem.value(tree.incumbent.colours) == tree.bound == optimum(problem)

    check()
    assert len(splits) > 100


@pytest.mark.parametrize("kind", ["signs", "gaussian"])
@pytest.mark.parametrize("k", [2, 3])
def test_the_optimum_of_a_strip_is_followed_down_the_tree(k, kind):
    problem = lattice(k, 30, 7 - k, k, kind)
    colours = np.array(list(sdpbb.solve(as_matrix(problem), k).partition.values()))
    parts = RowActionLp(problem, np.random.default_rng(0)), EdgeSplitting()
    assert search_from_one_less(problem, colours, parts).bound == eliminated_optimum(problem)


@pytest.mark.slow
def test_a_root_merging_keeps_the_incumbent_and_every_better_partition(monkeypatch):
    monkeypatch.setattr(shrinking, "FRESH_START", 0.9)
    mergings = []

    @settings(max_examples=200)
    @given(problem=DENSE, seed=seeds)
    def check(problem, seed):
        rng, rows = np.random.default_rng(seed), partitions(problem.n, problem.k)
        pairs = SideConstraints(np.array([[0, 1]])[: seed % 2])
        problem = Problem.from_entries(problem.n, problem.k, *problem.edges, pairs)
        rows, values = (
            a[(rows[:, 0] != rows[:, 1]) | (seed % 2 == 0)] for a in (rows, all_values(problem))
        )
        incumbent = Incumbent(problem)
        incumbent.offer(rows[np.argsort(values)[-2 - seed % 3]].astype(np.int64), " ")
        lp = RowActionLp(problem, rng)
        for update in lp.tighten(root_of(problem), None, incumbent):
            if lp.merging is not None:
                step = merged(problem, lp.merging)
                for colours in (incumbent.colours, *rows[values > incumbent.value]):
                    assert (step.lift(colours[step.kept]) == colours).all()
                assert allowed_optimum(step.problem) + step.offset == values.max()
                mergings.append(lp.merging)
                return
            if isinstance(update, BoundUpdate) and incumbent.prunes(update.bound or math.inf):
                return

    check()
    assert len(mergings) > 50
    assert sum(merging.is_opposed.any() for merging in mergings) > 10


@pytest.mark.slow
@pytest.mark.usefixtures("only_the_lp")
def test_a_search_that_starts_afresh_on_the_groups_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(shrinking, "FRESH_START", 0.9)
    starts = spy(monkeypatch, Shrunk, "steps")

    @settings(max_examples=150)
    @given(problem=DENSE, seed=seeds)
    def check(problem, seed):
        values = all_values(problem)
        near = partitions(problem.n, problem.k)[np.argsort(values)[-2 - seed % 4]]
        gap = 0.05 * (seed % 5 == 0)
        asked = {"start": dict(enumerate(near.tolist())), "options": BARE, "gap": gap}
        result = sdpbb.solve(as_matrix(problem), problem.k, seed=seed, **asked)
        assert result.value <= values.max() <= result.bound <= result.value + gap * result.value

    check()
    assert len(starts) > 50


@pytest.mark.slow
@pytest.mark.usefixtures("only_the_lp")
def test_row_action_obeys_the_constraints(monkeypatch):
    nodes = spy(monkeypatch, RowActionLp, "tighten")

    @settings(max_examples=200)
    @given(asked=requests(connected=False), seed=seeds)
    def run(asked, seed):
        graph, k, _, constraints = asked
        pairs = {name: getattr(constraints, name) for name in ("fixed", "together", "apart")}
        check((graph, k, False, sdpbb.Constraints(**pairs)), BARE, seed)

    run()
    assert sum(incumbent.problem.constraints.has_pairs for *_, incumbent in nodes) > 30


@pytest.mark.slow
def test_blocks_of_a_remainder_are_searched_apart(monkeypatch):
    monkeypatch.setattr(shrinking, "MOST_GROUPS", 1)
    monkeypatch.setattr(shrinking, "LEAST_SPOT", 4)
    monkeypatch.setattr(shrinking, "MAX_ENTRIES", 4)
    monkeypatch.setattr("sdpbb.presolve.separators.LARGEST_TABLE", 4)
    monkeypatch.setattr("sdpbb.search.decomposition.FIRST_BUDGET", 100)
    calls = spy(monkeypatch, Decomposition, "__call__")
    searches = spy(monkeypatch, LoneTree, "steps")

    @settings(max_examples=25)
    @given(seed=seeds)
    def check(seed):
        rng, k = np.random.default_rng(seed), 2 + seed % 2
        parts = [random_problem(rng, 8, k, 0.9, "signed digits") for _ in range(4)]
        problem, best = chain_of(parts), sum(map(optimum, parts))
        incumbent = Incumbent(problem)
        incumbent.floor = best - 1 - seed % 3 * 10
        heuristics = HeuristicSchedule(incumbent, BARE, rng)
        factory = TreeFactory(TreeKind("edge", True), incumbent, heuristics, BARE, rng)
        tree = factory.tree([Node(root_of(problem), problem.trivial_bound)], Frontier(0), None)
        for _ in tree.steps():
            assert tree.bound >= best
        assert problem.value(incumbent.colours) == tree.bound == best

    check()
    assert len(calls) > 10
    assert len(searches) > 20


@pytest.mark.slow
@pytest.mark.usefixtures("only_the_lp")
def test_trouble_spots_have_a_true_bound_and_end_with_a_proof(monkeypatch):
    monkeypatch.setattr(spots, "LARGEST_SPOT", 1)
    monkeypatch.setattr("sdpbb.presolve.separators.LARGEST_TABLE", 4)
    solves = spy(monkeypatch, spots.TroubleSpots, "_solve")
    examples = 60

    @settings(max_examples=examples)
    @given(problem=problems(least=6, densities=(0.5, 0.8), parts=(2, 3, 4), smaller=1), seed=seeds)
    def check(problem, seed):
        rng, incumbent = np.random.default_rng(seed), Incumbent(problem)
        incumbent.offer(rng.integers(problem.k, size=problem.n), " ")
        lp = SimpleNamespace(
            support=Support(Rows.of([]), rng.random(problem.m) < 0.4), bound=problem.trivial_bound
        )
        engine = spots.TroubleSpots(
            incumbent, lp, partial(PresolvedSearch, Settings(BARE), rng), rng
        )
        best = optimum(problem)
        for _ in engine.steps(lambda: True):
            assert engine.bound >= best
        assert engine.bound == incumbent.value == best

    check()
    assert len(solves) > 1.5 * examples
    assert sum(len(reduction.components) for *_, reduction, _ in solves) > 30
