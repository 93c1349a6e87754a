"""The depth-first search that presolve, propagation and the cuts share, against networkx."""

import networkx as nx
from hypothesis import given, settings

from sdpbb.model.traversal import articulation_vertices, depth_first
from tests.helpers import problems, seeds

SPARSE = problems(densities=(0.15, 0.25, 0.4))


def as_networkx(problem):
    graph = nx.empty_graph(problem.n)
    graph.add_edges_from(
        zip(problem.edges.tails.tolist(), problem.edges.heads.tolist(), strict=True)
    )
    return graph


@settings(max_examples=200)
@given(problem=SPARSE)
def test_the_articulation_vertices_are_those_of_networkx(problem):
    assert articulation_vertices(problem) == sorted(nx.articulation_points(as_networkx(problem)))


@settings(max_examples=200)
@given(problem=SPARSE, seed=seeds)
def test_the_gate_of_a_vertex_is_its_immediate_dominator(problem, seed):
    root = seed % problem.n
    dominators = nx.immediate_dominators(as_networkx(problem).to_directed(), root) | {root: -1}
    gates = depth_first(problem, root).gates
    assert gates.tolist() == [dominators.get(v, -1) for v in range(problem.n)]
