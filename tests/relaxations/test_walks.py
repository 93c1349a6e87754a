"""The compiled searches for hypermetric cuts, and for the families among them."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sdpbb.algorithms.random import stream
from sdpbb.relaxations.cuts.hypermetric import FAMILIES, Search, Separator, separate
from sdpbb.relaxations.cuts.pool import RHS, CutPool, keep_active
from sdpbb.relaxations.sdp.factor import simplex
from tests.helpers import partitions, seeds

SEARCH = Search(9, 0.05, 0.5, walks=8.0, tilt=0.0, cliques=0.2, kept=5.0, ranking=1.0)


def gram(vectors):
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors @ vectors.T


def separated(X, k, family, rng, rounds=1):
    """Return the vectors b and right sides of some rounds, each of which keeps the last's cuts."""
    n, support = len(X), SEARCH.support(len(X), k)
    pool, spare = CutPool.empty(40 * n, support), CutPool.empty(40 * n, support)
    separator = Separator.of(n, k, pool, stream(rng))
    padded = np.pad(X, ((0, 0), (0, -n % 16))).astype(np.float32)
    starts, count = np.zeros(support + 3, np.int64), 0
    for _ in range(rounds):
        spare.numbers[:count, 2:] = 1
        keep_active(spare, count, pool, starts)
        count = separate(padded, separator, SEARCH, 1 << FAMILIES.index(family), 0.01, pool, starts)
        pool, spare = spare, pool
    B = np.zeros((count, n))
    for c, size in enumerate(spare.size[:count]):
        assert (np.diff(spare.vertex[c, :size].astype(int)) > 0).all()
        B[c, spare.vertex[c, :size]] = spare.coefficient[c, :size]
    return B, spare.numbers[:count, RHS]


def violations(B, rhs, X):
    return rhs - np.einsum("ci,ij,cj->c", B, X, B)


def is_of(family, b, k):
    ones, others = sorted([(b > 0).sum(), (b < 0).sum()], reverse=True)
    return {
        "hypermetric": ones + others > 2,
        "triangle": (ones, others) == (2, 1),
        "clique": (ones, others) == (k + 1, 0),
        "general-clique": ones > k and not others,
    }[family]


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_cuts_off_the_point_and_no_partition(family):
    found = []

    @settings(max_examples=100)
    @given(n=st.integers(2, 9), k=st.integers(2, 4), rank=st.integers(2, 5), seed=seeds)
    def check(n, k, rank, seed):
        rng = np.random.default_rng(seed)
        X = gram(rng.normal(size=(n, rank)))
        B, rhs = separated(X, k, family, rng, rounds=2)
        corners = simplex(k)[partitions(n, k)]
        for b, least in zip(B, rhs, strict=True):
            assert np.square(b @ corners).sum(axis=1).min() >= least - 1e-5
        assert (violations(B, rhs, X) > 0).all()
        assert len({tuple(b * b[b != 0][0]) for b in B}) == len(B)
        assert all(is_of(family, b, k) for b in B)
        found.append(len(B))

    check()
    assert np.count_nonzero(found) > 15


@pytest.mark.parametrize("n", [12, 31, 32, 33, 64, 65, 129, 700])
@pytest.mark.parametrize(("k", "size"), [(2, 5), (3, 6), (5, 8)])
def test_a_planted_cut_is_found_in_the_last_lanes_at_any_size(n, k, size):
    """The planted vectors add up to 0 under their signs. All others are at right angles."""
    rng = np.random.default_rng(n)
    signs = np.where(np.arange(size) < 2, -1, 1)
    vectors = np.eye(n)
    vectors[-size:] = 0
    vectors[-size:, -size + 1 :] = signs[:, None] * simplex(size)
    B, rhs = separated(gram(vectors), k, "hypermetric", rng, rounds=4)
    planted = np.append(np.zeros(n - size), signs)
    assert any(abs(b @ planted) == size == np.count_nonzero(b) for b in B)
    assert (violations(B, rhs, gram(vectors)) > 0).all()


@given(n=st.integers(3, 20), seed=seeds)
def test_each_pair_gets_its_most_violated_triangle(n, seed):
    rng = np.random.default_rng(seed)
    X = gram(rng.normal(size=(n, 3)))
    B, rhs = separated(X, 2, "triangle", rng)
    worst = [(X[u] + X[v]).max() - X[u, v] - 1 for u, v in itertools.combinations(range(n), 2)]
    expected = sorted(2 * amount for amount in worst if amount > 0.01)
    assert sorted(violations(B, rhs, X)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1.0, -1.0, 16.0])
@pytest.mark.parametrize("k", [3, 20])
def test_a_matrix_that_overflows_the_walks_still_gives_valid_cuts(entry, k):
    for family in FAMILIES:
        B, rhs = separated(np.full((40, 40), entry), k, family, np.random.default_rng(0), rounds=2)
        q = B.sum(axis=1) % k
        assert rhs == pytest.approx(q * (k - q) / (k - 1))
