"""What a worker does: it searches below some nodes for a given time, and reports back."""

import contextlib
import copy
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.certificate.journal import Journal
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.runtime.side_thread import side_thread
from sdpbb.search.factory import TreeFactory, TreeKind
from sdpbb.search.frontier import Frontier, Node


@dataclass(eq=False)
class Job:
    """What all the tasks of a tree share, the graph included. It goes to each worker once.

    Attributes:
        cuts: The cuts that the coordinator's relaxation exported.
        keeps_journal: Whether the tasks must record their nodes for a certificate.
        idle: The factories that this process has built, and that no task is using.
    """

    kind: TreeKind
    incumbent: Incumbent
    options: Options
    cuts: Rows | None = None
    keeps_journal: bool = False
    idle: list[TreeFactory] = field(default_factory=list)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Job, (self.kind, self.incumbent, self.options, self.cuts, self.keeps_journal)

    def factory(self, seed: int) -> TreeFactory:
        """Take an idle factory, or build one with an incumbent and heuristics of its own."""
        with contextlib.suppress(IndexError):  # Another thread may take the last one at any time.
            return self.idle.pop()
        incumbent = copy.copy(self.incumbent)
        rng = np.random.default_rng(seed)
        heuristics = HeuristicSchedule(incumbent, self.options, rng)
        factory = TreeFactory(self.kind, incumbent, heuristics, self.options, rng)
        if self.cuts is not None:
            factory.relaxation.import_cuts(self.cuts)
        return factory


@dataclass(eq=False)
class Task:
    """Some open nodes to search for about `seconds`, with the best partition that is known."""

    nodes: list[Node]
    colours: Ints
    seconds: float
    seed: int


class Report(NamedTuple):
    """What a task has done: the nodes that it left open, its best partition, and its counts.

    The bounds of the open nodes may rest on `colours`, so the two must be taken together.
    """

    open_nodes: list[Node]
    colours: Ints
    source: str
    nodes: int
    closed_bound: int
    closed_share: float
    journal: list[str]


@side_thread()
def perform(job: Job, task: Task, stop: threading.Event | None = None) -> Report:
    """Search below a task's nodes. The search is depth-first, which leaves few to send back."""
    factory = job.factory(task.seed)
    end = time.perf_counter() + task.seconds
    incumbent = factory.incumbent
    incumbent.offer(task.colours, " ")
    lines: list[str] = []
    journal = Journal(lines.append) if job.keeps_journal else None
    tree = factory.tree([copy.copy(node) for node in task.nodes], Frontier(0), journal)
    for work in tree.steps():
        factory.heuristics.add_budget(work)
        is_over = tree.is_between_nodes and tree.nodes and time.perf_counter() > end
        if is_over or (stop is not None and stop.is_set()):
            break
    report = Report(
        open_nodes=tree.open_nodes(),
        colours=incumbent.colours,
        source=incumbent.source,
        nodes=tree.nodes,
        closed_bound=tree.closed_bound,
        closed_share=tree.closed_share,
        journal=lines,
    )
    job.idle.append(factory)
    return report
