"""The kernels that a search will probably need, so that other cores can compile them ahead.

A wrong guess costs only idle time.
"""

from sdpbb.kernels.build import expect
from sdpbb.model.problem import Problem
from sdpbb.options import Options
from sdpbb.relaxations.sdp import MAX_VERTICES

DENSE = 8  # From this mean degree on, the SDP is more likely to run first than the LP.
SEMIDEFINITE = (
    "sdpbb.relaxations.lowrank.rounds:advance",
    "sdpbb.relaxations.lowrank.program:load",
    "sdpbb.relaxations.lowrank.program:factorise",
    "sdpbb.relaxations.lowrank.program:build_dual",
    "sdpbb.search.branching.schemes:_weigh_by_doubt",
    "sdpbb.relaxations.lowrank.dual:safe_bound",
    "sdpbb.relaxations.cuts.pool:keep_active",
    "sdpbb.relaxations.lowrank.point:_together",
    "sdpbb.heuristics.frieze_jerrum:_nearest",
    "sdpbb.search.branching.schemes:_add_energies",
)
LINEAR = (
    "sdpbb.relaxations.cuts.obstructions:find_obstruction",
    "sdpbb.relaxations.cuts.wheels:separate_wheels",
    "sdpbb.relaxations.cuts.colouring:write_cuts",
    "sdpbb.relaxations.cuts.forests:separate_forest",
    "sdpbb.relaxations.cuts.forests:separate_triangles",
    "sdpbb.elimination.tables:_fill",
    "sdpbb.relaxations.cuts.cliques:separate_cliques",
    "sdpbb.relaxations.linear.ascent:_proximal_steps",
)
CONSTRAINED = ("sdpbb.heuristics.constrained_annealing:_sweep",)


def expect_kernels(problem: Problem, options: Options) -> None:
    """Tell the compiler which kernels the search on a problem is likely to call."""
    is_dense = 2 * problem.m >= DENSE * problem.n and problem.n <= MAX_VERTICES
    if not problem.constraints.only_pairs:
        expect(CONSTRAINED + SEMIDEFINITE)
    elif options.relaxation == "sdp" or (options.relaxation == "auto" and is_dense):
        expect(SEMIDEFINITE)
    else:
        expect(LINEAR)
