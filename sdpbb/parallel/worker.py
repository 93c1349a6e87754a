"""What a worker does: it searches below some nodes for a slice of time."""

import copy
import threading
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.certificate.journal import Journal
from sdpbb.heuristics.repair import heuristics_for
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.search.factory import TreeFactory
from sdpbb.search.frontier import Frontier, Node


@dataclass(eq=False)
class Job:
    """What all the tasks of a tree share, the graph included. It goes to each worker once.

    Attributes:
        rows: The cuts that a linear relaxation had found by then.
        idle: The engines that this process has built, and that no task is using.
    """

    name: str
    incumbent: Incumbent
    options: Options
    rows: Rows | None
    keeps_journal: bool
    idle: list[TreeFactory] = field(default_factory=list)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Job, (self.name, self.incumbent, self.options, self.rows, self.keeps_journal)

    def engine(self, seed: int) -> TreeFactory:
        try:
            return self.idle.pop()
        except IndexError:
            incumbent, rng = copy.copy(self.incumbent), np.random.default_rng(seed)
        heuristics = heuristics_for(incumbent.problem, incumbent, self.options, rng)
        engine = TreeFactory(self.name, heuristics, self.options, rng)
        if self.rows is not None and self.rows.height:
            engine.relaxation.program.add(self.rows)  # type: ignore[attr-defined]
        return engine


@dataclass(eq=False)
class Task:
    nodes: list[Node]
    colours: Ints
    seconds: float
    seed: int


class Report(NamedTuple):
    """The bounds of the open nodes may rest on `colours`, so the two must be taken together."""

    open_nodes: list[Node]
    colours: Ints
    source: str
    nodes: int
    closed_bound: int
    closed_share: float
    journal: list[str]


def perform(job: Job, task: Task, stop: threading.Event | None = None) -> Report:
    """Search depth-first, which leaves few nodes to send back."""
    engine, lines = job.engine(task.seed), list[str]()
    incumbent, end = engine.incumbent, time.perf_counter() + task.seconds
    incumbent.offer(task.colours, " ")
    journal = Journal(lines.append) if job.keeps_journal else None
    tree = engine.tree(list(map(copy.copy, task.nodes)), Frontier(0), journal)
    for work in tree.steps():
        engine.heuristics.add_budget(work)
        is_over = tree.is_between_nodes and tree.nodes and time.perf_counter() > end
        if is_over or (stop is not None and stop.is_set()):
            break
    found, closed = (incumbent.colours, incumbent.source), (tree.closed_bound, tree.closed_share)
    report = Report(tree.open_nodes(), *found, tree.nodes, *closed, lines)
    job.idle.append(engine)
    return report
