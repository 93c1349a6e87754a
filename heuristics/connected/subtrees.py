"""Connected parts of about equal size, cut off a depth-first tree from its leaves up."""

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.model.forests import mend
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import depth_first


def subtrees(problem: Problem) -> Ints:
    """Return k connected parts. They may miss the limits on sizes, and ignore all pairs.

    A depth-first tree has few branches, so most subtrees can be cut off at just the mean size.
    """
    graph = problem.connectivity_graph
    colours = np.zeros(graph.n, np.int64)
    if problem.has_size_limits:
        tree = depth_first(graph)
        order, parent = tree.order.tolist(), tree.parent.tolist()
        weight = problem.constraints.vertex_weight.tolist()
        most = problem.constraints.max_size
        left, parts = sum(weight), problem.k
        top = list(range(graph.n))
        for v in reversed(order):
            above = parent[v]
            is_full = weight[v] * parts >= left or weight[v] + weight[above] > most
            if above < 0 or (parts > 1 and is_full):
                left -= weight[v]
                parts -= 1
            else:
                weight[above] += weight[v]
                top[v] = above
        for v in order:
            top[v] = top[top[v]]
        colours = np.array(top, np.int64)
    return mend(graph, colours)
