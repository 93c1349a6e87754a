"""Disjoint sets, in an array of parents. A root is its own parent."""

from sdpbb.base.arrays import Ints
from sdpbb.compiler.jit import kernel


@kernel(inner=True)
def find(parent: Ints, v: int) -> int:
    """Return the root of v's set, and halve the path to it in place."""
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v
