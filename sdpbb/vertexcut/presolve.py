"""What is known before the search: a first cut, and vertices that must go or may stay."""

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.base.work import Work
from sdpbb.vertexcut.cover import Cliques
from sdpbb.vertexcut.incumbent import CutIncumbent

MAX_PROBED = 512  # With more vertices, a few cliques seldom cover the non-neighbours of one.
ISOLATED_PER_SLICE = 1024
ISOLATION_WORK = 2e-3  # This is the work of isolating that many vertices.


def isolate(best: CutIncumbent) -> Work[None]:
    """Offer the cut that isolates a greedy stable set."""
    graph = best.graph
    start, neighbour, _, _ = best.graph.adjacency
    removed = np.zeros(graph.n, bool)
    missing = best.k
    for v in np.argsort(graph.vertex_sums(best.costs[neighbour]), kind="stable"):
        if not removed[v]:
            missing -= 1
            if not missing:
                best.offer(removed, "P")
                return
            removed[neighbour[start[v] : start[v + 1]]] = True
            if missing % ISOLATED_PER_SLICE == 0:
                yield ISOLATION_WORK


def simplicial(best: CutIncumbent, cliques: Cliques) -> Flags:
    """Mark the vertices that lie in at most one clique of the cover. Some optimum keeps them.

    The neighbours of such a vertex form a clique, so putting it back never joins components.
    """
    return np.bincount(cliques.member, minlength=best.graph.n) <= 1


def _probing_work(n: int, k: int) -> float:
    """Estimate the work of one pass of `forced_removals` over the vertices."""
    return 2e-7 * n * min(n, 3 * k)


def forced_removals(best: CutIncumbent) -> Work[Flags]:
    """Mark vertices that every cut removes, because they are in no stable set of k vertices.

    That is so if k - 2 cliques cover all of a vertex's non-neighbours.
    """
    n = best.graph.n
    k = best.k
    degrees = np.diff(best.graph.adjacency.start)
    removed = n - degrees < k
    if n > MAX_PROBED:
        return removed
    near = [sum(1 << u for u in neighbours) for neighbours in best.neighbours]
    alive = sum(1 << v for v in np.flatnonzero(~removed).tolist())
    before = -1
    while alive != before:
        before = alive
        for v in np.flatnonzero(~removed).tolist():
            if _is_covered(alive & ~near[v] & ~(1 << v), near, k - 2):
                alive = alive ^ 1 << v
                removed[v] = True
        yield _probing_work(n, k)
    return removed


def _is_covered(left: int, near: list[int], cliques: int) -> bool:
    """Say whether so many greedy cliques cover a set. Sets of vertices are bits of an integer."""
    for _ in range(cliques):
        common = left
        while common:
            lowest = common & -common
            left = left ^ lowest
            common = common & near[lowest.bit_length() - 1]
    return not left
