"""The check of a partition against the side constraints, and the root node that they imply."""

from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Ints, sums_by
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.model.traversal import components

WRONG_SIZES = "the sizes of its parts are not within their limits"


def violation(problem: Problem, colours: Ints, labels: Sequence[Hashable] | None = None) -> str:
    """Describe a constraint that a colouring violates. The text is empty if it obeys them all."""
    constraints, k = problem.constraints, problem.k
    labels = labels or range(problem.n)
    if colours.max(initial=0) >= k:
        return f"it has more than {k} parts"
    for pairs, name in ((constraints.apart, "apart"), (constraints.together, "together")):
        is_together = colours[pairs[:, 0]] == colours[pairs[:, 1]]
        violated = pairs[is_together != (name == "together")]
        if len(violated):
            u, v = violated[0]
            return f"{labels[u]!r} and {labels[v]!r} must be {name}"
    if constraints.has_sizes and not _obeys_sizes(problem, colours):
        return WRONG_SIZES
    if constraints.has_connectivity:
        graph = problem.connectivity_graph
        tails, heads, _ = graph.edges
        count = components(graph, colours[tails] == colours[heads])[0].max() + 1
        if count != k:
            return f"its {k} parts fall into {count} connected fragments"
    return ""


def _obeys_sizes(problem: Problem, colours: Ints) -> bool:
    constraints = problem.constraints
    if limits := constraints.part_limits:
        return limits.matching(colours, constraints.vertex_weight) is not None
    sizes = sums_by(colours, constraints.vertex_weight, problem.k)
    return bool(constraints.min_size <= sizes.min() and sizes.max() <= constraints.max_size)


def together_groups(problem: Problem) -> Ints:
    """Return each vertex's group, from 0, where a group's vertices must be together."""
    return components(problem.of_pairs(problem.constraints.together))[0]


def _clique(problem: Problem, pairs: Ints) -> list[int]:
    """Return up to k vertices of which each two are a pair. Those in the most pairs go first."""
    ends = pairs.ravel()
    first = np.full(problem.n, len(ends))
    np.minimum.at(first, ends, np.arange(len(ends)))
    counts = np.bincount(ends, minlength=problem.n)
    candidates = np.lexsort((first, -counts))[: np.count_nonzero(counts)]
    start, neighbour, _, _ = problem.of_pairs(pairs).adjacency
    links = np.zeros(problem.n, np.int64)
    clique = list[int]()
    for v in candidates.tolist():
        if links[v] == len(clique) < problem.k:
            clique.append(v)
            links[neighbour[start[v] : start[v + 1]]] += 1
    return clique


def root_of(problem: Problem) -> Subproblem:
    """Return the subproblem of all partitions that obey the pairs among the constraints.

    Vertices that are pairwise apart become anchors, those in the most pairs first. If none are
    apart, the one anchor is the vertex with the greatest sum of squared weights.
    """
    constraints = problem.constraints
    tails, heads, weights = problem.edges
    group = together_groups(problem) if len(constraints.together) else np.arange(problem.n)
    pairs = group[constraints.apart]
    anchors = _clique(problem, pairs) if len(pairs) else []
    if not anchors:
        squares = weights.astype(float) ** 2
        load = np.bincount(tails, squares, problem.n) + np.bincount(heads, squares, problem.n)
        anchors = [int(group[load.argmax()])]
    part = np.full(group.max() + 1, -1)
    part[anchors] = range(len(anchors))
    left = tuple(map(tuple, constraints.apart[(part[pairs] < 0).any(axis=1)].tolist()))
    return Subproblem(group, len(part), 0, left).assigned(part)
