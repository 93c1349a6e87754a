"""The result of one reduction, and the helpers that the rules build it with."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.model.problem import Edges, Problem


class Step(NamedTuple):
    """A smaller problem, whose optimum plus `offset` is the optimum of a larger one.

    Attributes:
        lift: A function that turns any colouring of the smaller problem into one of the larger,
            which is worth `offset` more.
        kept: The vertex of the larger problem that each vertex of the smaller one stands for.
    """

    problem: Problem
    offset: int
    lift: Callable[[Ints], Ints]
    kept: Ints


def without(problem: Problem, is_gone: Flags, added: Edges | None = None) -> tuple[Problem, Ints]:
    """Delete some vertices and add edges among the rest. Return the problem and its vertices."""
    stays = ~(is_gone[problem.edges.tails] | is_gone[problem.edges.heads])
    tails, heads, weights = (array[stays] for array in problem.edges)
    if added is not None:
        tails = np.append(tails, added.tails)
        heads = np.append(heads, added.heads)
        weights = np.append(weights, added.weights)
    kept = np.flatnonzero(~is_gone)
    number = np.cumsum(~is_gone) - 1
    constraints = problem.constraints.renamed(number)
    smaller = Problem.from_entries(
        len(kept), problem.k, number[tails], number[heads], weights, constraints
    )
    return smaller, kept


def spread(colours: Ints, kept: Ints, n: int) -> Ints:
    """Return the colours of `kept` in a colouring of n vertices, with -1 for the others."""
    lifted = np.full(n, -1)
    lifted[kept] = colours
    return lifted
