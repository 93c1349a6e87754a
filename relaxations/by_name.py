"""The relaxations by name. Each is imported only when chosen: HiGHS and cvxpy load slowly."""

from dataclasses import replace

import numpy as np

from sdpbb.errors import InputError
from sdpbb.model.problem import Problem
from sdpbb.options import LINEAR, PAPER_CUTS, Options
from sdpbb.relaxations import SolvableRelaxation
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.relaxations.sdp.native import MAX_VERTICES, Sdp

MAX_COMPLETE = 500  # An LP with a variable for each pair takes at most so many vertices.


def check_size(problem: Problem, name: str, options: Options) -> None:
    """Raise InputError if a component has too many vertices for the relaxation of this name."""
    is_complete = name.endswith("eig") or CutSettings.of(options).needs_all_pairs
    if name in LINEAR and not is_complete:
        return
    most = MAX_COMPLETE if name in LINEAR else MAX_VERTICES
    if problem.n > most:
        condition = " with these cuts" if name in ("edge", "node-edge") else ""
        raise InputError(
            f"the {name} relaxation{condition} takes "
            f"components of up to {most:,} vertices, and this graph has one of {problem.n:,}: "
            "use the edge relaxation or the automatic choice"
        )


def relaxation_of(
    name: str,
    problem: Problem,
    options: Options,
    cut_settings: CutSettings,
    rng: np.random.Generator,
) -> SolvableRelaxation:
    """Build the relaxation that has a name of `Options.relaxation`."""
    check_size(problem, name, options)
    if name in LINEAR:
        from sdpbb.relaxations.lp.node_edge import NodeEdgeLp
        from sdpbb.relaxations.lp.simplex import EdgeLp

        if name != "edge":
            families = PAPER_CUTS if cut_settings.families is None else cut_settings.families
            if name.endswith("eig") and "eigenvalue" not in families:
                families = (*families, "eigenvalue")
            cut_settings = replace(cut_settings, families=families)
        kind = NodeEdgeLp if name.startswith("node") else EdgeLp
        return kind(problem, rng, cut_settings, options.chordal, options.splits_on_edges(name))
    if name == "spectral":
        from sdpbb.relaxations.sdp.spectral import Spectral

        return Spectral(problem)
    if name == "bundle":
        from sdpbb.relaxations.sdp.bundle import BundleSdp

        return BundleSdp(problem, cut_settings, rng)
    if options.backend != "native":
        from sdpbb.relaxations.sdp.conic import ConicSdp

        return ConicSdp(problem, cut_settings, rng, options.backend)
    return Sdp(problem, rng, cut_settings)
