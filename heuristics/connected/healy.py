"""The randomised construction of Healy, Laroche, Marchetti, Martin and Roka."""

from collections.abc import Iterator

import numpy as np

from sdpbb.algorithms.random import below, stream
from sdpbb.base.arrays import IntMatrix, Ints, Stream
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.heuristics.connected.fragments import VISITS, Fragments, count_without
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.problem import Adjacency, Problem
from sdpbb.model.traversal import components

# A vertex scores a * (its weight to other parts) - b * (its weight to its own), for these (a, b).
SCORES = {"healy-cut": (1, 0), "healy-difference": (1, 1), "healy-inside": (0, 1)}


@kernel(inner=True)
def _best_part(graph: Adjacency, colour: Ints, v: int, contact: Ints, random: Stream) -> int:
    """Return the neighbouring part that v has the least weight to, or -1 if there is none.

    Ties are broken at random. `contact` gets v's weight to each part, and then that to all parts.
    """
    contact[-1] = 0
    best = -1
    ties = 0
    for part in range(len(contact) - 1):
        contact[part] = 0
    for p in range(graph.start[v], graph.start[v + 1]):
        if colour[graph.neighbour[p]] >= 0:
            contact[colour[graph.neighbour[p]]] += graph.weight[p]
            contact[-1] += graph.weight[p]
    for p in range(graph.start[v], graph.start[v + 1]):
        part = colour[graph.neighbour[p]]
        if part >= 0 and (best < 0 or contact[part] <= contact[best]):
            ties = ties + 1 if best >= 0 and contact[part] == contact[best] else 1
            best = part if below(random, ties) == 0 else best
    return best


@kernel()
def _score(
    graph: Adjacency, colour: Ints, a: int, b: int, contact: Ints, random: Stream, out: IntMatrix
) -> None:
    """Write each vertex's part to `out[0]`, and its score there to `out[1]`.

    A vertex that has no part yet gets its best neighbouring one.
    """
    for v in range(len(colour)):
        best = _best_part(graph, colour, v, contact, random)
        out[0, v] = part = colour[v] if colour[v] >= 0 else best
        out[1, v] = a * contact[-1] - (a + b) * contact[part]


@kernel()
def _reassign(
    graph: Adjacency, colour: Ints, order: Ints, search: Fragments, contact: Ints, random: Stream
) -> int:
    """Move each vertex to its best part, if its own part stays connected without it.

    Returns the gain, or -1 if no vertex moved.
    """
    gain = 0
    has_moved = False
    for v in order:
        old = colour[v]
        new = _best_part(graph, colour, v, contact, random)
        is_wanted = new >= 0 and new != old and contact[new] <= contact[old]
        if is_wanted and count_without(graph, colour, search, v, 1) == 1:
            gain += contact[old] - contact[new]
            has_moved = True
            colour[v] = new
    return gain if has_moved else -1


def _reassign_work(graph: Problem, search: Fragments) -> float:
    """Estimate the work of the last call of `_reassign`."""
    return 2e-5 + 4e-9 * (8 * graph.m + int(search.counts[VISITS]))


def _growth_work(graph: Problem) -> float:
    """Estimate the work of scoring the vertices and adding one to a part."""
    return 5e-5 + 3e-8 * graph.m


def improve(graph: Problem, colours: Ints, order: Ints, rng: np.random.Generator) -> Work[None]:
    """Move single vertices, in place, until none moves or log n passes have gained nothing."""
    search = Fragments.of(graph, colours)
    contact = np.zeros(graph.k + 1, np.int64)
    random = stream(rng)
    idle = 0
    while idle <= np.log(graph.n):
        search.counts[VISITS] = 0
        gain = _reassign(graph.adjacency, colours, order, search, contact, random)
        yield _reassign_work(graph, search)
        if gain < 0:
            break
        idle = 0 if gain else idle + 1


def seeded(graph: Problem, vertices: Ints) -> Ints:
    """Return a partial colouring with one vertex in each of k parts, and -1 elsewhere.

    Each component gets its first vertex in `vertices`, and the remaining parts get the next ones.
    """
    is_later = np.ones(len(vertices), bool)
    is_later[np.unique(components(graph)[0][vertices], return_index=True)[1]] = False
    colours = np.full(graph.n, -1)
    colours[vertices[np.argsort(is_later, kind="stable")[: graph.k]]] = range(graph.k)
    return colours


def healy(graph: Problem, variant: str, rng: np.random.Generator) -> Work[Ints]:
    """Grow k parts from random vertices, and search locally whenever a part has a cycle."""
    colours = seeded(graph, rng.permutation(graph.n))
    tails, heads, _ = graph.edges
    a, b = SCORES[variant]
    contact = np.zeros(graph.k + 1, np.int64)
    random = stream(rng)
    part, score = out = np.empty((2, graph.n), np.int64)
    yield _growth_work(graph)  # With k = n nothing grows, and the caller still needs a slice.
    for grown in range(1, graph.n - graph.k + 1):
        _score(graph.adjacency, colours, a, b, contact, random, out)
        candidates = np.flatnonzero((colours < 0) & (part >= 0))
        v = rng.choice(candidates[score[candidates] == score[candidates].max()])
        colours[v] = part[v]
        yield _growth_work(graph)
        if np.count_nonzero((colours[tails] == colours[heads]) & (colours[tails] >= 0)) > grown:
            order = np.argsort(score, kind="stable")
            yield from improve(graph, colours, order[colours[order] >= 0], rng)
    return colours


class Healy(Heuristic):
    """One construction in each run, for each of the scores that is named."""

    has_runs = True
    takes = "connected"

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        return not SCORES.keys().isdisjoint(names)

    def run(self, number: int) -> Iterator[float]:
        graph = self.incumbent.problem.connectivity_graph
        for variant in filter(SCORES.__contains__, self.team.names):
            self.incumbent.offer((yield from healy(graph, variant, self.rng)), "H")
