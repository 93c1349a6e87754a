"""The one check of a partition against a problem's rules, and the root that they imply."""

from collections.abc import Hashable, Sequence

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.model.traversal import components


def breach(problem: Problem, colours: Ints, labels: Sequence[Hashable] | None = None) -> str:
    """Say which rule a colouring breaks, or nothing if it obeys them all."""
    rules, k, labels = problem.rules, problem.k, labels or range(problem.n)
    if colours.max(initial=0) >= k:
        return f"it has more than {k} parts"
    for pairs, name in ((rules.apart, "apart"), (rules.together, "together")):
        is_together = colours[pairs[:, 0]] == colours[pairs[:, 1]]
        for u, v in pairs[is_together != (name == "together")][:1]:
            return f"{labels[u]!r} and {labels[v]!r} must be {name}"
    if rules.mass is not None:
        sizes = np.bincount(colours, rules.mass, k)
        for size in sizes[(sizes < rules.least) | (sizes > rules.most)][:1]:
            return f"a part has {size:.0f} vertices, but {rules.least} to {rules.most} are allowed"
    if rules.links is not None:
        tails, heads, _ = rules.links
        count = components(problem.network, colours[tails] == colours[heads])[0].max() + 1
        if count != k:
            return f"its {k} parts fall into {count} connected pieces"
    return ""


def together_groups(problem: Problem) -> Ints:
    """Number from 0 the groups of vertices that must be together."""
    return components(problem.of_pairs(problem.rules.together))[0]


def root_of(problem: Problem) -> Subproblem:
    """Return all that the rules' pairs allow. Vertices that are pairwise apart become anchors.

    With none apart, the anchor is the vertex with the greatest sum of squared weights.
    """
    rules, (tails, heads, weights) = problem.rules, problem.edges
    group = together_groups(problem) if len(rules.together) else np.arange(problem.n)
    pairs, anchors = group[rules.apart].tolist(), list[int]()
    known = {*map(tuple, pairs), *((b, a) for a, b in pairs)}
    for candidate in dict.fromkeys(end for pair in pairs for end in pair):
        if len(anchors) < problem.k and all((candidate, anchor) in known for anchor in anchors):
            anchors.append(candidate)
    if not anchors:
        squares = weights.astype(float) ** 2
        load = np.bincount(tails, squares, problem.n) + np.bincount(heads, squares, problem.n)
        anchors = [int(group[load.argmax()])]
    is_left = ~np.isin(group[rules.apart], anchors).all(axis=1)
    left = tuple(map(tuple, rules.apart[is_left].tolist()))
    part = np.full(group.max() + 1, -1)
    part[anchors] = range(len(anchors))
    return Subproblem(group, len(part), 0, left).assigned(part)
