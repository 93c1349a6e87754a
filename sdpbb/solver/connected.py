"""The search for connected parts, block by block.

A block that is split into j parts adds j - 1 parts to the graph, whatever the other blocks do. So
the optimum is that of a knapsack problem over the blocks' own optima. An allocation says how many
parts each block adds. The search works on the allocation with the best bound, so it solves a block
only for those numbers of parts that may matter.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work, run_for, run_to_end
from sdpbb.engines.settings import Settings
from sdpbb.model.forests import as_flags, greedy_forest
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.model.traversal import components
from sdpbb.presolve.blocks import Block, blocks
from sdpbb.runtime.log import Log, Standing
from sdpbb.search.components import TURN_WORK
from sdpbb.solver.knapsack import UNAVAILABLE, knapsack, knapsack_work
from sdpbb.solver.portfolio import Portfolio
from sdpbb.solver.selection import expect_kernels

# The allocation with the best bound may not hold the best partition, so one turn in so many goes to
# a runner-up.
RUNNER_UP_TURN = 4
TURN_WORK_PER_CELL = 1e-4  # A turn grows with the knapsack table, which is rebuilt after each.
QUICK_REVIEW = 0.1  # The progress is that of the last turn, if a review is more work than this.


class _Block:
    """A block with cycles, and what is known of it for each number of parts that it may add."""

    def __init__(self, block: Block, most_added: int, whole: Incumbent) -> None:
        self.graph, self.vertices = block
        graph = self.graph
        total = whole.problem.absolute_weight or 1
        self._negligible = whole.negligible * graph.absolute_weight // total
        weights = self.graph.edges.weights
        self._forest = greedy_forest(graph, np.argsort(weights, kind="stable"), 1)
        added = np.arange(min(most_added, graph.n - 1) + 1)
        gains = np.append(0, np.cumsum(np.maximum(weights[self._forest], 0)))
        self._lightest = int(weights.min())
        self._bounds = np.where(added, graph.trivial_bound - gains[graph.n - 1 - added], 0)
        self._settled: dict[int, Ints] = {}  # The forest's partitions that meet their bounds.
        self.portfolios: dict[int, Portfolio] = {}
        self.steps: dict[int, Iterator[float]] = {}

    def bounds(self) -> Ints:
        """Return an upper bound for each number of added parts."""
        bounds = self._bounds
        for added, portfolio in self.portfolios.items():
            bounds[added] = min(bounds[added], portfolio.bound)
        if self._lightest >= 0:
            # Each further part cuts at least one more edge, so its bound also limits those before.
            rise = self._lightest * np.arange(len(bounds))
            bounds[:] = np.minimum.accumulate((bounds - rise)[::-1])[::-1] + rise
        return bounds

    def values(self) -> Ints:
        """Return the value of the best known partition for each number of added parts."""
        values = np.where(np.arange(len(self._bounds)), UNAVAILABLE, 0)
        for added in self._settled:
            values[added] = self._bounds[added]
        for added, portfolio in self.portfolios.items():
            values[added] = portfolio.incumbent.value
        return values

    def best(self, added: int) -> tuple[Ints, str]:
        """Return the partition that has one of the `values`, and the letter of its source."""
        if added not in self.portfolios:
            return self._settled[added], "F"
        incumbent = self.portfolios[added].incumbent
        return incumbent.colours, incumbent.source

    def _by_forest(self, added: int) -> Ints:
        """Return the parts that the lightest spanning forest gives."""
        graph = self.graph
        return components(graph, as_flags(graph, self._forest[: graph.n - 1 - added]))[0]

    def settle(self, added: int) -> bool:
        """Say whether the forest's partition is optimal. That spares most tiny blocks a search."""
        if added not in self._settled and added not in self.portfolios:
            colours = self._by_forest(added)
            if self.graph.value(colours) == self._bounds[added]:
                self._settled[added] = colours
        return added in self._settled

    def portfolio(self, added: int, settings: Settings, rng: np.random.Generator) -> Portfolio:
        """Return the portfolio for a number of added parts. It is made when first asked for."""
        if added not in self.portfolios:
            n, edges = self.graph.n, self.graph.edges
            k = added + 1
            constraints = SideConstraints(
                vertex_weight=np.ones(n, np.int64),
                min_size=1,
                max_size=n - added,
                connecting_edges=edges,
            )
            problem = Problem(n, k, edges, constraints)
            incumbent = Incumbent(problem, self._negligible)
            incumbent.offer(self._by_forest(added), "F")
            self.portfolios[added] = portfolio = Portfolio(settings, rng, incumbent)
            self.steps[added] = itertools.chain(portfolio.start(), portfolio.steps())
        return self.portfolios[added]


def _block_work(block: Block) -> float:
    """Estimate the work of setting up a `_Block`."""
    return 1e-4 + 1e-7 * block.problem.m


