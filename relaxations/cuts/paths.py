"""The state of Dijkstra's search, which the separators of the edge relaxation share."""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.heap import Heap, push
from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel


class Paths(NamedTuple):
    """A tree of shortest paths. Only the states whose `visit` is the latest belong to it.

    Attributes:
        distance: The length of the path to each state.
        previous, edge: How each state was reached. A source has -1 as its previous state.
        visit: The number of the last search that reached each state. The last entry is the number
            of the latest search.
    """

    distance: Floats
    previous: Ints
    edge: Ints
    visit: Ints
    heap: Heap

    @classmethod
    def empty(cls, states: int, arcs: int) -> "Paths":
        previous, edge, visit = np.zeros((3, states + 1), np.int64)
        return cls(np.zeros(states), previous, edge, visit, Heap.empty(states + arcs))


@kernel(inner=True)
def reach(paths: Paths, size: int, state: int, distance: float, previous: int, edge: int) -> int:
    """Take a path to a state if it is the shortest so far, and return the size of the heap."""
    if paths.visit[state] == paths.visit[-1] and paths.distance[state] <= distance:
        return size
    paths.visit[state] = paths.visit[-1]
    paths.distance[state] = distance
    paths.previous[state] = previous
    paths.edge[state] = edge
    return push(paths.heap, size, distance, state)
