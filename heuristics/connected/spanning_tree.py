"""Hojny, Joormann, Luethen and Schmidt's heuristic: chop branches off a lightest spanning tree."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.forests import as_flags, greedy_forest
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components

STEPS_PER_SLICE = 5000


def _path_work(n: int, length: int) -> float:
    """Estimate the work of following a path of this length up from a leaf."""
    return 1e-5 * (1 + n / 1000) * (length + 1)


def spanning_tree(graph: Problem) -> Work[Ints]:
    """Return k connected parts. Each new one is the path from a leaf with the heaviest border."""
    n = graph.n
    start, neighbour, weight, edge = graph.adjacency
    lightest = greedy_forest(graph, np.argsort(graph.edges.weights, kind="stable"), 1)
    in_tree = as_flags(graph, lightest)[edge]
    colours, _ = components(graph)
    degree = np.bincount(graph.owners[in_tree], minlength=n)
    load = graph.vertex_sums(weight)
    trees = int(colours.max()) + 1
    for part in range(trees, graph.k):
        leaves = np.flatnonzero(degree == 1)
        v = int(leaves[load[leaves].argmax()])
        path = dict[int, int]()
        borders = [0]
        # Enough of the tree's edges must be left to chop for the parts to come.
        spare = int(degree.sum()) // 2 - (graph.k - part)
        while degree[v] == 1 and len(path) <= spare:
            row = slice(start[v], start[v + 1])
            to_path = weight[row] @ np.array([u in path for u in neighbour[row].tolist()])
            borders.append(borders[-1] + load[v] - 2 * to_path)
            path[v] = above = int(neighbour[row][in_tree[row] & (degree[neighbour[row]] > 0)][0])
            degree[v] = 0
            degree[above] -= 1
            v = above
            if len(path) % STEPS_PER_SLICE == 0:
                yield 0.0
        length = int(np.argmax(borders[1:])) + 1
        colours[list(path)[:length]] = part
        np.add.at(degree, np.array(list(path.items())[length:], np.int64), 1)
        yield _path_work(n, len(path))
    return colours


class SpanningTree(Heuristic):
    """The first connected parts. It takes no account of sizes, so it does not run under limits."""

    name = "spanning-tree"
    takes = "connected"

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        return cls.name in names and not problem.has_size_limits

    def start(self) -> Iterator[float]:
        graph = self.incumbent.problem.connectivity_graph
        self.incumbent.offer((yield from spanning_tree(graph)), "F")
