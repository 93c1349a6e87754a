"""The portfolio, with engines that it has never heard of."""

import ast

import pytest

import sdpbb
from sdpbb import Options, Status
from sdpbb.engines.protocol import Engine
from sdpbb.errors import ProofError
from sdpbb.generators import generate
from sdpbb.model.incumbent import Incumbent
from sdpbb.solver import portfolio, selection, shares
from sdpbb.solver.selection import Entry
from tests.helpers import as_matrix, best_partition, optimum, random_problem, source_files

PROBLEM = random_problem(0, 10, 3, 1.0, "signed digits")
BARE = Options(presolve=False, heuristics=())


class Idle(Engine):
    """An engine that does three slices of nothing, and then gives up."""

    name = "idle"

    def __init__(self, incumbent, rng):
        self.incumbent = incumbent
        self.known = incumbent.problem.trivial_bound

    @staticmethod
    def suits(problem):
        return True

    @property
    def bound(self):
        return self.known

    def steps(self, is_leading):
        yield from (1e-6, 1e-6, 1e-6)


class BruteForce(Idle):
    def steps(self, is_leading):
        self.incumbent.offer(best_partition(self.incumbent.problem), "B")
        self.known = self.incumbent.value
        yield 0.0


class Unsuited(BruteForce):
    @staticmethod
    def suits(problem):
        return False


def solve_with(monkeypatch, specialist):
    monkeypatch.setattr(selection, "SPECIALISTS", {specialist: 1.0})
    result = sdpbb.solve(as_matrix(PROBLEM), PROBLEM.k, options=BARE)
    assert (result.status, result.value) == (Status.OPTIMAL, optimum(PROBLEM))
    return result


def test_a_new_engine_is_one_line_and_its_proof_ends_the_search(monkeypatch):
    assert solve_with(monkeypatch, BruteForce).nodes == 0


@pytest.mark.parametrize("specialist", [Idle, Unsuited])
def test_the_others_carry_on_when_an_engine_gives_up_or_does_not_suit(monkeypatch, specialist):
    assert solve_with(monkeypatch, specialist).nodes > 0


def test_giving_up_is_never_taken_for_a_proof(monkeypatch):
    monkeypatch.setattr(portfolio, "engines_for", lambda own, *_: [Entry(Idle(own, None))])
    with pytest.raises(ProofError, match="every engine gave up"):
        sdpbb.solve(as_matrix(PROBLEM), PROBLEM.k, options=BARE)


def test_the_bound_of_an_engine_that_gave_up_is_kept(monkeypatch):
    graph = generate("pm_50_100")  # Its optimum is 159.

    class Bounding(Idle):
        def steps(self, is_leading):
            self.known = 160
            yield 0.0

    monkeypatch.setattr(selection, "SPECIALISTS", {Bounding: 1.0})
    assert sdpbb.solve(graph, 3, node_limit=1, options=BARE).bound == 160


class Stub(Engine):
    """An engine that only reports what it is told to."""

    bound = nodes = work_left = trial_work = None

    def __init__(self, bound, nodes=5, work_left=None, trial_work=0.0):
        self.trial_work = trial_work
        self.bound = bound
        self.nodes = nodes
        self.work_left = work_left

    def steps(self, is_leading):
        return iter(())


def reviewed(runners, *bounds, work=1.0):
    """Charge each runner some work, let it report a bound, and return the shares."""
    incumbent = Incumbent(PROBLEM)
    incumbent.value = 100
    for runner, bound in zip(runners, bounds, strict=True):
        runner.engine.bound = bound
        runner.charge(work)
    shares.share_by_trials(runners, min(bounds), incumbent)
    return [runner.share for runner in runners]


def test_shares_follow_the_gaps_and_only_a_large_share_leads():
    runners = shares.runners_of([Entry(Stub(10_000, trial_work=0.5)) for _ in range(3)])
    assert reviewed(runners, 120, 110, 9_000) == [0.25, 1.0, shares.LEAST_SHARE]
    assert [runner.is_leading() for runner in runners] == [False, True, False]


def test_an_engine_with_the_wider_gap_takes_the_lead_if_it_will_finish_sooner():
    runners = shares.runners_of([Entry(Stub(10_000, trial_work=0.5)) for _ in range(2)])
    reviewed(runners, 105, 900)
    assert reviewed(runners, 105, 300) == [shares.DOUBTED / 4, 1.0]
    reviewed(runners, 105, 300, work=2.0)
    assert reviewed(runners, 105, 299, work=4.0) == [1.0, shares.LEAST_SHARE]


