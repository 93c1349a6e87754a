"""The public call `bound`, which solves one relaxation of the graph as it is given."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sdpbb.base.work import Work
from sdpbb.errors import InputError, integer, non_negative, one_of, part_count
from sdpbb.io.graphs import DEFAULT_WEIGHT, as_graph
from sdpbb.model.feasibility import root_of
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, rounded_up, scale
from sdpbb.options import RELAXATIONS, Options
from sdpbb.relaxations import Estimate
from sdpbb.relaxations.by_name import relaxation_of
from sdpbb.relaxations.cuts.families import CutSettings
from sdpbb.runtime.blas import capped_blas
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.compilation import compiling
from sdpbb.runtime.limits import Limits
from sdpbb.runtime.log import Log, Standing

MAX_PARTS = 1024  # A k above both this and n is lowered to the greater of the two.


@dataclass(frozen=True, kw_only=True)
class Bound:
    """An upper bound on max-k-cut. It is true however the run ended.

    Attributes:
        relaxation: The name of the relaxation.
        k: The greatest number of parts.
        value: The bound, not rounded.
        converged: Whether it is within the tolerance of the relaxation's own value.
        seconds: The time taken, less any compilation.
        cuts: How many cuts of each family were added.
        history: The seconds and the bound, each time that the bound fell.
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

    The arguments that are not listed are those of `solve`.

    Args:
        relaxation: "sdp", "edge", "edge-eig", "node-edge", "node-edge-eig", "bundle" or "spectral".
        cuts: The names of cut families. None means those that the relaxation uses in a solve.
            With `()`, "sdp" is the relaxation of Frieze and Jerrum.
        backend: What solves "sdp": "native", "scs", "clarabel" or "mosek".
        chordal: Whether an edge relaxation runs on a chordal extension of the graph.
        tolerance: The relative accuracy to reach.
    """
    one_of("relaxation", relaxation, RELAXATIONS)
    options = Options(relaxation=relaxation, cuts=cuts, backend=backend, chordal=chordal)
    k = part_count(k)
    rng = np.random.default_rng(integer("seed", seed, 0))
    if not 0 < non_negative("tolerance", tolerance) < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance!r}")
    limits = Limits.checked(time_limit, None, 0)
    graph = as_graph(graph, weight)
    scaling = scale(graph.weights)
    problem = Problem.from_entries(graph.vertex_count, k, graph.tails, graph.heads, scaling.weights)
    problem = replace(problem, k=min(k, max(problem.n, MAX_PARTS)))
    cut_settings = CutSettings.of(options)
    with capped_blas(options, integer("threads", threads, 1)):
        if k == 1 or not problem.m:
            outcomes: Iterator[float | Estimate] = iter([Estimate(problem.trivial_bound, True)])
        else:
            chosen = relaxation_of(relaxation, problem, options, cut_settings, rng)
            outcomes = chosen.converge(root_of(problem), tolerance)
        clock = Clock()
        search = _Convergence(outcomes, scaling, clock)
        with clock.running(), compiling(threads, None):
            limits.run(search, clock, Log())
    if clock.is_interrupted:
        raise KeyboardInterrupt
    history = search.history or [(clock.seconds, _in_units(problem.trivial_bound, scaling))]
    return Bound(
        relaxation=relaxation,
        k=k,
        value=history[-1][1],
        converged=search.is_converged,
        seconds=clock.seconds,
        cuts={family: count for family, count in cut_settings.added.items() if count},
        history=history,
    )


class _Convergence:
    """A search that only lowers a bound. It ends once an estimate has converged."""

    value = 0
    next_node = 0

    def __init__(
        self, outcomes: Iterator[float | Estimate], scaling: Scaling, clock: Clock
    ) -> None:
        self.history: list[tuple[float, float]] = []
        self.is_converged = False
        self._outcomes = outcomes
        self._scaling = scaling
        self._clock = clock

    def progress(self) -> Standing:
        bound = self.history[-1][1] if self.history else math.inf
        return Standing(0, 0, 0.0, bound, -math.inf, " ")

    def steps(self) -> Work[None]:
        for outcome in self._outcomes:
            if not isinstance(outcome, Estimate):
                yield outcome
                continue
            if math.isfinite(outcome.bound):
                value = _in_units(outcome.bound, self._scaling)
                if not self.history or value < self.history[-1][1]:
                    self.history.append((self._clock.seconds, value))
                if outcome.is_converged:
                    self.is_converged = True
                    return
            yield 0.0


def _in_units(bound: float, scaling: Scaling) -> float:
    """Return a bound in the caller's units, rounded up to a float."""
    return rounded_up((Fraction(bound) + scaling.error) * scaling.unit)
