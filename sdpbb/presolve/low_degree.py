"""A vertex with fewer than k edges, all positive, can always take a colour that cuts them all."""

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.presolve.step import Step, spread, without

VERTICES_PER_SLICE = 20_000
SLICE_WORK = 0.03  # This is the work of removing that many vertices.


def low_degree(problem: Problem) -> Work[Step | None]:
    """Remove such vertices, and those that become so in turn. Return None if there are none."""
    start, neighbour, *_ = problem.adjacency
    tails, heads, weights = problem.edges
    # A negative edge counts k times, so that its ends never qualify.
    negative_ends = np.append(tails[weights < 0], heads[weights < 0])
    load = np.diff(start) + problem.k * np.bincount(negative_ends, minlength=problem.n)
    load[problem.is_tied] += problem.k
    order = np.flatnonzero(load < problem.k).tolist()
    if not order:
        return None
    loads = load.tolist()
    for count, v in enumerate(order, 1):
        for u in neighbour[start[v] : start[v + 1]].tolist():
            loads[u] -= 1
            if loads[u] == problem.k - 1:
                order.append(u)
        if count % VERTICES_PER_SLICE == 0:
            yield SLICE_WORK
    is_gone = np.zeros(problem.n, bool)
    is_gone[order] = True
    smaller, kept = without(problem, is_gone)
    n = problem.n

    def lift(colours: Ints) -> Ints:
        lifted = spread(colours, kept, n).tolist()
        starts = start.tolist()
        for v in reversed(order):
            taken = {lifted[u] for u in neighbour[starts[v] : starts[v + 1]].tolist()}
            lifted[v] = 0
            while lifted[v] in taken:
                lifted[v] += 1
        return np.array(lifted)

    return Step(smaller, int(weights[is_gone[tails] | is_gone[heads]].sum()), lift, kept)
