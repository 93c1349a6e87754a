"""Hojny, Joormann, Luethen and Schmidt's rounding of a relaxed assignment into connected parts."""

import heapq
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.connected.healy import improve, seeded
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Problem
from sdpbb.relaxations.sdp.point import Factor


def _growth_work(graph: Problem) -> float:
    """Estimate the work of growing the parts with a heap."""
    return 1e-4 + 2e-6 * graph.m


def relaxation_rounding(graph: Problem, share: Floats, rng: np.random.Generator) -> Work[Ints]:
    """Return connected parts, each grown from its surest vertex.

    Each step adds the neighbour v of a part that has the greatest `share[v, part]`.
    """
    surest = []
    unplaced = share.copy()
    for part in range(graph.k):
        surest.append(int(unplaced[:, part].argmax()))
        unplaced[surest[-1]] = -np.inf
    seeds = seeded(graph, np.append(surest, np.setdiff1d(range(graph.n), surest)).astype(int))
    colours = [-1] * graph.n
    start, neighbour, *_ = graph.adjacency
    heap = [(-np.inf, v, int(seeds[v])) for v in np.flatnonzero(seeds >= 0).tolist()]
    while heap:
        _, v, part = heapq.heappop(heap)
        if colours[v] < 0:
            colours[v] = part
            for u in neighbour[start[v] : start[v + 1]].tolist():
                if colours[u] < 0:
                    heapq.heappush(heap, (-share[u, part], u, part))
    yield _growth_work(graph)
    rounded = np.array(colours)
    yield from improve(graph, rounded, np.arange(graph.n), rng)
    return rounded


class RelaxationRounding(Heuristic):
    """The rounding of a factor, whose products with k random directions serve as the shares."""

    name = "relaxation-rounding"
    takes = "connected"

    def round_factor(self, point: Factor) -> Iterator[float]:
        graph = self.incumbent.problem.connectivity_graph
        vectors = point.vectors[point.subproblem.group]
        share = vectors @ self.rng.standard_normal((vectors.shape[1], graph.k))
        self.incumbent.offer((yield from relaxation_rounding(graph, share, self.rng)), "R")