def test_an_engine_whose_bound_still_falls_keeps_more_of_its_share():
    runners = shares.runners_of([Entry(Stub(10_000, trial_work=0.5)) for _ in range(2)])
    reviewed(runners, 106, 900)
    assert reviewed(runners, 105, 300) == [shares.DOUBTED, 1.0]


def test_a_fall_that_a_float_cannot_show_gives_no_forecast():
    runners = shares.runners_of([Entry(Stub(2**59, trial_work=0.5))])
    reviewed(runners, 2**58 + 1)
    assert reviewed(runners, float(2**58)) == [1.0]
    assert runners[0].forecast(100, 1.0) == float("inf")


def test_the_shortest_trial_goes_first_and_the_other_keeps_a_share_until_its_own_is_over():
    slow, quick = Stub(10_000, trial_work=4.0), Stub(10_000, trial_work=0.01)
    runners = shares.runners_of([Entry(slow), Entry(quick)])
    assert [(runner.engine, runner.virtual_time) for runner in runners] == [
        (quick, 0),
        (slow, 0.9),
    ]
    assert reviewed(runners, 110, 10_000) == [1.0, shares.TRIAL_SHARE]
    assert reviewed(runners, 110, 10_000, work=3.5) == [1.0, shares.LEAST_SHARE]


def test_the_second_engine_is_called_in_once_the_first_is_stuck():
    first, second = shares.runners_of([Entry(Stub(10_000, trial_work=w)) for w in (0.01, 0.2)])
    for work in (0.1, 0.1):
        assert second.virtual_time > 0.4
        first.charge(work)
        shares.share_by_trials([first, second], 10_000, Incumbent(PROBLEM))
    assert second.virtual_time == first.virtual_time


def test_a_stuck_favourite_gives_the_next_engine_its_trial_at_once_and_in_full():
    class Stuck(Stub):
        is_stuck = True

    runners = shares.runners_of(
        [Entry(Stuck(10_000, trial_work=0.01)), Entry(Stub(10_000, trial_work=9.0))]
    )
    runners[0].charge(0.02)
    shares.share_by_trials(runners, 10_000, Incumbent(PROBLEM))
    assert (runners[1].virtual_time, runners[1].share) == (runners[0].virtual_time, 1.0)


def test_of_two_trees_with_one_small_gap_the_one_with_cheaper_nodes_leads():
    runners = shares.runners_of([Entry(Stub(10_000, trial_work=work)) for work in (1e-6, 0.5)])
    cheap, dear = reviewed(runners, 101, 101)
    assert cheap == 1 > 0.5 > dear >= 1 / shares.MOST_HANDICAP**2


def test_an_engine_gets_the_share_that_it_claims_whatever_its_gap():
    class Claiming(Stub):
        claim = 3.0

    runners = shares.runners_of([Entry(kind(10_000, trial_work=0.5)) for kind in (Stub, Claiming)])
    assert reviewed(runners, 110, 9_000) == [1.0, 3.0]


def test_an_engine_that_knows_its_work_waits_for_half_of_it_and_then_runs_to_its_end():
    (runner,) = shares.runners_of([Entry(Stub(110, work_left=3.0), fixed_share=0.1)])
    runner.charge(0.1)
    assert runner.virtual_time == pytest.approx(1 + 1.5)
    runner.charge(2.0)
    assert runner.virtual_time == pytest.approx(1 + 1.5)


@pytest.mark.parametrize("module", ["sdpbb.solver.portfolio", "sdpbb.solver.shares"])
def test_the_portfolio_knows_no_engine_by_name(module):
    nodes = list(ast.walk(ast.parse(source_files()[module].read_text(encoding="utf-8"))))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert not texts & {*sdpbb.options.RELAXATIONS, *(s.name for s in selection.SPECIALISTS)}
    assert {name for name in imported if name.startswith(("sdpbb.engines", "sdpbb.elim"))} <= {
        "sdpbb.engines.protocol",
        "sdpbb.solver.selection",
        "sdpbb.engines.settings",
        "sdpbb.engines.shrunk",
    }
