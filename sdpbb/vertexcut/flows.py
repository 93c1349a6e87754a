"""The minimum vertex 2-cut, by maximum flows in exact integers."""

import itertools

import numpy as np

from sdpbb.algorithms.flow import Network
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.vertexcut.incumbent import CutIncumbent


def _flow_work(graph: Problem) -> float:
    """Estimate the work of one maximum flow."""
    return 2e-5 + 2e-8 * graph.m


def separate_pairs(best: CutIncumbent) -> Work[None]:
    """Offer the incumbent an optimal cut.

    Take any vertex v. A minimal cut separates v from another vertex, or else it removes v and
    separates two of its neighbours.
    """
    graph = best.graph
    start, neighbour, _, _ = graph.adjacency
    yield 0.0
    network = Network.of_vertices(graph.n, graph.edges.tails, graph.edges.heads)
    network = network._replace(room=np.zeros(len(network.head), np.int64))
    v = int(np.diff(graph.adjacency.start).argmin())
    yield 0.0
    near = neighbour[start[v] : start[v + 1]].tolist()
    others = ((v, u) for u in range(graph.n) if u != v)
    for source, sink in itertools.chain(others, itertools.combinations(near, 2)):
        if best.value < 0 and sink not in neighbour[start[source] : start[source + 1]]:
            cut = network.vertex_cut(best.costs, source, sink, -best.value)
            if cut is not None:
                best.offer(np.isin(np.arange(graph.n), cut), "T")
            yield _flow_work(graph)
