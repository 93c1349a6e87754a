"""What is known before the search: a first cut, and vertices that must go or may stay."""

import numpy as np

from sdpbb.base.arrays import Flags
from sdpbb.base.work import Work
from sdpbb.vertexcut.cover import Cliques
from sdpbb.vertexcut.incumbent import CutIncumbent

MAX_PROBED = 512  # Vertices. In a larger graph few cliques seldom cover what one vertex leaves.


def isolate(best: CutIncumbent) -> Work[None]:
    """Offer the cut that isolates a greedy stable set."""
    graph, (start, neighbour, _, _) = best.graph, best.graph.adjacency
    removed, missing = np.zeros(graph.n, bool), best.k
    for v in np.argsort(graph.vertex_sums(best.costs[neighbour]), kind="stable"):
        if not removed[v]:
            if not (missing := missing - 1):
                best.offer(removed, "P")
                return
            removed[neighbour[start[v] : start[v + 1]]] = True
            if missing % 1024 == 0:
                yield 2e-3


def simplicial(best: CutIncumbent, cliques: Cliques) -> Flags:
    """Mark vertices whose neighbours form a clique. Putting one back never joins components."""
    return np.bincount(cliques.member, minlength=best.graph.n) <= 1


def forced_removals(best: CutIncumbent) -> Work[Flags]:
    """Mark vertices that are in no stable set of k, since fewer cliques cover their non-neighbours.

    Every cut removes them.
    """
    n, k, degrees = best.graph.n, best.k, np.diff(best.graph.adjacency.start)
    removed = n - degrees < k
    if n > MAX_PROBED:
        return removed
    near = [sum(1 << u for u in neighbours) for neighbours in best.neighbours]
    alive, before = sum(1 << v for v in np.flatnonzero(~removed).tolist()), -1
    while alive != before:
        before = alive
        for v in np.flatnonzero(~removed).tolist():
            if _is_covered(alive & ~near[v] & ~(1 << v), near, k - 2):
                alive, removed[v] = alive ^ 1 << v, True
        yield 2e-7 * n * min(n, 3 * k)
    return removed


def _is_covered(left: int, near: list[int], cliques: int) -> bool:
    for _ in range(cliques):
        common = left
        while common:
            lowest = common & -common
            left, common = left ^ lowest, common & near[lowest.bit_length() - 1]
    return not left
