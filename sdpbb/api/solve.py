"""`solve`: from the caller's graph to integers, through the search, and back with a check."""

import contextlib
import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sdpbb.api.resources import ResourceOptions, Resources
from sdpbb.base.arrays import Ints, exact_sum
from sdpbb.constraints import Constraints
from sdpbb.engines.settings import Settings
from sdpbb.errors import InfeasibleError, ProofError, flag, instance, integer, part_count
from sdpbb.io.disk import FilePath
from sdpbb.io.objects import DEFAULT_WEIGHT, as_graph
from sdpbb.model.feasibility import violation
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, scale
from sdpbb.options import Options
from sdpbb.presolve.constraints import simplified
from sdpbb.result import Optima, Result, Status
from sdpbb.runtime.blas import capped_blas
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.limits import Limits, Partitioning
from sdpbb.runtime.log import Log, PrintedLog, Progress
from sdpbb.solver.components import ComponentSearch
from sdpbb.solver.optima import OptimaSearch

UNCOUNTED = Optima(count=0, labelled_count=0, is_exact=False, partitions=[])
EXHAUSTED = "the search constrained out every partition: the constraints contradict each other"


class Request(NamedTuple):
    """The arguments of `solve` that say what is wanted, unchecked."""

    graph: Any
    weight: Hashable | None
    k: int
    connected: bool
    constraints: Constraints
    start: Any = None
    optima: int | None = None
    resources: ResourceOptions = ResourceOptions()


