"""The bounds and the exact steps for field models, against brute force."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from sdpbb.base.work import run_to_end
from sdpbb.engines.fields import branching, pockets
from sdpbb.engines.fields.messages import Messages
from sdpbb.engines.fields.plaquettes import PlaquetteMessages
from sdpbb.heuristics.expansion import expansion
from sdpbb.model.fields import Anchored, FieldModel
from sdpbb.model.minimum_cut import best_choice
from sdpbb.model.problem import Problem
from tests.helpers import WEIGHTS, lattice, random_problem, seeds, spy, with_fields


def random_model(seed, attracts=False):
    """A model that is as large as brute force allows, with weights fine enough for messages."""
    rng = np.random.default_rng(seed)
    k, kind = int(rng.choice([2, 3, 3, 4])), rng.choice(list(WEIGHTS))
    n = {2: 12, 3: 8, 4: 6}[k]
    bonds = random_problem(seed, n, k, 0.5, kind) if seed % 3 else lattice(seed, 2, n // 2, k, kind)
    if attracts:
        bonds = Problem(n, k, bonds.edges._replace(weights=-abs(bonds.edges.weights)))
    problem = with_fields(bonds, seed, kind, barred=rng.choice([0, 0.2]))
    return Anchored.of(problem, 2 ** (58 - problem.penalised.absolute_weight.bit_length())).model


def every_cost(model, is_open=None):
    """Each colouring with open colours, and its cost."""
    is_open = model.is_open if is_open is None else is_open
    rows = np.array(list(itertools.product(*map(np.flatnonzero, is_open))))
    tails, heads, weights = model.bonds.edges
    fields = model.table[np.arange(model.bonds.n), rows].sum(axis=1)
    return rows, (rows[:, tails] == rows[:, heads]) @ weights + fields


@settings(max_examples=150)
@given(seed=seeds)
def test_messages_keep_every_cost_and_bound_the_least(seed):
    model, rng = random_model(seed), np.random.default_rng(seed)
    rows, costs = every_cost(model)
    messages = Messages(model)
    run_to_end(messages.improve(int(rng.integers(1, 30))))
    for own in (messages.costs(), messages.costs_towards(rng.integers(-1, 3, model.bonds.n))):
        assert own.bound <= costs.min()
        assert (abs(own.messages).max(axis=1) <= 3 * abs(model.bonds.adjacency.weight)).all()
        at = rng.integers(len(rows))
        sites, bonds = own.excess(rows[at])
        assert min(sites.min(), bonds.min(initial=0)) >= 0
        assert own.bound + sites.sum() + bonds.sum() == costs[at] == model.cost(rows[at])
    assert model.is_open[np.arange(model.bonds.n), messages.colours()].all()


def test_plaquettes_bound_the_open_colours_and_beat_the_bonds_alone():
    stronger = []

    @settings(max_examples=150)
    @given(seed=seeds)
    def check(seed):
        model, rng = random_model(seed), np.random.default_rng(seed)
        plain, messages = Messages(model), PlaquetteMessages(model)
        run_to_end(plain.improve(60))
        run_to_end(messages.improve(60))
        rows, costs = every_cost(model)
        assert messages.bound() <= int(costs.min())
        stronger.append(messages.bound() > plain.costs().bound + 1e-3 * model.bonds.unit)
        is_open = model.is_open & (rng.random(model.is_open.shape) < 0.7)
        is_open[np.arange(len(is_open)), rows[rng.integers(len(rows))]] = True
        noisy = [old * rng.normal(1, seed % 2, old.shape) for old in messages.saved()]
        messages.restore(noisy, is_open)
        for _ in range(2):
            assert messages.bound() <= int(every_cost(model, is_open)[1].min())
            run_to_end(messages.improve(20))

    check()
    assert sum(stronger) > 20


def test_branch_and_bound_finds_a_cheaper_colouring_or_proves_that_there_is_none(monkeypatch):
    splits = spy(monkeypatch, branching, "_children")
    monkeypatch.setattr(branching, "ROUNDS", 1)

    @settings(max_examples=100)
    @given(seed=seeds)
    def check(seed):
        model = random_model(seed)
        rows, costs = every_cost(model)
        slack = seed % 2 * int(model.bonds.unit / 100)
        outcome = branching.Outcome(rows[costs.argmax()], None)
        while outcome.bound is None:
            given = model.cost(outcome.colours)
            outcome = run_to_end(branching.branch_and_bound(model, outcome.colours, slack))
            assert outcome.bound is not None or model.cost(outcome.colours) < given - slack
        assert model.cost(outcome.colours) - slack <= outcome.bound <= costs.min()

    check()
    assert len(splits) > 100


def test_branch_and_bound_gives_up_before_it_takes_too_much_memory(monkeypatch):
    model = random_model(1)
    monkeypatch.setattr(branching, "MAX_ENTRIES", 10)
    with pytest.raises(branching.TooLargeError):
        run_to_end(branching.branch_and_bound(model, model.is_open.argmax(axis=1), 0))


@pytest.mark.slow
@pytest.mark.parametrize("entries", [pockets.MAX_ENTRIES, 8])
def test_pockets_grow_until_the_colouring_is_proved(entries, monkeypatch):
    monkeypatch.setattr(pockets, "MAX_ENTRIES", entries)
    wide = spy(monkeypatch, pockets, "branch_and_bound")
    rounds = spy(monkeypatch, pockets.PocketSearch, "_solve_pockets")

    @settings(max_examples=150)
    @given(seed=seeds)
    def check(seed):
        model = random_model(seed)
        least = every_cost(model)[1].min()
        messages = Messages(model)
        run_to_end(messages.improve(seed % 4))
        search = pockets.PocketSearch(messages, messages.colours(), 0, np.random.default_rng(seed))
        for _ in search.steps():
            assert search.bound <= least
        assert search.bound == least == model.cost(search.colours)

    check()
    assert sum(count > 1 for count in Counter(call[0] for call in rounds).values()) > 10
    assert len(wide) > 30 if entries == 8 else not wide


@settings(max_examples=100)
@given(seed=seeds)
def test_an_expansion_is_the_best_one_if_bonds_attract_and_never_worse_otherwise(seed):
    model, rng = random_model(seed, attracts=seed % 2), np.random.default_rng(seed)
    rows, costs = every_cost(model)
    first, colour = rows[rng.integers(len(rows))], rng.integers(model.bonds.k)
    found = model.cost(run_to_end(best_choice(model, first, np.full_like(first, colour))))
    best = costs[((rows == first) | (rows == colour)).all(axis=1)].min()
    assert best <= found <= (best if seed % 2 else model.cost(first))
    last = run_to_end(expansion(model, first))
    assert model.cost(last) <= model.cost(first)
    for colour in range(model.bonds.k if seed % 2 else 0):
        assert model.cost(last) == costs[((rows == last) | (rows == colour)).all(axis=1)].min()


def test_a_site_without_bonds_takes_its_cheapest_colour():
    nothing = np.zeros(0, np.int64)
    model = FieldModel(Problem.from_entries(3, 3, nothing, nothing, nothing), -np.eye(3, dtype=int))
    messages = Messages(model)
    run_to_end(messages.improve(1))
    assert (messages.costs().bound, messages.colours().tolist()) == (-3, [0, 1, 2])
