"""The fragments of a colouring, kept up to date as vertices change colour.

A fragment is a connected component of the vertices of one colour.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.traversal import components

# Entries of Fragments.counts.
COUNT, STAMP, QUEUED, VISITS = range(4)
REACH = 300  # A search for fragments gives up after so many vertices.


class Fragments(NamedTuple):
    """The fragments, and the state of the searches that count them.

    `count_without` runs one search from each neighbour of a vertex, and merges searches that meet.

    Attributes:
        label, size: The fragment of each vertex, and the number of vertices in each fragment.
        spare: All the labels. Those past the first `counts[COUNT]` are free.
        seen, source: For each vertex, the stamp of the last call that met it, and its search.
        queue: The vertices that the last call met.
        merged, alive: For each search, its parent among the merged searches, and how many of its
            vertices are still waiting.
        counts: The number of fragments, the stamp, the length of the queue and the edges visited.
    """

    label: Ints
    size: Ints
    spare: Ints
    seen: Ints
    source: Ints
    queue: Ints
    merged: Ints
    alive: Ints
    counts: Ints

    @classmethod
    def of(cls, graph: Problem, colours: Ints) -> "Fragments":
        n = graph.n
        tails, heads, _ = graph.edges
        label, _ = components(graph, colours[tails] == colours[heads])
        size = np.bincount(label, minlength=n + 1)
        counts = np.array([label.max() + 1, 0, 0, 0])
        seen, source, queue, merged, alive = np.zeros((5, n + 1), np.int64)
        return cls(label, size, np.arange(n + 1), seen, source, queue, merged, alive, counts)


@kernel(inner=True)
def count_beside(graph: Adjacency, colour: Ints, fragments: Fragments, v: int, wanted: int) -> int:
    """Return the number of fragments of a colour that v touches."""
    fragments.counts[STAMP] += 1
    count = 0
    stamp = fragments.counts[STAMP]
    for p in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[p]
        if colour[u] == wanted and fragments.seen[fragments.label[u]] != stamp:
            fragments.seen[fragments.label[u]] = stamp
            count += 1
    return count


@kernel(inner=True)
def count_without(graph: Adjacency, colour: Ints, fragments: Fragments, v: int, most: int) -> int:
    """Return how many fragments v's own falls into without v, or some number above `most`.

    It searches from all of v's neighbours at once, and never needs to finish the last fragment.
    It gives up after REACH vertices, which keeps a sweep of a large graph linear.
    """
    _, _, _, seen, source, queue, merged, alive, counts = fragments
    counts[STAMP] += 1
    stamp = counts[STAMP]
    own = colour[v]
    count = 0
    for p in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[p]
        if colour[u] == own:
            seen[u] = stamp
            source[u] = merged[count] = count
            queue[count] = u
            alive[count] = 1
            count += 1
    growing = count
    finished = 0
    done = 0
    while growing > 1 and finished < most:
        if done == REACH:
            return most + 1
        w = queue[done]
        done += 1
        mine = find(merged, source[w])
        for p in range(graph.start[w], graph.start[w + 1]):
            u = graph.neighbour[p]
            if colour[u] != own or u == v:
                continue
            if seen[u] != stamp:
                seen[u] = stamp
                source[u] = mine
                queue[count] = u
                count += 1
                alive[mine] = alive[mine] + 1
            elif source[u] != mine and find(merged, source[u]) != mine:
                other = find(merged, source[u])
                merged[other] = mine
                alive[mine] = alive[mine] + alive[other]
                growing -= 1
        counts[VISITS] += graph.start[w + 1] - graph.start[w]
        alive[mine] -= 1
        if alive[mine] == 0 and growing > 1:
            growing -= 1
            finished += 1
            alive[mine] = -1
    counts[QUEUED] = count
    return finished + min(growing, 1)


@kernel(inner=True)
def _relabel(fragments: Fragments, v: int, new: int) -> None:
    """Move v into another fragment, and free its old label if that leaves it empty."""
    old = fragments.label[v]
    fragments.label[v] = new
    fragments.size[new] += 1
    fragments.size[old] -= 1
    if fragments.size[old] == 0:
        fragments.counts[COUNT] -= 1
        fragments.spare[fragments.counts[COUNT]] = old


@kernel(inner=True)
def move(graph: Adjacency, colour: Ints, fragments: Fragments, v: int, new: int) -> None:
    """Update the fragments for v's move to a new colour, without changing `colour` itself.

    The last call of `count_without` must have been for v, and must not have stopped early.
    """
    label, size, spare, _, source, queue, merged, alive, counts = fragments
    for at in range(counts[QUEUED]):
        mine = find(merged, source[queue[at]])
        if alive[mine] == -1:  # From here on this entry is -2 minus the fragment's new label.
            alive[mine] = -2 - spare[counts[COUNT]]
            counts[COUNT] += 1
        if alive[mine] < 0:
            _relabel(fragments, queue[at], -2 - alive[mine])
    largest = -1
    for p in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[p]
        if colour[u] == new and (largest < 0 or size[label[u]] > size[largest]):
            largest = label[u]
    if largest < 0:
        largest = spare[counts[COUNT]]
        counts[COUNT] += 1
    _relabel(fragments, v, largest)
    queue[0] = v
    done = 0
    count = 1
    while done < count:
        for p in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            u = graph.neighbour[p]
            if colour[u] == new and label[u] != largest:
                _relabel(fragments, u, largest)
                queue[count] = u
                count += 1
        done += 1
    counts[VISITS] += 5 * count
