"""`bound`: one relaxation of the graph as it is given."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sdpbb.errors import InputError, integer, non_negative, one_of, part_count
from sdpbb.io.objects import DEFAULT_WEIGHT, as_graph
from sdpbb.model.feasibility import root_of
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, scale
from sdpbb.options import RELAXATIONS, Options
from sdpbb.relaxations import Estimate
from sdpbb.relaxations.choice import relaxation_of
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.runtime.blas import capped_blas
from sdpbb.runtime.clock import Clock, CompilationInterruptedError

MAX_PARTS = 1024  # A k above both this and n counts as the greater of them.


@dataclass(frozen=True, kw_only=True)
class Bound:
    """An upper bound on max-k-cut. It is true however the run ended.

    Attributes:
        value: The bound, not rounded.
        converged: Whether it is within the tolerance of the relaxation's own value.
        seconds: The time taken, less any compilation.
        cuts: How many cuts of each family were added.
        history: The seconds and the bound, each time that it fell.
    """

    relaxation: str
    k: int
    value: float
    converged: bool
    seconds: float
    cuts: dict[str, int]
    history: list[tuple[float, float]] = field(repr=False)


def bound(
    graph: Any,
    k: int,
    *,
    relaxation: str = "sdp",
    cuts: Any = None,
    backend: str = "native",
    chordal: bool = False,
    tolerance: float = 1e-4,
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    weight: Hashable | None = DEFAULT_WEIGHT,
) -> Bound:
    """Solve a relaxation of max-k-cut, with no presolve and no branching.

    Args:
        relaxation: "sdp", "edge", "edge-eig", "node-edge", "node-edge-eig", "bundle" or "spectral".
        cuts: The names of cut families. None means those that the relaxation uses in a solve.
            With `()`, "sdp" is the relaxation of Frieze and Jerrum.
        backend: What solves "sdp": "native", "scs", "clarabel" or "mosek".
        chordal: Whether an edge relaxation runs on a chordal extension of the graph.
        tolerance: The relative accuracy to reach.

    The other arguments are those of `solve`.
    """
    one_of("relaxation", relaxation, RELAXATIONS)
    options = Options(relaxation=relaxation, cuts=cuts, backend=backend, chordal=chordal)
    k, rng = part_count(k), np.random.default_rng(integer("seed", seed, 0))
    if not 0 < non_negative("tolerance", tolerance) < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance!r}")
    limit = math.inf if time_limit is None else non_negative("time_limit", time_limit)
    graph = as_graph(graph, weight)
    scaling, cut_settings = scale(graph.weights), CutSettings.of(options)
    problem = Problem.from_entries(graph.vertex_count, k, graph.tails, graph.heads, scaling.weights)
    problem = replace(problem, k=min(k, max(problem.n, MAX_PARTS)))
    history, is_converged, clock = list[tuple[float, float]](), k == 1 or not problem.m, Clock()
    with capped_blas(options, integer("threads", threads, 1)):
        if not is_converged:
            engine = relaxation_of(relaxation, problem, options, cut_settings, rng)
            clock = Clock()
            try:
                with clock.running(lambda: None):
                    for outcome in engine.converge(root_of(problem), tolerance):
                        if isinstance(outcome, Estimate) and math.isfinite(outcome.bound):
                            value, is_converged = (
                                _in_units(outcome.bound, scaling),
                                outcome.is_converged,
                            )
                            if not history or value < history[-1][1]:
                                history.append((clock.seconds, value))
                        if is_converged or clock.seconds >= limit or clock.is_interrupted:
                            break
            except CompilationInterruptedError:
                pass
    if clock.is_interrupted:
        raise KeyboardInterrupt
    history = history or [(clock.seconds, _in_units(problem.trivial_bound, scaling))]
    return Bound(
        relaxation=relaxation,
        k=k,
        value=history[-1][1],
        converged=bool(is_converged),
        seconds=clock.seconds,
        cuts=dict(+cut_settings.added),
        history=history,
    )


def _in_units(bound: float, scaling: Scaling) -> float:
    exact = (Fraction(bound) + scaling.error) * scaling.unit
    return float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf)
