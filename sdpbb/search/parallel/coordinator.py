"""The coordinator, which owns a tree's frontier and incumbent and dispatches nodes to workers."""

import copy
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass

import numpy as np

from sdpbb.search.factory import TreeFactory
from sdpbb.search.frontier import Node
from sdpbb.search.parallel.pools import WorkerPool
from sdpbb.search.parallel.worker import Job, Report, Task
from sdpbb.search.tree import Tree

# This much work below the root is done alone, since a smaller tree is over before help arrives.
ALONE = 0.01
ALONE_IF_REMOTE = 0.2
LONGEST_WAIT = 0.05  # The limits are checked again after so many seconds without a report.
LARGEST_TASK = 256  # A task has at most this many nodes.


def task_size_after(size: int, has_nodes_left: bool) -> int:
    """Return the size of the next tasks. One that ran out of nodes was too small for its time."""
    return max(size * 3 // 4, 1) if has_nodes_left else min(2 * size, LARGEST_TASK)


@dataclass(eq=False)
class Coordinator:
    """The search of one tree with the help of a worker pool."""

    tree: Tree
    factory: TreeFactory
    pool: WorkerPool
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self._tasks: dict[Future[Report], list[Node]] = {}
        self._job: Job | None = None
        self._task_size = 1

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        """Search the tree, sending some open nodes to the workers. Yield each slice's work.

        Workers are used only while `is_leading()`: while the portfolio favours this engine. While
        remote workers have tasks, this thread only serves them and searches no node itself.
        """
        tree, pool = self.tree, self.pool
        alone = ALONE_IF_REMOTE if pool.is_remote else ALONE
        while True:
            self._collect()
            if alone <= 0 and is_leading():
                self._dispatch()
            if tree.frontier and not (self._tasks and pool.is_remote):
                for work in tree.step():
                    if tree.nodes > 1:
                        alone -= work
                    yield work
            elif self._tasks:
                start = time.perf_counter()
                wait(self._tasks, LONGEST_WAIT, FIRST_COMPLETED)
                yield time.perf_counter() - start
            else:
                return

    def _dispatch(self) -> None:
        """Send tasks until the pool has no room. Beside threads, keep a node for this one."""
        tree, pool = self.tree, self.pool
        kept = 0 if pool.is_remote else 1
        while (room := pool.room) > 0 and (spare := len(tree.frontier) - kept) > 0:
            count = max(1, min(self._task_size, spare // (room + kept)))
            nodes = [tree.frontier.pop() for _ in range(count)]
            tree.in_flight.update(nodes)
            seconds = pool.seconds(is_starving=spare < room + pool.size)
            task = Task(nodes, tree.incumbent.colours, seconds, int(self.rng.integers(2**62)))
            self._job = self._job or self._new_job()
            self._tasks[pool.submit(self._job, task)] = nodes

    def _new_job(self) -> Job:
        factory = self.factory
        return Job(
            kind=factory.kind,
            incumbent=copy.copy(factory.incumbent),
            options=factory.options,
            cuts=factory.relaxation.export_cuts(),
            keeps_journal=self.tree.journal is not None,
        )

    def _collect(self) -> None:
        """Take in the tasks that have ended. The nodes of a lost task become open again."""
        tree = self.tree
        for future in list(self._tasks):
            if not self.pool.size:  # Every worker has left.
                future.cancel()
            if not future.done():
                continue
            report = self.pool.report(future)
            nodes = self._tasks.pop(future)
            tree.in_flight.difference_update(nodes)
            if report is None:
                tree.frontier.push(nodes)
            else:
                self._take(report)

    def _take(self, report: Report) -> None:
        tree = self.tree
        tree.frontier.push(report.open_nodes)
        tree.incumbent.offer(report.colours, report.source)
        tree.nodes += report.nodes
        tree.close(report.closed_bound, report.closed_share)
        if tree.journal is not None:
            tree.journal.write("".join(report.journal))
        self._task_size = task_size_after(self._task_size, bool(report.open_nodes))