class BlockSearch:
    """The search for k connected parts, when nothing else is asked for."""

    def __init__(
        self, settings: Settings, rng: np.random.Generator, incumbent: Incumbent, log: Log
    ) -> None:
        self.incumbent = incumbent
        self.problem = problem = incumbent.problem
        self.settings = settings.sharing(4)  # Few portfolios have large trees at the same time.
        self.rng = rng
        self.log = log
        self._blocks: list[_Block] = []
        self._bridges = np.zeros(0, np.int64)  # These are edge numbers, with the heaviest first.
        # Each connected component is a part already, and the blocks must add the rest.
        self._added = problem.k - 1 - int(components(problem)[0].max())
        self._bound = problem.trivial_bound
        self._running: Portfolio | None = None
        self._others_nodes = 0
        self._is_decomposed = False

    @property
    def value(self) -> int:
        return self.incumbent.value

    @property
    def next_node(self) -> int:
        running = self._running
        return self._others_nodes + (running.nodes + running.is_starting_node if running else 0)

    def progress(self) -> Standing:
        if knapsack_work(self._added, len(self._blocks)) < QUICK_REVIEW:
            run_to_end(self._review())
        incumbent = self.incumbent
        parts = [portfolio.progress() for portfolio in self._portfolios()]
        closed = self._running.progress().closed_share if self._running else 0.0
        return Standing(
            nodes=sum(part.nodes for part in parts),
            open_nodes=sum(part.open_nodes for part in parts),
            closed_share=1.0 if incumbent.prunes(self._bound) else closed,
            bound=self._bound,
            value=incumbent.reported(incumbent.value),
            source=incumbent.source,
        )

    def colours(self) -> Ints:
        return self.incumbent.colours

    def _portfolios(self) -> list[Portfolio]:
        return [portfolio for block in self._blocks for portfolio in block.portfolios.values()]

    def steps(self) -> Work[None]:
        expect_kernels(self.problem, self.settings.options)
        yield from self._decompose()
        turn_work = TURN_WORK + TURN_WORK_PER_CELL * self._added * len(self._blocks)
        solved: set[tuple[_Block, int]] = set()
        for turn in itertools.count(1):
            best = yield from self._review()
            allocation = best if turn % RUNNER_UP_TURN else (yield from self._runner_up(best))
            jobs = [
                (block, added)
                for block, added in zip(self._blocks, allocation, strict=True)
                if added and (block, added) not in solved
            ]
            if (not jobs and allocation is best) or self.incumbent.prunes(self._bound):
                return
            for block, added in jobs:
                if block.settle(added) or (yield from self._turn(block, added, turn_work)):
                    solved.add((block, added))
                yield 0.0

    def _turn(self, block: _Block, added: int, work: float) -> Work[bool]:
        """Give a portfolio a turn, and say whether it has ended."""
        portfolio = block.portfolio(added, self.settings, self.rng)
        self._others_nodes += (self._running.nodes if self._running else 0) - portfolio.nodes
        self._running = portfolio
        return (yield from run_for(block.steps[added], work))

    def _decompose(self) -> Iterator[float]:
        """Split the graph into bridges and blocks with cycles, and hand those the incumbent."""
        problem = self.problem
        found = yield from blocks(problem.connectivity_graph, keeps_zeros=True)
        found.sort(key=lambda block: block.problem.m)
        ends = [block.vertices for block in found if block.problem.m == 1]
        tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
        bridges = self._edges(tails, heads)
        cyclic = []
        for block in found[len(bridges) :]:
            cyclic.append(_Block(block, self._added, self.incumbent))
            parts, colours = np.unique(self.incumbent.colours[block.vertices], return_inverse=True)
            if len(parts) > 1:
                portfolio = cyclic[-1].portfolio(len(parts) - 1, self.settings, self.rng)
                portfolio.incumbent.offer(colours, "G")
            yield _block_work(block)
        self._bridges = bridges[np.argsort(-problem.edges.weights[bridges], kind="stable")]
        self._blocks = cyclic
        self._is_decomposed = True
        self.log.note(
            f"The graph has {len(cyclic):,} blocks with cycles, and {len(bridges):,} bridges."
        )

    def _edges(self, tails: Ints, heads: Ints) -> Ints:
        return self.problem.edge_numbers(self.problem.keys(tails, heads))

    def _allocate(self, by_block: list[Ints]) -> Work[tuple[int, int, list[int]]]:
        """Return the best total for these values, the bridges that it cuts, and its allocation."""
        weights = self.problem.edges.weights[self._bridges[: self._added]]
        total, chosen = yield from knapsack(
            [np.append(0, np.cumsum(weights)), *by_block], self._added
        )
        return total, chosen[0], chosen[1:]

    def _runner_up(self, best: list[int]) -> Work[list[int]]:
        """Return an allocation that differs from the best in a random block, if it is promising."""
        if not any(best):
            return best
        bounds = [block.bounds().copy() for block in self._blocks]
        changed = self.rng.choice(np.flatnonzero(best))
        bounds[changed][best[changed]] = UNAVAILABLE
        bound, _, allocation = yield from self._allocate(bounds)
        return best if self.incumbent.prunes(bound) else allocation

    def _review(self) -> Work[list[int]]:
        """Bring the incumbent and the bound up to date, and return the bound's allocation."""
        if not self._is_decomposed:
            return []
        values = [block.values() for block in self._blocks]
        value, bridges, allocation = yield from self._allocate(values)
        if value > self.incumbent.value:
            self._offer(bridges, allocation)
        bounds = [block.bounds().copy() for block in self._blocks]
        bound, _, allocation = yield from self._allocate(bounds)
        self._bound = min(self._bound, bound)
        return allocation

    def _offer(self, bridges: int, allocation: list[int]) -> None:
        """Offer the partition that cuts so many bridges, and each block as its incumbent does."""
        is_joined = ~as_flags(self.problem, self._bridges[:bridges])
        source = "P"
        for block, added in zip(self._blocks, allocation, strict=True):
            if added:
                tails, heads, _ = block.graph.edges
                colours, source = block.best(added)
                edges = self._edges(block.vertices[tails], block.vertices[heads])
                is_joined[edges] = colours[tails] == colours[heads]
        self.incumbent.offer(components(self.problem, is_joined)[0], source)
