"""Reachability and articulation propagation, after Hojny, Joormann, Luethen and Schmidt."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Ints
from sdpbb.kernels.jit import kernel
from sdpbb.model.problem import Adjacency, Problem


class _Walk(NamedTuple):
    """A depth-first search, by vertex.

    Attributes:
        number, low: Its place in the order, from 1, and Tarjan's low point.
        cursor: Its next entry of the adjacency.
        holds: Whether its subtree has a vertex that is known to be in the part.
        path: The stack, by depth.
    """

    number: Ints
    low: Ints
    cursor: Ints
    holds: Ints
    path: Ints


@kernel()
def _narrow(graph: Adjacency, is_open: Flags, is_member: Flags, walk: _Walk) -> bool:
    """Close what a part cannot reach and add what it must pass; say whether it can be connected."""
    number, low, cursor, holds, path = walk
    root = -1
    for v in range(len(number)):
        number[v], cursor[v], holds[v] = 0, graph.start[v], is_member[v]
        root = v if is_member[v] else root
    if root < 0:
        return True
    path[0], number[root], low[root] = root, 1, 1
    depth, count = 0, 1
    while depth >= 0:
        v = path[depth]
        if cursor[v] < graph.start[v + 1]:
            u = graph.neighbour[cursor[v]]
            cursor[v] += 1
            if number[u]:
                low[v] = min(low[v], number[u])
            elif is_open[u]:
                depth, count = depth + 1, count + 1
                path[depth], number[u], low[u] = u, count, count
        else:
            depth -= 1
            if depth >= 0:
                above = path[depth]
                low[above], holds[above] = min(low[above], low[v]), holds[above] | holds[v]
                is_member[above] |= holds[v] and low[v] >= number[above]
    for v in range(len(number)):
        is_open[v] = number[v] > 0
        if is_member[v] and not is_open[v]:
            return False
    return True


def narrow(graph: Problem, allowed: Flags, parts: int) -> bool:
    """Remove from `allowed[part, v]` what would disconnect one of the first parts.

    Returns whether anything is left.
    """
    walk = _Walk(*np.empty((5, graph.n), np.int64))
    choices = allowed.sum(axis=0)
    for is_open in allowed[:parts]:
        is_member, was_open = is_open & (choices == 1), is_open.copy()
        if not _narrow(graph.adjacency, is_open, is_member, walk):
            return False
        choices -= was_open & ~is_open
        if (is_new := is_member & (choices > 1)).any():
            allowed[:, is_new], choices[is_new] = False, 1
            is_open[is_new] = True
    return bool(choices.all())
