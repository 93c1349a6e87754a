"""`solve`: from the caller's graph to integers, through the search, and back with a check."""

import contextlib
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sdpbb.arrays import Ints
from sdpbb.blas import capped_blas
from sdpbb.constraints import Constraints
from sdpbb.errors import InfeasibleError, ProofError, flag, instance, whole_number
from sdpbb.feasibility import breach
from sdpbb.formulation import Formulation
from sdpbb.graph import Graph, exact_sum
from sdpbb.incumbent import Incumbent
from sdpbb.io.objects import DEFAULT_WEIGHT, as_graph
from sdpbb.options import Options
from sdpbb.presolve.rules import simplified
from sdpbb.problem import Problem
from sdpbb.result import Result, Status
from sdpbb.scaling import Scaling, scale
from sdpbb.search.clock import Clock
from sdpbb.search.limits import Limits, Partitioning
from sdpbb.search.log import Log, PrintedLog, Progress
from sdpbb.search.whole import Settings, Whole

EXHAUSTED = "the search ruled out every partition: the constraints contradict each other"


class Request(NamedTuple):
    """The arguments of `solve` that say what is wanted, unchecked."""

    graph: Any
    weight: Hashable | None
    k: int
    connected: bool
    constraints: Constraints
    start: Any = None


def solve(
    graph: Any,
    k: int,
    *,
    connected: bool = False,
    constraints: Constraints | None = None,
    start: Any = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    threads: int = 1,
    seed: int = 0,
    verbose: bool = False,
    weight: Hashable | None = DEFAULT_WEIGHT,
    options: Options | None = None,
) -> Result:
    """Split a graph into at most k parts, so that the weight between the parts is greatest.

    A limit or Ctrl-C ends the search early, with the best partition so far and a true bound.

    Args:
        graph: A `Graph`, a file's path, a networkx graph, a dense or sparse square matrix,
            `(u, v)` or `(u, v, weight)` tuples, or a dict `{(u, v): weight}`.
        k: The greatest number of parts.
        connected: Ask for exactly k non-empty parts, each of them connected.
        constraints: Fixed vertices, vertices kept together or apart, and limits on sizes.
        start: A partition to improve on, as a dict `{vertex: part}` or a list of parts.
        time_limit: In seconds. Compilation does not count.
        node_limit: The most nodes of the search tree to visit.
        gap: Stop once (bound - value) / value is at most this.
        threads: The most cores to use.
        seed: With one thread and no time limit, the same seed gives the same run.
        verbose: Print notes and a progress log to standard error.
        weight: The edge attribute that holds the weight. With None, every edge weighs 1.
        options: The settings that few calls need.

    Raises:
        InputError: The graph or an argument cannot be used.
    """
    limits, constraints = (
        Limits.checked(time_limit, node_limit, gap),
        instance("constraints", constraints, Constraints),
    )
    options, threads = instance("options", options, Options), whole_number("threads", threads, 1)
    request = Request(graph, weight, k, connected, constraints, start)
    with capped_blas(options, threads):
        return run(request, limits, options, seed, verbose, _search)


def run(
    request: Request,
    limits: Limits,
    options: Options,
    seed: int,
    verbose: bool,
    searcher: Callable[[Incumbent, Settings, np.random.Generator, Log], Partitioning],
) -> Result:
    k, connected, start = whole_number("k", request.k, 1), request.connected, request.start
    rng, clock = np.random.default_rng(whole_number("seed", seed, 0)), Clock()
    graph = as_graph(request.graph, request.weight)
    scaling = scale(graph.weights)
    formulation = Formulation(graph, k, flag("connected", connected), request.constraints)
    log = PrintedLog(scaling.upper) if verbose else Log()
    with contextlib.closing(log), clock.running(log.compiling):
        for note in graph.notes:
            log.note(f"Note: {note}.")
        kind = "Connected max" if connected else "Max"
        log.note(
            f"{kind}-{k}-cut of {graph.vertex_count:,} vertices and {graph.edge_count:,} edges."
        )
        try:
            problem = formulation.problem(scaling.weights)
        except InfeasibleError as error:
            return _without_partition(k, Status.INFEASIBLE, clock, reason=str(error))
        step = simplified(problem)
        incumbent = Incumbent(step.problem, scaling.tolerance, limits.gap)
        if start is not None:
            incumbent.offer(formulation.start(problem, start)[step.kept], "G")
        search = searcher(incumbent, Settings(options, scaling.tolerance, limits), rng, log)
        status = limits.run(search, clock, log)
        progress = search.progress()
        log.row(clock.seconds, progress)
    if progress.bound == -math.inf:
        return _without_partition(k, Status.INFEASIBLE, clock, progress.nodes, reason=EXHAUSTED)
    result = _without_partition(k, status, clock, progress.nodes, scaling.upper(progress.bound))
    if progress.value == -math.inf:
        return result
    colours = step.lift(search.colours())
    progress = _checked(problem, colours, progress)
    if progress.bound - progress.value <= scaling.tolerance * problem.absolute_weight:
        result = replace(result, status=Status.OPTIMAL)
    result = _valued(result, graph, colours, scaling, is_tight=progress.bound == progress.value)
    return replace(result, partition=formulation.partition(colours), seconds=clock.seconds)


def _search(
    incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
) -> Partitioning:
    if settings.options.method != "tree" and incumbent.problem.k > 1:
        from sdpbb.connected.programs import Program

        return Program(incumbent, settings, rng)
    if incumbent.problem.is_only_connected and settings.options.presolve:
        from sdpbb.search.blockwise import Blockwise

        return Blockwise(incumbent, settings, rng, log)
    return Whole(incumbent, settings, rng, log)


def _without_partition(
    k: int,
    status: Status,
    clock: Clock,
    nodes: int = 0,
    bound: float | None = None,
    reason: str | None = None,
) -> Result:
    return Result(
        status=status, k=k, bound=bound, nodes=nodes, seconds=clock.seconds, reason=reason
    )


def _checked(problem: Problem, colours: Ints, progress: Progress) -> Progress:
    """Check a partition against the problem as it was given, and against the search's claims."""
    value, fault = problem.value(colours), breach(problem, colours)
    if fault or not progress.value <= value <= progress.bound:
        raise ProofError(
            f"the search claims the value {progress.value} and the bound {progress.bound}, "
            f"but its partition has the value {value}. {fault}"
        )
    return progress._replace(value=value)


def _valued(
    result: Result, graph: Graph, colours: Ints, scaling: Scaling, is_tight: bool
) -> Result:
    is_cut = colours[graph.tails] != colours[graph.heads]
    value = exact_sum(graph.weights[is_cut])
    assert result.bound is not None
    bound = value if is_tight and not scaling.error else max(value, result.bound)
    return replace(result, value=value, inside=exact_sum(graph.weights[~is_cut]), bound=bound)
