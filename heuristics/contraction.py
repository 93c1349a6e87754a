"""The rounding of an LP: merge the ends of its uncut edges, and colour the graph that is left."""

from collections.abc import Iterator

import numpy as np

from sdpbb.heuristics.protocol import FIRST_SWEEPS, ROUNDING_SWEEPS, Heuristic
from sdpbb.heuristics.recombination import Recombination
from sdpbb.heuristics.vns import fresh_colouring, searched
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.presolve import presolve
from sdpbb.relaxations import RelaxedSolution, is_partition

SET_UP_WORK = 2e-3  # This is the work of a contraction, apart from presolve and VNS.
LONGEST = 8  # The first so many contractions each get more sweeps than the last.
# Breeding needs varied parents, so the share by which a joined edge is uncut is drawn from here.
JOINED = (0.55, 0.95)


class Contraction(Heuristic):
    """Presolve takes most of the contracted graph, and VNS the rest.

    Beside any other heuristic it takes the points that are partitions already, even if not named.
    """

    name = "contraction"
    takes = "any"
    _count = 0

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        return bool(names)

    def round_edges(self, point: RelaxedSolution) -> Iterator[float]:
        team, graph, asked = self.team, point.problem, self.incumbent.problem
        if self.name not in team.names and not is_partition(point):
            return
        is_bred = asked.constraints.only_pairs and Recombination.joins(team.names, asked)
        is_joined = point.together() > (self.rng.uniform(*JOINED) if is_bred else 0.5)
        if asked.constraints.has_connectivity:
            is_link = np.isin(graph.edge_keys, graph.connectivity_graph.edge_keys)
            fragments, _ = components(graph, is_joined & is_link)
            if fragments.max() < graph.k:
                yield from team.improve(fragments, "C", ROUNDING_SWEEPS)
                return
        group, _ = components(graph, is_joined)
        reduction = yield from presolve(self.problem.contracted(group))
        self._count += 1
        sweeps = min(self._count, LONGEST) * FIRST_SWEEPS
        colourings = []
        for component in reduction.components:
            start = fresh_colouring(component, self.rng)
            colourings.append((yield from searched(component, start, sweeps, self.rng)))
        yield SET_UP_WORK
        colours = reduction.lift(iter(colourings))[group]
        colours = yield from team.improve(colours, "C", ROUNDING_SWEEPS)
        yield from team.follow_up(colours, "C")
