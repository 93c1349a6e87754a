"""The cuts that connected parts obey, as rows over pairs of vertices."""

from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.kernels.flow import Network
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.relaxations.cuts.connected.bounded_edge import worst_blocks
from sdpbb.relaxations.cuts.rows import Rows

SEPARATOR_TRIALS = 3  # Flows from each centre in a round.
SEPARATOR_MARGIN = 0.1


class Connectivity:
    """`anchors` are vertices that lie in distinct parts. `value` is the incumbent's."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.graph, self.least, self.rng = (
            problem.connectivity_graph,
            problem.constraints.min_size,
            rng,
        )
        tails, heads, weights = self.graph.edges
        self._keys, self._positive = problem.keys(tails, heads), np.maximum(weights, 0)
        self._flows = Network.of_vertices(problem.n, tails, heads)

    def bounded_edges(self, x: Floats, anchors: Ints, value: int) -> Work[Rows]:
        n, (tails, heads, _) = self.graph.n, self.graph.edges
        vertices = np.arange(n)
        alone = np.where(np.isin(vertices, anchors), -1, vertices)
        rows = self._rows(alone, alone, anchors, value)
        rows = rows.plus(self._rows(alone, np.minimum(alone, 0), anchors, value))
        block, work = worst_blocks(self.graph, x, anchors)
        is_in = block != block[anchors[0]]
        if is_in.any():
            cluster, _ = components(self.graph, is_in[tails] & is_in[heads])
            for family in (cluster, np.zeros(n, np.int64)):
                rows = rows.plus(self._rows(block, np.where(is_in, family, -1), anchors, value))
        yield work + 6e-4 + 4e-7 * len(x)
        return rows

    def _rows(self, block: Ints, family: Ints, anchors: Ints, value: int) -> Rows:
        """Return the cut of each family of blocks. No anchor is in one: their family is -1."""
        (n, k), (tails, heads, _) = (self.graph.n, self.graph.k), self.graph.edges
        here, there, edges = family[tails], family[heads], np.arange(len(tails))
        is_second = (there >= 0) & (there != here)
        row = np.append(here[here >= 0], there[is_second])
        edge = np.append(edges[here >= 0], edges[is_second])
        inside = np.bincount(family + 1, minlength=n + 1)[1:] // self.least
        if k == 2:  # A part inside the family would leave only the family's own edges to cut.
            most = np.zeros(n, np.int64)
            np.add.at(most, row, self._positive[edge])
            inside[most <= value] = 0
        blocks = np.bincount(family[block == np.arange(n)] + 1, minlength=n + 1)[1:]
        uncut = blocks - np.minimum(inside, k - len(anchors))
        is_term = (block[tails[edge]] != block[heads[edge]]) & (uncut[row] > 0)
        row, edge = row[is_term], edge[is_term]
        rhs = np.bincount(row, minlength=n) - uncut
        return Rows.gathered(row, self._keys[edge], np.ones_like(edge), rhs)

    def separators(self, centre: int, x_from: Floats) -> Iterator[tuple[Ints, Ints, int]]:
        """Yield cuts that say: if v is with the centre, so is a vertex of each set between them.

        They are the articulation cuts where that set is one vertex, and the leaf cuts where v has
        no other neighbour.
        """
        graph, together = self.graph, (1 - x_from).clip(0, 1)
        is_open = self._suspects(centre, together)
        for v in self.rng.permutation(np.flatnonzero(is_open))[:SEPARATOR_TRIALS].tolist():
            between = self._flows.vertex_cut(together, v, centre, together[v] - SEPARATOR_MARGIN)
            if between is not None:
                coefficients = np.append(np.ones_like(between), -1)
                yield graph.keys(np.append(between, v), centre), coefficients, len(between) - 1

    def _suspects(self, centre: int, together: Floats) -> Flags:
        """Mark the vertices that are mostly with the centre, but have no such path to it."""
        (tails, heads, _), is_with = self.graph.edges, together > self.rng.uniform(0.5, 0.9)
        label, _ = components(self.graph, is_with[tails] & is_with[heads])
        return is_with & (label != label[centre])
