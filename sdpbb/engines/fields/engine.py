"""The engines for problems whose anchors reach many vertices: fields, fixed vertices or lists."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.engines.fields.branching import TooLargeError
from sdpbb.engines.fields.messages import Messages
from sdpbb.engines.fields.pockets import PocketSearch
from sdpbb.engines.protocol import Specialist
from sdpbb.heuristics.schedule import HeuristicSchedule
from sdpbb.model.fields import Anchored
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.minimum_cut import best_choice
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import Sides

REACH = 0.25  # The fields must reach this share of the sites, unless all the bonds attract.
HUB = 4  # For k = 2, a vertex is a field if its degree is also so many times the mean.
MAX_MESSAGES = 2**26  # They then take 512 MB.
SCALED_BITS = 55  # Small weights are multiplied up to this total, to make room for fine messages.
FIRST_ROUNDS = 10
# The rounds of messages double until they close less than this share of the gap.
STALL = 0.3
# With a gap above this share of the bonds' weight, the fields are too weak for messages.
HOPELESS = 0.03


def _set_up_work(problem: Problem) -> float:
    """Estimate the work of taking the anchors out of a problem."""
    return 3e-4 + 3e-7 * problem.m


class MinimumCut(Specialist):
    """One minimum cut, for k = 2. It gives up if a cycle that avoids the anchors is frustrated."""

    name = "minimum-cut"

    @staticmethod
    def suits(problem: Problem) -> bool:
        return problem.k == 2 and problem.constraints.only_pairs

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        problem = self.incumbent.problem
        anchored = Anchored.of(problem)
        bonds = anchored.model.bonds
        is_repelling = bonds.edges.weights > 0
        sides = Sides.of(bonds, is_repelling)
        yield _set_up_work(problem)
        if len(sides.misfits(bonds, is_repelling)):
            return
        colours = yield from best_choice(anchored.model, sides.colours, 1 - sides.colours)
        self.incumbent.offer(anchored.lift(colours), "U")
        self.bound = min(self.bound, anchored.total - anchored.model.cost(colours))


class MessagePassing(Specialist):
    """The bound of the local polytope, and then exact solves of the pockets that it leaves.

    It gives up if the fields are too weak for that bound to be of use.
    """

    name = "messages"

    def __init__(
        self, incumbent: Incumbent, heuristics: HeuristicSchedule, rng: np.random.Generator
    ) -> None:
        super().__init__(incumbent, rng)
        self._heuristics = heuristics

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Say whether the problem may have fields: several anchors, or for k = 2 a hub."""
        constraints = problem.constraints
        if not constraints.only_pairs or not 1 < problem.k <= MAX_MESSAGES // (2 * problem.m + 1):
            return False
        if len(constraints.apart) or problem.k > 2:
            return len(constraints.apart) > 0
        degree = np.diff(problem.adjacency.start).max()
        return degree > max(REACH * problem.n, HUB * 2 * problem.m / problem.n)

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        incumbent = self.incumbent
        problem = incumbent.problem
        self._factor = 2 ** max(SCALED_BITS - problem.penalised.absolute_weight.bit_length(), 0)
        self._anchored = anchored = Anchored.of(problem, self._factor)
        model = anchored.model
        yield _set_up_work(problem)
        if model.fields.any(axis=1).sum() <= REACH * model.bonds.n and model.bonds.trivial_bound:
            return
        messages = Messages(model)
        colours, lowest = yield from self._pass(messages)
        if model.cost(colours) - lowest > HOPELESS * model.bonds.absolute_weight:
            return
        slack = (incumbent.cutoff - incumbent.threshold + 1) * self._factor - 1
        search = PocketSearch(messages, colours, slack, self.rng)
        with contextlib.suppress(TooLargeError):
            for work in search.steps():
                if search.colours is not colours:
                    colours = search.colours
                    incumbent.offer(anchored.lift(colours), "E")
                self._note(search.bound)
                yield work
        incumbent.offer(anchored.lift(search.colours), "E")
        self._note(search.bound)

    def _pass(self, messages: Messages) -> Work[tuple[Ints, int]]:
        """Pass messages until they stall. Return the cheapest colouring known, and the bound."""
        anchored, incumbent = self._anchored, self.incumbent
        model = anchored.model
        lowest = messages.costs().bound
        rounds = FIRST_ROUNDS
        while True:
            yield from messages.improve(rounds)
            last, lowest = lowest, messages.costs().bound
            self._note(lowest)
            colours = messages.colours()
            incumbent.offer(anchored.lift(colours), "R")
            if not incumbent.prunes(self.bound):
                yield from self._heuristics.round_sites(anchored, colours)
            if incumbent.exists:
                colours = min(colours, anchored.of_sites(incumbent.colours), key=model.cost)
            if incumbent.prunes(self.bound) or lowest - last <= STALL * (
                model.cost(colours) - lowest
            ):
                return colours, lowest
            rounds *= 2

    def _note(self, lowest: int) -> None:
        """Take up a bound on the cost in the model."""
        self.bound = min(self.bound, (self._anchored.total - lowest) // self._factor)
