"""What a reduction returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.model.problem import Edges, Problem


class Step(NamedTuple):
    """A smaller problem, whose optimum plus `offset` is the optimum.

    `lift` turns any colouring of it into one of the larger problem, worth `offset` more.
    `kept` has the vertex of the larger problem that each of its own stands for.
    """

    problem: Problem
    offset: int
    lift: Callable[[Ints], Ints]
    kept: Ints


def without(problem: Problem, is_gone: Flags, added: Edges | None = None) -> tuple[Problem, Ints]:
    """Delete some vertices and add edges among the rest; return the problem and its vertices."""
    tails, heads, _ = problem.edges
    stays = ~(is_gone[tails] | is_gone[heads])
    edges = [array[stays] for array in problem.edges]
    if added is not None:
        edges = [np.concatenate(pair) for pair in zip(edges, added, strict=True)]
    kept, number = np.flatnonzero(~is_gone), np.cumsum(~is_gone) - 1
    entries, constraints = (
        (number[edges[0]], number[edges[1]], edges[2]),
        problem.constraints.renamed(number),
    )
    return Problem.from_entries(len(kept), problem.k, *entries, constraints), kept


def spread(colours: Ints, kept: Ints, n: int) -> Ints:
    """Return the colours of `kept` in a colouring of n vertices, with -1 for the others."""
    lifted = np.full(n, -1)
    lifted[kept] = colours
    return lifted
