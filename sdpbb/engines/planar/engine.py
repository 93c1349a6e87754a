"""The engine for k = 2 on the plane and the torus. See "Plane graphs" in docs/method.md."""

from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.base.work import Work
from sdpbb.engines.planar.blossom import is_installed
from sdpbb.engines.planar.faces import faces_of
from sdpbb.engines.planar.matching import Dual
from sdpbb.engines.planar.winding import Winding
from sdpbb.engines.protocol import Specialist
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import Sides

# On fewer vertices, the other engines often finish in less time than it takes to import PyMatching.
SMALL = 500
IMPORT_WORK = 0.4
MATCHINGS = 4  # Weights that must be rounded get up to so many matchings.
ROOM = 2  # Rounding keeps the weights up to so many times the heaviest one that is frustrated.
PATIENCE = 10  # The search for a cut ends after so many tries in a row have found nothing better.
MAX_STEPS = 3  # With a gap of more steps than this, the LP is the quicker way to a proof.


class Matching(Specialist):
    """A minimum-weight matching of the frustrated faces. It gives up if it finds no faces.

    The matching is always a bound, and on a planar graph it is a partition too. On a torus it may
    wind the wrong way. Then the engine looks for good partitions near it, and closes a gap of a few
    steps itself. It leaves any other to the rest of the portfolio.
    """

    name = "matching"

    @staticmethod
    def suits(problem: Problem) -> bool:
        is_sparse = 0 < problem.m <= 3 * problem.n
        return problem.k == 2 and problem.constraints.only_pairs and is_sparse and is_installed()

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        incumbent = self.incumbent
        graph = incumbent.problem.penalised
        faces = (yield from faces_of(graph)) if graph.m else None
        if faces is None:
            return
        self.work_left = IMPORT_WORK if graph.n < SMALL else 0.0
        yield 0.0
        dual = Dual(faces)
        yield from self._match(dual)
        winding = Winding(incumbent, dual, self.rng)
        tries = 0
        while tries < PATIENCE and not incumbent.prunes(self.bound):
            value = incumbent.value
            yield from winding.improve()
            tries = 0 if incumbent.value > value else tries + 1
        is_near = 0 < self.bound - incumbent.cutoff <= MAX_STEPS * incumbent.step
        if is_near and (yield from winding.prove(self.bound)):
            self.bound = incumbent.cutoff

    def _match(self, dual: Dual) -> Work[None]:
        """Find the bound, and offer the partition if the matching is one.

        Weights that PyMatching cannot hold are rounded against the last matching: up on the edges
        that it frustrates, and down on the rest. No other matching's gain over it is then lost, so
        it is the best one if it still wins.
        """
        incumbent = self.incumbent
        graph, penalties = incumbent.problem.penalised, incumbent.problem.penalties
        weights = graph.edges.weights
        sizes, is_wanted = np.abs(weights), weights > 0
        is_frustrated = np.zeros(graph.m, bool)
        heaviest = int(sizes.max())
        for _ in range(MATCHINGS):
            costs, unit = dual.rounded(np.minimum(sizes, heaviest), is_frustrated)
            is_cut = yield from dual.cheapest(is_wanted, costs)
            saved = int(costs[is_frustrated].sum() - costs[is_cut != is_wanted].sum())
            least = int(sizes[is_frustrated].sum()) - unit * saved
            self.bound = min(self.bound, graph.trivial_bound - penalties - least)
            incumbent.offer(Sides.of(graph, is_cut).colours, "W")
            is_frustrated = is_cut != is_wanted
            doubt = int(sizes[is_frustrated].sum()) - least
            if doubt <= incumbent.cutoff - incumbent.threshold:
                return
            heaviest = min(ROOM * int(sizes[is_frustrated].max()), int(sizes.max()))
