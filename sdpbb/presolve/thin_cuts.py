"""Fewer than k positive edges that leave a set of vertices can always be cut.

Add one number to all the colours in the set, modulo k. Each of those edges rules out one number.
"""

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.traversal import components
from sdpbb.presolve.connectivity import well_connected
from sdpbb.presolve.step import Step

MAX_PASSES = 30
MAX_EDGES = 200_000  # In a larger graph, the passes would delay the first bound by seconds.


def thin_cuts(problem: Problem) -> Work[Step | None]:
    """Remove the edges of such cuts, one set after another. Return None if there are none."""
    if problem.k < 3 or problem.m > MAX_EDGES:  # For k = 2, such a cut is a block of its own.
        return None
    tails, heads, weights = problem.edges
    turn = yield from _turns(problem)
    is_cut = turn[tails] != turn[heads]
    if not is_cut.any():
        return None
    rest = (array[~is_cut] for array in problem.edges)
    smaller = Problem(problem.n, problem.k, Edges(*rest), problem.constraints)
    ends = np.column_stack((tails, heads))[is_cut]
    ends = np.take_along_axis(ends, np.argsort(turn[ends]), 1)
    # The set that was cut off last is shifted first.
    pairs = ends[np.argsort(-turn[ends[:, 0]], kind="stable")]
    by_set = np.split(pairs, np.flatnonzero(np.diff(turn[pairs[:, 0]])) + 1)
    k = problem.k

    def lift(colours: Ints) -> Ints:
        shift = np.zeros(turn.max() + 1, np.int64)
        for inner, outer in (some.T for some in by_set):
            barred = set(((colours[outer] + shift[turn[outer]] - colours[inner]) % k).tolist())
            shift[turn[inner[0]]] = next(number for number in range(k) if number not in barred)
        return (colours + shift[turn]) % k

    return Step(smaller, int(weights[is_cut].sum()), lift, np.arange(problem.n))


def _turns(problem: Problem) -> Work[Ints]:
    """Number some sets of vertices, so that each has under k edges to later ones, all positive."""
    tails, heads, weights = problem.edges
    is_firm = (weights <= 0) | (problem.is_tied[tails] & problem.is_tied[heads])
    group, _ = components(problem, is_firm)
    turn = np.full(problem.n, -1)
    for _ in range(MAX_PASSES):
        is_left = (turn[tails] < 0) & (turn[heads] < 0) & (group[tails] != group[heads])
        if not is_left.any():
            break
        here, there, count = group[tails[is_left]], group[heads[is_left]], int(group.max()) + 1
        degree = np.bincount(np.append(here, there), minlength=count)
        is_loose = (degree < problem.k)[group] & (turn < 0)
        turn[is_loose] = turn.max() + 1 + np.unique(group[is_loose], return_inverse=True)[1]
        graph = Problem.from_entries(count, problem.k, here, there, np.full(len(here), -1))
        group = (yield from well_connected(graph, problem.k - 1)).group[group]
    return np.where(turn < 0, turn.max() + 1, turn)
