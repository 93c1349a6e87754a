"""Of partitions that differ only by renamed parts or by an automorphism, keep the first.

Both orders read the vertices' columns from vertex 0 on, so they can be enforced together.
"""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.model.problem import Problem

REFINEMENTS = 2000  # The effort of the search for automorphisms. Missing some does no harm.


def fix_orbitope(allowed: Flags) -> None:
    """Orbitopal fixing: a vertex may open a part only if the one before is open already."""
    rows = [np.flatnonzero(row).tolist() for row in allowed.T]
    needed = [0] * (len(rows) + 1)  # The fewest open parts with which the rest can be placed.
    for v in reversed(range(len(rows))):
        after = needed[v + 1]
        needed[v] = min((i if i + 1 >= after else after for i in rows[v]), default=len(allowed) + 2)
    opened = 0
    for v, row in enumerate(rows):
        kept = [i for i in row if i <= opened and max(opened, i + 1) >= needed[v + 1]]
        allowed[:, v] = False
        allowed[kept, v] = True
        opened += opened in kept


def fix_symresack(allowed: Flags, image: Ints) -> None:
    """At the first vertex that may differ from its image, its column must not be the later."""
    for v in np.flatnonzero(image != np.arange(len(image))).tolist():
        own, other = allowed[:, v], allowed[:, image[v]]
        other[: own.argmax()] = False
        own[len(own) - other[::-1].argmax() :] = False
        if own.sum() != 1 or (own != other).any():
            return


def automorphisms(problem: Problem) -> list[Ints]:
    """Return some generators of the graph's symmetries, by individualisation and refinement."""
    constraints, found = problem.constraints, list[Ints]()
    if len(constraints.apart) or len(constraints.together):
        return found
    budget = iter(range(REFINEMENTS))
    cells = _refined(
        problem,
        np.zeros(problem.n, int) if not constraints.has_sizes else constraints.vertex_weight,
        budget,
    )
    while len(members := _first_cell(cells)):
        orbit = {int(members[0])}
        for other in members[1:].tolist():
            if (
                other not in orbit
                and (image := _match(problem, cells, members[0], other, budget)) is not None
            ):
                keys = problem.keys(image[problem.edges.tails], image[problem.edges.heads])
                order = np.argsort(keys)
                is_same = (keys[order] == problem.edge_keys).all()
                is_same &= (
                    not constraints.has_sizes
                    or (constraints.vertex_weight[image] == constraints.vertex_weight).all()
                )
                if is_same and (problem.edges.weights[order] == problem.edges.weights).all():
                    found.append(image)
                    while grown := set(image[list(orbit)].tolist()) - orbit:
                        orbit |= grown
        if next(budget, None) is None:
            break
        cells = _refined(problem, _singled(cells, members[0]), budget)
    return found


def _first_cell(cells: Ints) -> Ints:
    shared = np.flatnonzero(np.bincount(cells) > 1)
    return np.flatnonzero(cells == shared[0]) if len(shared) else shared


def _singled(cells: Ints, v: int) -> Ints:
    return np.where(np.arange(len(cells)) == v, len(cells), cells)


def _refined(problem: Problem, cells: Ints, budget: Iterator[int]) -> Ints:
    """Split cells by their members' weights to the other cells, in a way that ignores numbering."""
    salt, graph, count = (
        np.random.default_rng(0).integers(2**62, size=problem.n),
        problem.adjacency,
        0,
    )
    while (cells := np.unique(cells, return_inverse=True)[1]).max() + 1 > count:
        count = cells.max() + 1
        if next(budget, None) is not None:
            cells = cells + problem.vertex_sums(
                salt[cells[graph.neighbour]] * (2 * graph.weight + 1)
            )
    return cells


def _match(problem: Problem, cells: Ints, u: int, v: int, budget: Iterator[int]) -> Ints | None:
    """Guess a permutation that takes u to v, without backtracking."""
    here = there = cells
    while next(budget, None) is not None:
        here, there = (
            _refined(problem, _singled(*pair), budget) for pair in ((here, u), (there, v))
        )
        if (np.sort(here) != np.sort(there)).any():
            break
        if not len(members := _first_cell(here)):
            return np.argsort(there)[here]
        u, v = members[0], _first_cell(there)[0]
    return None
