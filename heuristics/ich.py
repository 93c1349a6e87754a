"""Ghaddar, Anjos and Liers' iterative clustering: merge what the SDP likes, and solve it again."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.heuristics.protocol import ROUNDING_SWEEPS, Heuristic
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.sdp.model import Model
from sdpbb.relaxations.sdp.point import Factor
from sdpbb.relaxations.sdp.tuning import Tuning

THRESHOLD = 1.7  # Three vertices merge if their three entries of X add up to more.
NEAREST = 6  # Triples are sought among so many nearest vertices of each one.
ROUNDS = 12  # Each smaller SDP gets this many rounds.


def _groups(X: Floats, k: int) -> Ints:
    """Return a group for each row of X, from merging disjoint triples, the closest first.

    If no triple is close enough, the closest pair is merged.
    """
    n = len(X)
    others = X - 9 * np.eye(len(X))
    near = np.argsort(-others, axis=1)[:, : min(NEAREST, n - 1)]
    first, second = np.triu_indices(near.shape[1], 1)
    i = np.repeat(np.arange(n), len(first))
    j = near[:, first].ravel()
    h = near[:, second].ravel()
    sums = X[i, j] + X[i, h] + X[j, h]
    leader = np.arange(n)
    used = set[int]()
    for t in np.argsort(-sums)[: np.count_nonzero(sums > THRESHOLD)]:
        triple = [i[t], j[t], h[t]]
        if used.isdisjoint(triple) and n - 2 * (len(used) // 3 + 1) >= k:
            leader[triple] = i[t]
            used.update(triple)
    if not used:
        u, v = divmod(int(others.argmax()), n)
        leader[u] = v
    return np.unique(leader, return_inverse=True)[1]


class Ich(Heuristic):
    """Rounds of merging, from the groups of a node until only k are left."""

    name = "ich"
    takes = "any"

    def round_factor(self, point: Factor) -> Iterator[float]:
        problem, group = self.problem, point.subproblem.group
        X = (problem.k * point.between_groups() - 1) / (problem.k - 1)
        model = Model(problem, Tuning.of(problem.k, problem.n), self.rng)
        while len(X) > problem.k:
            self.team.groups = group = _groups(X, problem.k)[group]
            model.load(Subproblem(group, int(group.max()) + 1, 1), None)
            for _ in range(ROUNDS):
                yield from model.descend_in_slices(model.program.tuning.steps)
                model.separate()
                yield model.take_work()
            X = model.gram.astype(float)
        yield from self.team.improve(group, "L", ROUNDING_SWEEPS)
