"""Bounded-edge cuts: connected parts leave enough edges uncut to hold them together.

Split a set U of vertices into b blocks. If at most p parts can lie wholly in U, then at least
b - p of the edges that leave those blocks are not cut. With every vertex a block this is Hojny's
global cut, and with one block it says that a vertex has a neighbour in its own part.

The worst blocks come from packing as much of the uncut shares as possible into forests. Each vertex
has a stock that pays for its edges, and an edge fits if its ends can gather one stock more than
it needs, by passing the cost of their other edges on. Where none is left, a block forms.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Problem

RESOLUTION = 64  # An edge's share is rounded to so many steps. More take more augmentations.


class _Packing(NamedTuple):
    """A fractional packing of edges into forests.

    Arc 2e is edge e as paid for by its tail, and arc 2e + 1 is that edge as paid for by its head.

    Attributes:
        ends, load: The vertex that pays for each arc, and how much it pays.
        first, following: The arcs that a vertex pays for, as a linked list that ends in -1.
        stock: What each vertex has left to pay with.
        seen, via, queue: The state of the breadth-first search for stock.
    """

    ends: Ints
    load: Ints
    following: Ints
    first: Ints
    stock: Ints
    seen: Ints
    via: Ints
    queue: Ints


@kernel(inner=True)
def _gather(state: _Packing, u: int, v: int, wanted: int, stamp: int) -> int:
    """Move up to `wanted` stock to u or v, and return 0.

    If no stock is within reach, it returns the number of vertices searched. They are left in
    `queue`.
    """
    ends, load, following, first, stock, seen, via, queue = state
    queue[0] = u
    queue[1] = v
    seen[u] = stamp
    seen[v] = stamp
    done = 0
    count = 2
    while done < count:
        arc = first[queue[done]]
        done += 1
        while arc >= 0:
            w = ends[arc ^ 1]
            if load[arc] > 0 and seen[w] != stamp:
                seen[w] = stamp
                via[w] = arc
                queue[count] = w
                count += 1
                if stock[w] > 0:
                    amount = min(stock[w], wanted)
                    at = w
                    while at != u and at != v:
                        amount = min(amount, load[via[at]])
                        at = ends[via[at]]
                    stock[w] -= amount
                    stock[at] += amount
                    while w != at:
                        load[via[w]] -= amount
                        load[via[w] ^ 1] += amount
                        w = ends[via[w]]
                    return 0
            arc = following[arc]
    return count


@kernel()
def _pack(state: _Packing, shares: Ints, block: Ints) -> int:
    """Pack the edges in order, write each vertex's block, and return the vertices searched."""
    ends, load, following, first, stock = state[:5]
    stamp = searched = 0
    for e in range(len(shares)):
        u = ends[2 * e]
        v = ends[2 * e + 1]
        if find(block, u) == find(block, v):
            continue
        stuck = 0
        while not stuck and stock[u] + stock[v] < RESOLUTION + shares[e]:
            stamp += 1
            stuck = _gather(state, u, v, RESOLUTION + shares[e] - stock[u] - stock[v], stamp)
            searched += 4 + stuck
        for at in range(stuck):
            block[find(block, state.queue[at])] = find(block, u)
        amount = min(shares[e], stock[u] + stock[v] - RESOLUTION)
        load[2 * e] = min(amount, stock[u])
        load[2 * e + 1] = amount - load[2 * e]
        for arc in range(2 * e, 2 * e + 2):
            stock[ends[arc]] -= load[arc]
            following[arc] = first[ends[arc]]
            first[ends[arc]] = arc
    for v in range(len(block)):
        block[v] = find(block, v)
    return searched


def _packing_work(graph: Problem, searched: int) -> float:
    """Estimate the work of a packing that searched so many vertices."""
    return 5e-5 + 1e-7 * graph.m + 5e-8 * searched


def worst_blocks(graph: Problem, x: Floats, roots: Ints) -> tuple[Ints, float]:
    """Return the blocks that most lack uncut edges, and the work that it took.

    A block is named after one of its vertices. The `roots` share one.
    """
    n = graph.n
    tails, heads, _ = graph.edges
    block = np.arange(n)
    shares = np.rint((1 - x) * RESOLUTION).astype(np.int64)
    block[roots] = roots[0]
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > 0)]
    ends = block[np.column_stack((tails[order], heads[order])).ravel()]
    load, following = np.zeros((2, len(ends)), np.int64)
    seen, via, queue = np.zeros((3, n + 1), np.int64)
    state = _Packing(
        ends, load, following, np.full(n, -1), np.full(n, RESOLUTION), seen, via, queue
    )
    searched = _pack(state, shares[order], block)
    return block, _packing_work(graph, searched)
