"""The inner vertices of a clique can balance its parts, whatever colours its few outer ones have.

The inner vertices are joined to the whole clique and to nothing else, all by one positive weight.
There may be as many outer ones as the largest part of a balanced partition has.
"""

import numpy as np

from sdpbb.base.arrays import Ints, run_starts
from sdpbb.base.work import Work
from sdpbb.model.problem import Edges, Problem
from sdpbb.presolve.step import Step, spread, without


def _cliques_work(problem: Problem) -> float:
    """Estimate the work of looking for such cliques."""
    return 1e-4 + 8e-8 * problem.m


def cliques(problem: Problem) -> Work[Step | None]:
    """Remove the inner vertices of such cliques. Return None if there are none.

    The balanced clique's value is the offset. It counts the pairs of outer vertices as edges, so
    the clique's weight is taken off each of those.
    """
    n, k = problem.n, problem.k
    start, neighbour, weight, _ = problem.adjacency
    found = []
    is_gone, is_near = np.zeros((2, n), bool)
    for inner in _likely_twins(problem):
        whole = np.sort(np.append(neighbour[start[inner[0]] : start[inner[0] + 1]], inner[0]))
        size = int(weight[start[inner[0]]])
        if len(whole) - len(inner) > -(-len(whole) // k) or is_near[inner].any():
            continue
        rows = [slice(start[v], start[v + 1]) for v in inner]
        is_clique = all(
            np.array_equal(neighbour[row], whole[whole != v]) and (weight[row] == size).all()
            for v, row in zip(inner, rows, strict=True)
        )
        if is_clique:
            is_gone[inner] = is_near[whole] = True
            found.append((inner, np.setdiff1d(whole, inner), size))
    yield _cliques_work(problem)
    if not found:
        return None
    added = []
    offset = 0
    for inner, outer, size in found:
        tails, heads = (outer[ends] for ends in np.triu_indices(len(outer), 1))
        added.append((tails, heads, np.full(len(tails), -size)))
        offset += size * sum(placed - placed // k for placed in range(len(inner) + len(outer)))
    smaller, kept = without(problem, is_gone, Edges(*map(np.concatenate, zip(*added, strict=True))))

    def lift(colours: Ints) -> Ints:
        lifted = spread(colours, kept, n)
        for inner, outer, _ in found:
            sizes = np.bincount(lifted[outer], minlength=k)
            for v in inner:
                lifted[v] = sizes.argmin()
                sizes[lifted[v]] += 1
        return lifted

    return Step(smaller, offset, lift, kept)


def _likely_twins(problem: Problem) -> list[Ints]:
    """Return sets of adjacent vertices that seem to have the same neighbours, by positive edges."""
    start, neighbour, weight, _ = problem.adjacency
    salt = np.random.default_rng(0).integers(2**62, size=problem.n)
    digest = salt + problem.vertex_sums(salt[neighbour])  # It wraps round, which does no harm.
    is_odd = (weight <= 0) | (weight != weight[start[problem.owners]])
    is_plain = (np.diff(start) > 0) & ~problem.is_tied
    is_plain[problem.owners[is_odd]] = False
    order = np.flatnonzero(is_plain)
    order = order[np.argsort(digest[order], kind="stable")]
    limits = np.append(np.flatnonzero(run_starts(digest[order])), len(order))
    return [order[limits[at] : limits[at + 1]] for at in np.flatnonzero(np.diff(limits) > 1)]
