"""The kernels that each kind of search calls, so that other cores can compile them ahead.

A wrong guess costs only idle time.
"""

SEMIDEFINITE = (
    "sdpbb.relaxations.sdp.rounds:advance",
    "sdpbb.relaxations.sdp.program:load",
    "sdpbb.relaxations.sdp.program:factorise",
    "sdpbb.relaxations.sdp.program:build_dual",
    "sdpbb.search.branching.schemes:_weigh_by_doubt",
    "sdpbb.relaxations.sdp.dual:safe_bound",
    "sdpbb.relaxations.cuts.pool:keep_active",
    "sdpbb.relaxations.sdp.point:_together",
    "sdpbb.heuristics.frieze_jerrum:nearest",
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
    "sdpbb.relaxations.lp.ascent:_proximal_steps",
)
CONSTRAINED = ("sdpbb.heuristics.constrained_annealing:_sweep",)
