"""A colouring that knows the gain of every move, and the climb to a local optimum."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Adjacency, Problem

# With very many vertices and colours, the heuristics use only the colours that fit this table.
MAX_TABLE = 2**24
# With a k above MANY_PARTS, a search gets only the colours that are in use and some spare ones.
MANY_PARTS = 10
SPARE_COLOURS = 2


def palette_of(problem: Problem, colours: Ints) -> int:
    """Return the number of colours that a search from this colouring is to work with."""
    return min(problem.k, max(MANY_PARTS, int(colours.max(initial=0)) + 1 + SPARE_COLOURS))


class Colouring(NamedTuple):
    """A colouring with the gain of every move, and the vertices that may have an improving one.

    Attributes:
        colour: (n,): the colour of each vertex.
        contact: (n, colours): the weight from each vertex to each colour.
        pending: (n + 1,): a stack of vertices, whose height is its last entry.
        is_pending: (n,): 1 for the vertices on that stack.
    """

    colour: Ints
    contact: IntMatrix
    pending: Ints
    is_pending: Ints

    @classmethod
    def empty(cls, problem: Problem, palette: int | None = None) -> "Colouring":
        """Return the arrays for so many colours or else k, all zero. `climb` fills in `contact`."""
        n = problem.n
        colours = min(palette or problem.k, max(2, MAX_TABLE // n))
        return cls(
            colour=np.zeros(n, np.int64),
            contact=np.zeros((n, colours), np.int64),
            pending=np.zeros(n + 1, np.int64),
            is_pending=np.zeros(n, np.int64),
        )

    @classmethod
    def of(cls, problem: Problem, colour: Ints, colours: int) -> "Colouring":
        """Return the state of a given colouring. Vertices of colour -1 count for nothing."""
        n = problem.n
        graph = problem.adjacency
        contact = np.zeros((n, colours + 1), np.int64)
        np.add.at(contact, (problem.owners, colour[graph.neighbour]), graph.weight)
        return cls(colour, contact[:, :-1].copy(), np.zeros(n + 1, np.int64), np.zeros(n, np.int64))

    @property
    def colours(self) -> int:
        """The number of colours that moves may use."""
        return self.contact.shape[1]


@kernel(inner=True)
def revisit(state: Colouring, v: int) -> None:
    """Put v on the stack of pending vertices, unless it is there already."""
    n = len(state.colour)
    if not state.is_pending[v]:
        state.is_pending[v] = 1
        state.pending[state.pending[n]] = v
        state.pending[n] += 1


@kernel(inner=True)
def recolour(graph: Adjacency, state: Colouring, v: int, new: int) -> int:
    """Give v a new colour, and return the gain."""
    old = np.uint64(state.colour[v])
    contact = state.contact
    for p in range(np.uint64(graph.start[v]), np.uint64(graph.start[v + 1])):
        u = np.uint64(graph.neighbour[p])
        weight = graph.weight[p]
        contact[u, old] -= weight
        contact[u, np.uint64(new)] += weight
    state.colour[v] = new
    return contact[v, old] - contact[v, new]


@kernel(inner=True)
def disturb(graph: Adjacency, state: Colouring, v: int, new: int) -> int:
    """Recolour v and return the gain. Neighbours that may now gain by moving become pending."""
    old = state.colour[v]
    gain = recolour(graph, state, v, new)
    for p in range(graph.start[v], graph.start[v + 1]):
        u = graph.neighbour[p]
        own = state.colour[u]
        worse, better = (new, old) if graph.weight[p] > 0 else (old, new)
        if own == worse or state.contact[u, better] < state.contact[u, own]:
            revisit(state, u)
    return gain


@kernel(inner=True)
def next_improvement(state: Colouring) -> tuple[int, int]:
    """Return a pending vertex that gains by moving and its best colour, or -1 if there is none."""
    n = len(state.colour)
    while state.pending[n] > 0:
        state.pending[n] -= 1
        v = state.pending[state.pending[n]]
        state.is_pending[v] = 0
        best = state.colour[v]
        for colour in range(state.contact.shape[1]):
            if state.contact[v, colour] < state.contact[v, best]:
                best = colour
        if best != state.colour[v]:
            return v, best
    return -1, -1


@kernel()
def climb(graph: Adjacency, state: Colouring) -> int:
    """Move single vertices from `state.colour` until none gains, and return the value."""
    twice_value = 0
    for v in range(len(state.colour)):
        for colour in range(state.contact.shape[1]):
            state.contact[v, colour] = 0
        for p in range(graph.start[v], graph.start[v + 1]):
            state.contact[v, state.colour[graph.neighbour[p]]] += graph.weight[p]
            twice_value += graph.weight[p]
        twice_value -= state.contact[v, state.colour[v]]
        revisit(state, v)
    value = twice_value // 2
    while True:
        v, colour = next_improvement(state)
        if v < 0:
            return value
        value += disturb(graph, state, v, colour)
