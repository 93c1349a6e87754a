"""The integer programs of Hojny et al. and of Healy et al., on SCIP."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.engines.settings import Settings
from sdpbb.errors import InputError
from sdpbb.heuristics.connected.spanning_tree import spanning_tree
from sdpbb.mip import formulations
from sdpbb.mip.branching import Branching
from sdpbb.mip.handler import Handler, Rounding
from sdpbb.mip.scip import ScipSearch
from sdpbb.mip.variables import Variables
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import PROGRAM_RULES

HOJNY_CUTS = "separator", "articulation", "clique", "bounded-edge", "local-bounded-edge"
HOJNY_HEURISTICS = "spanning-tree", "relaxation-rounding"


class IntegerProgram(ScipSearch):
    """Unless the options say otherwise, each method has what its paper found best for it."""

    def __init__(self, incumbent: Incumbent, settings: Settings, rng: np.random.Generator) -> None:
        problem, self.options, self.rng = incumbent.problem, settings.options, rng
        if (not problem.constraints.has_connectivity) != (self.options.method == "assignment"):
            need = "does not take" if problem.constraints.connecting_edges else "needs"
            raise InputError(f"the method {self.options.method!r} {need} connected parts")
        total, seed = problem.absolute_weight, int(rng.integers(2**30))
        super().__init__(incumbent, problem.trivial_bound, total, settings.limits, seed)
        self.incumbent = incumbent

    def colours(self) -> Ints:
        return self.incumbent.colours

    def take(self, solution: Any) -> None:
        self.incumbent.offer(self.variables.colours(solution), "I")

    def build(self) -> Iterator[float]:
        options, problem, model = self.options, self.incumbent.problem, self.model
        method, is_hojnys = options.method, options.method in ("flow", "cut")
        names = HOJNY_HEURISTICS * is_hojnys if options.heuristics is None else options.heuristics
        if "spanning-tree" in names and problem.constraints.has_connectivity:
            self.incumbent.offer((yield from spanning_tree(problem.connectivity_graph)), "F")
        self.variables = variables = Variables(model, problem, method == "lmr")
        yield from formulations.assignment(variables)
        if method in formulations.CONNECTIVITY:
            yield from formulations.CONNECTIVITY[method](variables)
        cuts = HOJNY_CUTS * is_hojnys if options.cuts is None else options.cuts
        narrows = is_hojnys if options.propagation is None else options.propagation
        is_usual = is_hojnys or method == "assignment"
        orders = method != "lmr" and (is_usual if options.symmetry is None else options.symmetry)
        if cuts or narrows or orders or method in ("cut", "cam"):
            Handler(self, variables, method, cuts, self.rng).install(narrows, orders)
        rule = "articulation" if options.branching == "auto" and is_hojnys else options.branching
        if rule in PROGRAM_RULES:
            Branching(self, variables, str(rule)).install()
        if (
            "relaxation-rounding" in names
            and problem.constraints.has_connectivity
            and method != "lmr"
        ):
            Rounding(self, variables, self.incumbent, self.rng).install()
