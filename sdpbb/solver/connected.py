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
from sdpbb.base.work import Work, run_for
from sdpbb.engines.forecast import expect_kernels
from sdpbb.engines.settings import Settings
from sdpbb.model.forests import as_flags, greedy_forest
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem, SideConstraints
from sdpbb.model.traversal import components
from sdpbb.presolve.blocks import Block, blocks
from sdpbb.runtime.log import Log, Standing
from sdpbb.solver.components import TURN_WORK
from sdpbb.solver.portfolio import Portfolio

UNAVAILABLE = -(2**61)  # The value of a choice that cannot be made. Two of them do not overflow.
# The allocation with the best bound may not hold the best partition, so one turn in so many goes to
# a runner-up.
RUNNER_UP_TURN = 4
TURN_WORK_PER_CELL = 1e-4  # A turn grows with the knapsack table, which is rebuilt after each.


class _Block:
    """A block with cycles, and what is known of it for each number of parts that it may add."""

    def __init__(self, block: Block, most_added: int) -> None:
        self.graph, self.vertices = block
        graph = self.graph
        weights = self.graph.edges.weights
        self._forest = greedy_forest(graph, np.argsort(weights, kind="stable"), 1)
        added = np.arange(min(most_added, graph.n - 1) + 1)
        gains = np.append(0, np.cumsum(np.maximum(weights[self._forest], 0)))
        self._lightest = int(weights.min())
        self._bounds = np.where(added, graph.trivial_bound - gains[graph.n - 1 - added], 0)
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
        for added, portfolio in self.portfolios.items():
            values[added] = portfolio.incumbent.value
        return values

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
            incumbent = Incumbent(problem, settings.tolerance)
            incumbent.offer(components(problem, as_flags(problem, self._forest[: n - k]))[0], "F")
            self.portfolios[added] = portfolio = Portfolio(incumbent, settings, rng)
            self.steps[added] = itertools.chain(portfolio.start(), portfolio.steps())
        return self.portfolios[added]


def _block_work(block: Block) -> float:
    """Estimate the work of setting up a `_Block`."""
    return 1e-4 + 1e-7 * block.problem.m


def _knapsack(values: list[Ints], total: int) -> tuple[int, list[int]]:
    """Choose an entry of each array so that the indices add up to `total` and the sum is greatest.

    Returns the sum and the indices. Ties favour the later arrays.
    """
    best = np.where(np.arange(total + 1), UNAVAILABLE, 0)
    choices = []
    for row in values:
        before = best
        best = np.full(total + 1, UNAVAILABLE)
        choice = np.zeros(total + 1, np.int64)
        for index in np.flatnonzero(row > UNAVAILABLE).tolist():
            sums = before[: total + 1 - index] + row[index]
            is_better = (sums >= best[index:]) & (sums > UNAVAILABLE // 2)
            best[index:][is_better] = sums[is_better]
            choice[index:][is_better] = index
        choices.append(choice)
    chosen = []
    left = total
    for choice in reversed(choices):
        chosen.append(int(choice[left]))
        left -= chosen[-1]
    return int(best[total]), chosen[::-1]


def _knapsack_work(total: int, arrays: int) -> float:
    """Estimate the work of the knapsack problems in one turn."""
    return 1e-4 + 2e-5 * total * arrays


class BlockSearch:
    """The search for k connected parts, when nothing else is asked for."""

    def __init__(
        self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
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
        self._review()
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
        solved: set[Portfolio] = set()
        for turn in itertools.count(1):
            best = self._review()
            allocation = best if turn % RUNNER_UP_TURN else self._runner_up(best)
            jobs = [
                (block.portfolio(added, self.settings, self.rng), block.steps[added])
                for block, added in zip(self._blocks, allocation, strict=True)
                if added and block.portfolios.get(added) not in solved
            ]
            yield _knapsack_work(self._added, len(self._blocks))
            if (not jobs and allocation is best) or self.incumbent.prunes(self._bound):
                return
            for portfolio, steps in jobs:
                self._running = portfolio
                self._others_nodes = sum(p.nodes for p in self._portfolios()) - portfolio.nodes
                has_ended = yield from run_for(steps, turn_work)
                if has_ended:
                    solved.add(portfolio)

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
            cyclic.append(_Block(block, self._added))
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

    def _allocate(self, by_block: list[Ints]) -> tuple[int, int, list[int]]:
        """Return the best total for these values, the bridges that it cuts, and its allocation."""
        weights = self.problem.edges.weights[self._bridges[: self._added]]
        total, chosen = _knapsack([np.append(0, np.cumsum(weights)), *by_block], self._added)
        return total, chosen[0], chosen[1:]

    def _runner_up(self, best: list[int]) -> list[int]:
        """Return an allocation that differs from the best in a random block, if it is promising."""
        if not any(best):
            return best
        bounds = [block.bounds().copy() for block in self._blocks]
        changed = self.rng.choice(np.flatnonzero(best))
        bounds[changed][best[changed]] = UNAVAILABLE
        bound, _, allocation = self._allocate(bounds)
        return best if self.incumbent.prunes(bound) else allocation

    def _review(self) -> list[int]:
        """Bring the incumbent and the bound up to date, and return the bound's allocation."""
        if not self._is_decomposed:
            return []
        value, bridges, allocation = self._allocate([block.values() for block in self._blocks])
        if value > self.incumbent.value:
            self._offer(bridges, allocation)
        self._bound, _, allocation = self._allocate([block.bounds() for block in self._blocks])
        return allocation

    def _offer(self, bridges: int, allocation: list[int]) -> None:
        """Offer the partition that cuts so many bridges, and each block as its incumbent does."""
        is_joined = ~as_flags(self.problem, self._bridges[:bridges])
        source = "P"
        for block, added in zip(self._blocks, allocation, strict=True):
            if added:
                tails, heads, _ = block.graph.edges
                own = block.portfolios[added].incumbent
                edges = self._edges(block.vertices[tails], block.vertices[heads])
                is_joined[edges] = own.colours[tails] == own.colours[heads]
                source = own.source
        self.incumbent.offer(components(self.problem, is_joined)[0], source)
