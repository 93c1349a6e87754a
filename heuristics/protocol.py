"""The protocol that every heuristic follows, so that a schedule can run it."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.fields import Anchored
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.relaxations import RelaxedSolution
from sdpbb.relaxations.sdp.point import Factor

# A local search sees each edge about this often, from a first partition and after a rounding.
FIRST_SWEEPS = 300
ROUNDING_SWEEPS = 30


class Team(Protocol):
    """What the heuristics of one problem share, and may ask of each other.

    Attributes:
        names: The heuristics that were asked for.
        latest: A colouring that this run has made, to walk on from. At first it is the incumbent's.
        groups: The groups that an unfinished construction has formed, if one has begun.
    """

    incumbent: Incumbent
    rng: np.random.Generator
    names: tuple[str, ...]
    latest: Ints
    groups: Ints | None

    def start(self) -> Iterator[float]:
        """Have every heuristic `start`."""

    def improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        """Offer a colouring under a log letter, and return what each `improve` makes of it."""

    def follow_up(self, colours: Ints, source: str) -> Iterator[float]:
        """Have every heuristic `follow_up` a colouring."""


class Heuristic:
    """A way to find good partitions, which it offers to the incumbent.

    A subclass has a `name`, and defines the methods of the moments at which it runs. Each yields
    the work of its slices, and does nothing by default.

    Attributes:
        problem: The incumbent's problem, with its pairs to keep apart as heavy edges.
        has_runs: Whether `run` does anything.
        takes: The constraints that it is for: only "pairs", "others", "connected" parts, or "any".
    """

    name: str
    has_runs = False
    takes = "pairs"

    def __init__(self, team: Team) -> None:
        self.team = team
        self.incumbent = team.incumbent
        self.problem = team.incumbent.problem.penalised
        self.rng = team.rng

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        """Say whether it runs on a problem that it `takes`, if these heuristics are asked for."""
        return cls.name in names

    def start(self) -> Iterator[float]:
        """Find a first partition quickly, before any engine runs."""
        yield from ()

    def run(self, number: int) -> Iterator[float]:
        """Search beside the engines, for longer as the number of the run counts up from 0."""
        yield from ()

    def round_factor(self, point: Factor) -> Iterator[float]:
        """Look near the SDP's solution at a node."""
        yield from ()

    def round_edges(self, point: RelaxedSolution) -> Iterator[float]:
        """Look near the solution of a relaxation that has no vectors."""
        yield from ()

    def round_sites(self, anchored: Anchored, colours: Ints) -> Iterator[float]:
        """Look near the colouring that message passing gives the sites of a field model."""
        yield from ()

    def improve(self, colours: Ints, source: str, sweeps: int) -> Work[Ints]:
        """Search locally from another heuristic's colouring, and return the one to go on from."""
        yield from ()
        return colours

    def follow_up(self, colours: Ints, source: str) -> Iterator[float]:
        """Make larger moves from a locally optimal rounding."""
        yield from ()
