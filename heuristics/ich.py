"""Ghaddar, Anjos and Liers' iterative clustering: merge what the SDP likes, and solve it again."""

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.lowrank.model import Model
from sdpbb.relaxations.lowrank.tuning import Tuning

THRESHOLD = 1.7  # Three vertices merge if their three entries of X add up to more.
NEAREST, ROUNDS = 6, 12  # The vertices tried beside each one, and the rounds of one SDP.


def _clusters(X: Floats, k: int) -> Ints:
    """Merge disjoint triples, the closest first. With none, merge the closest pair."""
    n, others = len(X), X - 9 * np.eye(len(X))
    near = np.argsort(-others, axis=1)[:, : min(NEAREST, n - 1)]
    first, second = np.triu_indices(near.shape[1], 1)
    i, j, h = np.repeat(np.arange(n), len(first)), near[:, first].ravel(), near[:, second].ravel()
    sums, leader, used = X[i, j] + X[i, h] + X[j, h], np.arange(n), set[int]()
    for t in np.argsort(-sums)[: np.count_nonzero(sums > THRESHOLD)]:
        triple = [i[t], j[t], h[t]]
        if used.isdisjoint(triple) and n - 2 * (len(used) // 3 + 1) >= k:
            leader[triple] = i[t]
            used.update(triple)
    if not used:
        u, v = divmod(int(others.argmax()), n)
        leader[u] = v
    return np.unique(leader, return_inverse=True)[1]


def ich(problem: Problem, group: Ints, X: Floats, rng: np.random.Generator) -> Work[Ints]:
    """Start from the matrix X between some groups of vertices."""
    model = Model(problem, Tuning.of(problem.k, problem.n), rng)
    while len(X) > problem.k:
        group = _clusters(X, problem.k)[group]
        model.load(Subproblem(group, int(group.max()) + 1, 1), None)
        for _ in range(ROUNDS):
            model.descend(model.tuning.steps)
            model.separate()
            yield model.take_work()
        X = model.gram.astype(float)
    return group
