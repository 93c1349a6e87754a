"""Connected parts, block by block.

A block that is split into j parts adds j - 1 parts to the graph, whatever the others do. So the
optimum is that of a knapsack over the blocks' own optima. Those are found only as far as needed:
the search works on the shares of k whose bounds promise most, until their values are as good.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.engines.settings import Settings
from sdpbb.model.forests import as_flags, greedy_forest
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.model.traversal import components
from sdpbb.presolve.blocks import Block, blocks
from sdpbb.runtime.log import Log, Progress
from sdpbb.solver.components import TURN
from sdpbb.solver.portfolio import Portfolio

NONE = -(2**61)  # The worth of a share that cannot be had. Two of them do not overflow.
RIVAL_TURN = 4  # The shares with the best bound may not hold the best partition.


class _Block:
    """What is known of a block, by the number of parts that it adds."""

    def __init__(self, block: Block, most: int) -> None:
        self.graph, self.vertices = block
        graph, weights = self.graph, self.graph.edges.weights
        self._forest = greedy_forest(graph, np.argsort(weights, kind="stable"), 1)
        added = np.arange(min(most, graph.n - 1) + 1)
        gains = np.append(0, np.cumsum(np.maximum(weights[self._forest], 0)))
        # A block has no bridge, so each further part cuts one more edge at least.
        self._step = int(weights.min())
        self._bounds = np.where(added, graph.trivial_bound - gains[graph.n - 1 - added], 0)
        self.pieces: dict[int, Portfolio] = {}
        self.steps: dict[int, Iterator[float]] = {}

    def bounds(self) -> Ints:
        bounds = self._bounds
        for added, piece in self.pieces.items():
            bounds[added] = min(bounds[added], piece.bound)
        if self._step >= 0:
            rise = self._step * np.arange(len(bounds))
            bounds[:] = np.minimum.accumulate((bounds - rise)[::-1])[::-1] + rise
        return bounds

    def values(self) -> Ints:
        values = np.where(np.arange(len(self._bounds)), NONE, 0)
        for added, piece in self.pieces.items():
            values[added] = piece.incumbent.value
        return values

    def take_up(self, added: int, settings: Settings, rng: np.random.Generator) -> Portfolio:
        if added not in self.pieces:
            n, edges, k = self.graph.n, self.graph.edges, added + 1
            constraints = SideConstraints(
                vertex_weight=np.ones(n, np.int64),
                min_size=1,
                max_size=n - added,
                connecting_edges=edges,
            )
            problem = Problem(n, k, edges, constraints)
            incumbent = Incumbent(problem, settings.tolerance)
            incumbent.offer(components(problem, as_flags(problem, self._forest[: n - k]))[0], "F")
            self.pieces[added] = piece = Portfolio(incumbent, settings, rng)
            self.steps[added] = itertools.chain(piece.start(), piece.steps())
        return self.pieces[added]


def _knapsack(worths: list[Ints], total: int) -> tuple[int, list[int]]:
    """Choose an entry of each array, with indices that add up to `total`. Ties favour the last."""
    best, choices = np.where(np.arange(total + 1), NONE, 0), []
    for worth in worths:
        before, best, choice = best, np.full(total + 1, NONE), np.zeros(total + 1, np.int64)
        for index in np.flatnonzero(worth > NONE).tolist():
            sums = before[: total + 1 - index] + worth[index]
            is_better = (sums >= best[index:]) & (sums > NONE // 2)
            best[index:][is_better], choice[index:][is_better] = sums[is_better], index
        choices.append(choice)
    chosen, left = [], total
    for choice in reversed(choices):
        chosen.append(int(choice[left]))
        left -= chosen[-1]
    return int(best[total]), chosen[::-1]


class BlockSearch:
    def __init__(
        self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
    ) -> None:
        self.incumbent, self.rng, self.log = incumbent, rng, log
        self.problem = problem = incumbent.problem
        self.settings = settings.sharing(4)
        self._blocks: list[_Block] = []
        self._bridges = np.zeros(0, np.int64)  # Edges, the heaviest first.
        self._added = problem.k - 1 - int(components(problem)[0].max())
        self._bound, self._running = problem.trivial_bound, list[Portfolio]()
        self._other_nodes, self._is_decomposed = 0, False

    @property
    def value(self) -> int:
        return self.incumbent.value

    @property
    def next_node(self) -> int:
        return self._other_nodes + sum(p.nodes + p.is_starting_node for p in self._running)

    def progress(self) -> Progress:
        self._review()
        parts, incumbent = [piece.progress() for piece in self._pieces()], self.incumbent
        shares = [piece.progress().closed_share for piece in self._running]
        return Progress(
            sum(part.nodes for part in parts),
            sum(part.open_nodes for part in parts),
            1.0 if incumbent.prunes(self._bound) else min(shares, default=0.0),
            self._bound,
            incumbent.reported(incumbent.value),
            incumbent.source,
        )

    def colours(self) -> Ints:
        return self.incumbent.colours

    def _pieces(self) -> list[Portfolio]:
        return [piece for block in self._blocks for piece in block.pieces.values()]

    def steps(self) -> Work[None]:
        yield from self._decompose()
        finished: set[Portfolio] = set()
        for turn in itertools.count(1):
            best = self._review()
            shares = best if turn % RIVAL_TURN else self._rival(best)
            jobs = [
                (block.take_up(added, self.settings, self.rng), block.steps[added])
                for block, added in zip(self._blocks, shares, strict=True)
                if added and block.pieces.get(added) not in finished
            ]
            yield 1e-4 + 2e-5 * self._added * len(self._blocks)
            if (not jobs and shares is best) or self.incumbent.prunes(self._bound):
                return
            for piece, steps in jobs:
                self._running = [piece]
                self._other_nodes = sum(other.nodes for other in self._pieces()) - piece.nodes
                left = TURN + 1e-4 * self._added * len(self._blocks)
                while left > 0 and (work := next(steps, None)) is not None:
                    yield work
                    left -= work
                if left > 0:
                    finished.add(piece)

    def _decompose(self) -> Iterator[float]:
        problem, start = self.problem, self.incumbent
        found = sorted(
            (yield from blocks(problem.connectivity_graph, True)), key=lambda b: b.problem.m
        )
        ends = [block.vertices for block in found if block.problem.m == 1]
        bridges = self._edges(*np.array(ends, np.int64).reshape(-1, 2).T)
        cyclic = []
        for block in found[len(bridges) :]:
            cyclic.append(_Block(block, self._added))
            parts, colours = np.unique(start.colours[block.vertices], return_inverse=True)
            if len(parts) > 1:
                cyclic[-1].take_up(len(parts) - 1, self.settings, self.rng).incumbent.offer(
                    colours, "G"
                )
            yield 1e-4 + 1e-7 * block.problem.m
        self._bridges = bridges[np.argsort(-problem.edges.weights[bridges], kind="stable")]
        self._blocks, self._is_decomposed = cyclic, True
        self.log.note(
            f"The graph has {len(cyclic):,} blocks with cycles, and {len(bridges):,} bridges."
        )

    def _edges(self, tails: Ints, heads: Ints) -> Ints:
        return self.problem.edge_numbers(self.problem.keys(tails, heads))

    def _bridge_worths(self) -> Ints:
        return np.append(0, np.cumsum(self.problem.edges.weights[self._bridges[: self._added]]))

    def _rival(self, best: list[int]) -> list[int]:
        """Return the next most promising shares, if they might still hold a better partition."""
        worths = [block.bounds().copy() for block in self._blocks]
        if not any(best):
            return best
        block = self.rng.choice(np.flatnonzero(best))
        worths[block][best[block]] = NONE
        bound, chosen = _knapsack([self._bridge_worths(), *worths], self._added)
        return best if self.incumbent.prunes(bound) else chosen[1:]

    def _review(self) -> list[int]:
        """Bring the bound and the incumbent up to date, and return the most promising shares."""
        if not self._is_decomposed:
            return []
        problem = self.problem
        bridges = self._bridge_worths()
        value, chosen = _knapsack([bridges, *(b.values() for b in self._blocks)], self._added)
        if value > self.incumbent.value:
            is_joined, source = ~as_flags(problem, self._bridges[: chosen[0]]), "P"
            for block, added in zip(self._blocks, chosen[1:], strict=True):
                if added:
                    (tails, heads, _), own = block.graph.edges, block.pieces[added].incumbent
                    edges = self._edges(block.vertices[tails], block.vertices[heads])
                    is_joined[edges], source = own.colours[tails] == own.colours[heads], own.source
            self.incumbent.offer(components(problem, is_joined)[0], source)
        self._bound, chosen = _knapsack([bridges, *(b.bounds() for b in self._blocks)], self._added)
        return chosen[1:]
