"""Reachability and articulation propagation, after Hojny, Joormann, Luethen and Schmidt."""

from sdpbb.base.arrays import Flags
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.traversal import DepthFirst, search_from


@kernel()
def _narrow(graph: Adjacency, is_open: Flags, is_member: Flags, tree: DepthFirst) -> bool:
    """Propagate the connectivity of one part, in place, and say whether it can be connected.

    Open vertices that the members cannot reach are closed. Those that every path between two
    members passes become members.
    """
    root = -1
    for v in range(len(is_open)):
        tree.number[v] = 0
        if is_member[v]:
            root = v
    if root < 0:
        return True
    count = search_from(graph, is_open, root, tree, 0)
    for at in range(count - 1, 0, -1):
        v = tree.order[at]
        if is_member[v]:
            is_member[tree.parent[tree.first[v]]] = True
    for v in range(len(is_open)):
        is_open[v] = tree.number[v] > 0
        if is_member[v] and not is_open[v]:
            return False
    return True


def narrow(graph: Problem, allowed: Flags, parts: int) -> bool:
    """Remove from `allowed[part, v]` what would disconnect one of the first `parts` parts.

    Returns whether every vertex still has a part, and every such part can be connected.
    """
    tree = DepthFirst.empty(graph.n)
    choices = allowed.sum(axis=0)
    for is_open in allowed[:parts]:
        is_member = is_open & (choices == 1)
        was_open = is_open.copy()
        if not _narrow(graph.adjacency, is_open, is_member, tree):
            return False
        choices -= was_open & ~is_open
        if (is_new := is_member & (choices > 1)).any():
            allowed[:, is_new] = False
            choices[is_new] = 1
            is_open[is_new] = True
    return bool(choices.all())
