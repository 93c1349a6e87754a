"""The cuts and the propagation that rest on sizes, each on its own against brute force."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from sdpbb.base.work import run_to_end
from sdpbb.errors import InfeasibleError
from sdpbb.model.feasibility import root_of
from sdpbb.relaxations.cuts.connected.separation import Connectivity
from sdpbb.relaxations.cuts.constraints import LARGEST_SUM, SideCuts
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.search import sizes
from sdpbb.search.branching.schemes import placed
from sdpbb.search.propagation import Propagation
from tests.api.test_sizes import Request
from tests.helpers import contains, problem_of, seeds


def posed(seed):
    """Return a random problem with limits on sizes and its partitions, or None twice."""
    request = Request(seed)
    try:
        problem = problem_of((request.graph, request.k, request.connected, request.constraints))
    except InfeasibleError:
        return None, None
    is_usable = problem.has_size_limits and problem.n == len(request.graph) > 2 and request.values
    return (problem, np.array(list(request.values))) if is_usable else (None, None)


def count_rows(monkeypatch, seen, owner, name):
    """Count the rows that a separator gives, by its name and by whether the weights are large."""
    original = getattr(owner, name)

    def counted(self, *args):
        rows = original(self, *args)
        seen[name, self.problem.constraints.vertex_weight.sum() > LARGEST_SUM] += rows.height
        return rows

    monkeypatch.setattr(owner, name, counted)


@pytest.mark.slow
def test_no_cut_on_sizes_removes_a_partition(monkeypatch):
    seen = Counter()
    for separator in ((SideCuts, "_sizes"), (SideCuts, "_forest"), (Connectivity, "_region_cuts")):
        count_rows(monkeypatch, seen, *separator)

    @settings(max_examples=300)
    @given(seed=seeds)
    def separate(seed):
        problem, partitions = posed(seed)
        if problem is None:
            return
        rng = np.random.default_rng(seed)
        x = rng.random(problem.n**2) ** rng.choice([0.1, 1, 10])
        cuts = SideCuts(problem, CutSettings(), rng)
        asked = root_of(problem), np.arange(problem.n), problem.infeasible_value, -np.inf
        rows = run_to_end(cuts.violated(x.__getitem__, *asked))
        tails, heads = np.divmod(rows.edge, problem.n)
        for parts in partitions[:200]:
            assert (rows.excess(parts[tails] != parts[heads]) <= 0).all()

    separate()
    assert len(seen) == 6
    assert min(seen.values()) > 3


@pytest.mark.slow
def test_propagation_keeps_every_partition_and_prunes_by_subset_sums(monkeypatch):
    seen = Counter()
    original = sizes._can_reach

    def counted(*args):
        seen[is_possible := original(*args)] += 1
        return is_possible

    monkeypatch.setattr(sizes, "_can_reach", counted)

    for seed in range(500):
        problem, partitions = posed(seed)
        rng = np.random.default_rng(seed)
        for _ in range(0 if problem is None else 6):
            node = root_of(problem)
            for _ in range(rng.integers(node.size - node.anchors + 1)):
                children = placed(node, rng.integers(node.anchors, node.size), problem.k)
                node = children[rng.integers(len(children))]
            narrowed, bound = Propagation(problem)(node)
            for parts in (one for one in partitions[:100] if contains(node, one)):
                assert contains(narrowed, parts)
                assert problem.value(parts) <= bound

    assert min(seen[True], seen[False]) > 10
