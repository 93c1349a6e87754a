"""The coordinator. It owns a tree's frontier and incumbent, and lends nodes to a pool."""

import copy
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

import numpy as np

from sdpbb.options import LINEAR
from sdpbb.parallel.pools import WorkerPool
from sdpbb.parallel.worker import Job, Report, Task
from sdpbb.search.factory import TreeFactory
from sdpbb.search.frontier import Node
from sdpbb.search.tree import Tree

# The work below the root that is done alone: a smaller tree is over before help arrives.
ALONE, ALONE_IF_REMOTE = 0.01, 0.2
PATIENCE = 0.05  # The longest wait, in seconds.
LARGEST_LOAN = 256


def task_size_after(size: int, has_nodes_left: bool) -> int:
    """A task that ran out of nodes was too small for its slice."""
    return max(size * 3 // 4, 1) if has_nodes_left else min(2 * size, LARGEST_LOAN)


class Coordinator:
    def __init__(
        self, tree: Tree, engine: TreeFactory, pool: WorkerPool, rng: np.random.Generator
    ) -> None:
        self.tree, self.engine, self.pool, self.rng = tree, engine, pool, rng
        self._loans: dict[Future[Report], list[Node]] = {}
        self._job: Job | None = None
        self._loan_size = 1

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        """Do what `Tree.steps` does. Only an engine that leads its race takes up the pool."""
        tree, pool = self.tree, self.pool
        alone = ALONE_IF_REMOTE if pool.is_remote else ALONE
        while True:
            self._collect()
            if alone <= 0 and is_leading():
                self._lend()
            if tree.frontier and not (self._loans and pool.is_remote):
                for work in tree.step():
                    alone -= work * (tree.nodes > 1)
                    yield work
            elif self._loans:
                start = time.perf_counter()
                wait(self._loans, PATIENCE, FIRST_COMPLETED)
                yield time.perf_counter() - start
            else:
                return

    def _lend(self) -> None:
        tree, pool, kept = self.tree, self.pool, int(not self.pool.is_remote)
        while (room := pool.room) > 0 and (spare := len(tree.frontier) - kept) > 0:
            count = max(1, min(self._loan_size, spare // (room + kept)))
            nodes, seed = [tree.frontier.pop() for _ in range(count)], int(self.rng.integers(2**62))
            tree.in_flight.update(nodes)
            task = Task(nodes, tree.incumbent.colours, pool.seconds(spare < room + pool.size), seed)
            self._loans[pool.submit(self._job or self._new_job(), task)] = nodes

    def _new_job(self) -> Job:
        engine = self.engine
        rows = engine.relaxation.program.rows if engine.name in LINEAR else None  # type: ignore[attr-defined]
        shared = copy.copy(engine.incumbent), engine.options, rows
        self._job = Job(engine.name, *shared, self.tree.journal is not None)
        return self._job

    def _collect(self) -> None:
        tree = self.tree
        for future in list(self._loans):
            if not self.pool.size:  # Every worker has left.
                future.cancel()
            if not future.done():
                continue
            report, nodes = self.pool.report(future), self._loans.pop(future)
            tree.in_flight.difference_update(nodes)
            tree.frontier.push(nodes if report is None else report.open_nodes)
            if report is not None:
                self._take(report)

    def _take(self, report: Report) -> None:
        tree = self.tree
        tree.incumbent.offer(report.colours, report.source)
        tree.nodes += report.nodes
        tree.close(report.closed_bound, report.closed_share)
        if tree.journal is not None:
            tree.journal.write("".join(report.journal))
        self._loan_size = task_size_after(self._loan_size, bool(report.open_nodes))
