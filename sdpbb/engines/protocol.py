"""The protocol that every exact method follows, so that a portfolio can run it."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.presolve.merges import Merging
from sdpbb.search.checkpoint import TreeState


class Engine(Protocol):
    """An exact method, at work on one component.

    It offers the partitions that it finds to the incumbent that all engines of the component
    share. A subclass must define `name`, `bound` and `steps`. The other members have defaults that
    suit a method without a search tree.

    Attributes:
        name: What the engine is called. A checkpoint keeps its `state` under this name.
    """

    name: str

    @property
    def bound(self) -> int:
        """A safe upper bound on the component's optimum. It must hold between any two slices."""

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        """Search, and yield the work of each slice.

        The slices end with a proof, when the incumbent prunes `bound`, or else because the engine
        gives up. `is_leading()` says whether the portfolio favours this engine at the moment.
        """

    @property
    def outlook(self) -> float:
        """The bound that its work so far is expected to give. It sets shares, and never prunes."""
        return self.bound

    @property
    def trial_work(self) -> float:
        """The work that it needs to show what its bound is worth. The shortest trial runs first."""
        return 0.0

    @property
    def is_ready(self) -> bool:
        """Whether it has what it needs from another engine. It joins in only once it has."""
        return True

    @property
    def claim(self) -> float:
        """The least share that it asks for at the moment, where the leading engine has 1."""
        return 0.0

    @property
    def is_stuck(self) -> bool:
        """Whether it has so little hope of a proof that the next engine should not wait for it."""
        return False

    @property
    def head_start(self) -> float:
        """A multiplier on the next engine's delay."""
        return 1.0

    @property
    def work_left(self) -> float | None:
        """The work that remains until the slices end, or None while that is unknown."""
        return None

    @property
    def merging(self) -> Merging | None:
        """Vertices proved to share a part, once they form few groups."""
        return None

    def state(self) -> TreeState | None:
        """Return what a checkpoint must keep to resume the engine, or None if it starts afresh."""
        return None

    @property
    def nodes(self) -> int:
        """The number of tree nodes that the engine has visited."""
        return 0

    @property
    def is_at_root(self) -> bool:
        """Whether its bound is converging to a limit. In a tree it falls steadily instead."""
        return self.nodes <= 1

    @property
    def is_starting_node(self) -> bool:
        """Whether the next slice begins a new node. A node limit stops the search there."""
        return False

    @property
    def open_nodes(self) -> int:
        """The number of tree nodes that are still to be visited, for the log."""
        return 0

    @property
    def closed_share(self) -> float:
        """The share of the tree that is closed, from 0 to 1, for the log."""
        return 0.0


class Specialist(Engine):
    """An engine that needs no relaxation, and takes only some problems. It lowers its `bound`.

    Any long computation must wait for its first slice.
    """

    bound: int = 0
    work_left: float | None = None

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self.incumbent = incumbent
        self.rng = rng
        self.bound = incumbent.problem.trivial_bound

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Say whether it can handle a problem, and is worth a try. By default pairs are allowed."""
        return problem.constraints.only_pairs