def solve(
    graph: Any,
    k: int,
    *,
    connected: bool = False,
    constraints: Constraints | None = None,
    start: Any = None,
    optima: int | None = None,
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    threads: int = 1,
    client: Any = None,
    checkpoint: FilePath | None = None,
    checkpoint_every: float = 60.0,
    certificate: FilePath | None = None,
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
        optima: Also count the optimal partitions, and list up to so many.
        time_limit: In seconds. Compilation does not count.
        node_limit: The most nodes of the search tree to visit.
        gap: Stop once (bound - value) / value is at most this.
        threads: The most cores to use.
        client: A Dask client, whose workers search the tree in place of `threads`.
        checkpoint: A file to resume from if it exists, and to keep the search's state in.
        checkpoint_every: The seconds between two checkpoints. One is written at any stop.
        certificate: A file for a proof that `verify` can check, written once there is one.
        seed: With one thread and no time limit, the same seed gives the same run.
        verbose: Print notes and a progress log to standard error.
        weight: The edge attribute that holds the weight. With None, every edge weighs 1.
        options: The settings that few calls need.

    Raises:
        InputError: The graph or an argument cannot be used.
    """
    limits, options = (
        Limits.checked(time_limit, node_limit, gap),
        instance("options", options, Options),
    )
    constraints = instance("constraints", constraints, Constraints)
    resources = ResourceOptions(threads, client, checkpoint, checkpoint_every, certificate)
    request = Request(graph, weight, k, connected, constraints, start, optima, resources)
    with capped_blas(options, 1):
        return run(request, limits, options, seed, verbose, _search)


def run(
    request: Request,
    limits: Limits,
    options: Options,
    seed: int,
    verbose: bool,
    searcher: Callable[[Incumbent, Settings, np.random.Generator, Log], Partitioning],
) -> Result:
    k, connected, start = part_count(request.k), request.connected, request.start
    rng, clock = np.random.default_rng(integer("seed", seed, 0)), Clock()
    graph = as_graph(request.graph, request.weight)
    if request.optima is not None:
        integer("optima", request.optima, 0)
    scaling = scale(graph.weights)
    formulation = Formulation(graph, k, flag("connected", connected), request.constraints)
    log = PrintedLog(scaling.upper) if verbose else Log(scaling.upper)
    opened = Resources(request.resources, log, lambda: clock.seconds)
    with contextlib.closing(log), clock.running(log.compiling), opened:
        log.introduce(f"{'Connected max' if connected else 'Max'}-{k}-cut", graph)
        result = Result(status=Status.INFEASIBLE, k=k, bound=None, nodes=0, seconds=0.0)
        settings = Settings(options, scaling.tolerance, limits)
        try:
            problem = formulation.problem(scaling.weights)
            step = simplified(problem)
            incumbent = Incumbent(step.problem, scaling.tolerance, limits.gap)
            if start is not None:
                incumbent.offer(formulation.start(problem, start)[step.kept], "G")
            settings = opened.configure(settings, formulation, problem, incumbent)
            search = searcher(incumbent, settings, rng, log)
            status = limits.run(search, clock, log, partial(opened.watch, search))
            opened.save(search)
            log.row(clock.seconds, progress := search.progress())
            result = replace(result, nodes=progress.nodes, history=log.history)
            if progress.bound == -math.inf:
                raise InfeasibleError(EXHAUSTED)
        except InfeasibleError as error:
            none = None if request.optima is None else replace(UNCOUNTED, is_exact=True)
            return replace(result, reason=str(error), optima=none, seconds=clock.seconds)
        result = replace(result, status=status, bound=scaling.upper(progress.bound))
        if progress.value > -math.inf:
            colours = step.lift(search.colours())
            result = _valued(
                result, formulation, colours, _checked(problem, colours, progress), scaling, problem
            )
        if opened.writer is not None and result.status is Status.OPTIMAL:
            opened.writer.finish(result, problem, scaling, colours, int(progress.bound))
        elif opened.writer is not None:
            warnings.warn("the optimum is not proved, so no certificate is written", stacklevel=1)
        if request.optima is not None:
            result = replace(result, optima=UNCOUNTED)
            if result.status is Status.OPTIMAL:
                listing = OptimaSearch(problem, colours, request.optima, rng)
                replace(limits, nodes=math.inf).run(listing, clock, Log())
                result = replace(
                    result,
                    optima=formulation.optima(
                        listing.by_parts, listing.is_complete, listing.colourings()
                    ),
                )
    return replace(result, seconds=clock.seconds)


def _search(
    incumbent: Incumbent, settings: Settings, rng: np.random.Generator, log: Log
) -> Partitioning:
    if settings.options.method != "tree" and incumbent.problem.k > 1:
        from sdpbb.mip.program import IntegerProgram

        return IntegerProgram(incumbent, settings, rng)
    if incumbent.problem.is_only_connected and settings.options.presolve:
        from sdpbb.solver.connected import BlockSearch

        return BlockSearch(incumbent, settings, rng, log)
    return ComponentSearch(incumbent, settings, rng, log)


def _checked(problem: Problem, colours: Ints, progress: Progress) -> Progress:
    """Check a partition against the problem as it was given, and against the search's claims."""
    value, fault = problem.value(colours), violation(problem, colours)
    if fault or not progress.value <= value <= progress.bound:
        raise ProofError(
            f"the search claims the value {progress.value} and the bound {progress.bound}, "
            f"but its partition has the value {value}. {fault}"
        )
    return progress._replace(value=value)


def _valued(
    result: Result,
    formulation: Formulation,
    colours: Ints,
    progress: Progress,
    scaling: Scaling,
    problem: Problem,
) -> Result:
    """Add the partition, with its value from the caller's own edges."""
    graph, slack = formulation.graph, progress.bound - progress.value
    is_cut = colours[graph.tails] != colours[graph.heads]
    value = exact_sum(graph.weights[is_cut])
    return replace(
        result,
        status=Status.OPTIMAL
        if slack <= scaling.tolerance * problem.absolute_weight
        else result.status,
        value=value,
        inside=exact_sum(graph.weights[~is_cut]),
        bound=max(value, scaling.upper(progress.bound)) if slack or scaling.error else value,
        partition=formulation.partition(colours),
    )
