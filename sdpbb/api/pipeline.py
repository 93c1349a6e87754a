"""The steps that every max-k-cut call goes through: prepare, search and finish.

`prepare` turns the caller's graph into an integer problem. `search` runs a search on it under the
limits. `finish` checks the partition against the problem as it was given, and makes the result. For
weights that are too wide for int64, it first has the partition refined.
"""

import contextlib
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sdpbb.api.resources import ResourceOptions, Resources
from sdpbb.base.arrays import Array, Ints, exact_sum
from sdpbb.base.work import run_to_end
from sdpbb.constraints import Constraints
from sdpbb.engines.settings import Settings
from sdpbb.errors import InfeasibleError, InputError, ProofError, at_most, flag, integer, part_count
from sdpbb.heuristics.greedy import greedy
from sdpbb.io.graphs import as_graph
from sdpbb.model.feasibility import violation
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, rounded_up, scale
from sdpbb.options import Options
from sdpbb.presolve.constraints import simplified
from sdpbb.presolve.step import Step
from sdpbb.result import Optima, Result, Status
from sdpbb.runtime.callback import Callback, Caller
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.compilation import Notes, compiling
from sdpbb.runtime.limits import Limits, Partitioning
from sdpbb.runtime.log import Log, PrintedLog, Standing
from sdpbb.solver.optima import OptimaSearch, optima_search
from sdpbb.solver.wide import PartitionRefinement

UNCOUNTED = Optima(count=0, labelled_count=0, is_exact=False, partitions=[])
EXHAUSTED = "the search ruled out every partition: the constraints contradict each other"

SearchMaker = Callable[[Incumbent, Settings, np.random.Generator, Log], Partitioning]


class Request(NamedTuple):
    """The arguments of `solve` that say what is wanted. They have not been checked yet.

    `scaling` is given by a caller that has derived the graph's weights, and knows them better.
    """

    graph: Any
    weight: Hashable | None
    k: int | None
    connected: bool
    constraints: Constraints
    start: Any = None
    optima: int | None = None
    resources: ResourceOptions = ResourceOptions()
    scaling: Scaling | None = None
    callback: Callback | None = None


class Prepared(NamedTuple):
    """A request in integers, ready for a search.

    Attributes:
        problem: The problem as it was given.
        step: The simpler problem that is searched, and the way back from it.
        incumbent: The best partition of that simpler problem.
        start: The caller's start, as a colouring of the problem that was given.
    """

    formulation: Formulation
    scaling: Scaling
    problem: Problem
    step: Step
    incumbent: Incumbent
    start: Ints | None


class Outcome(NamedTuple):
    """How a search ended. `colours` is a partition of the problem that was searched, if any."""

    search: Partitioning
    status: Status
    progress: Standing
    colours: Ints | None


def run(
    request: Request,
    limits: Limits,
    options: Options,
    seed: int,
    verbose: bool,
    make_search: SearchMaker,
) -> Result:
    """Check a request, and answer it with the search that `make_search` returns."""
    asked = None if request.k is None else part_count(request.k)
    rng = np.random.default_rng(integer("seed", seed, 0))
    clock = Clock()
    graph = as_graph(request.graph, request.weight)
    listed = None if request.optima is None else at_most("optima", request.optima)
    connected = flag("connected", request.connected)
    formulation = Formulation(graph, asked, connected, request.constraints)
    k = formulation.k
    request.resources.prepare_files(graph)
    scaling = request.resources.resumed(formulation, request.scaling or scale(graph.weights))
    log = PrintedLog(scaling.upper) if verbose else Log(scaling.upper)
    resources = Resources(request.resources, log, clock)
    caller = Caller(request.callback, clock, scaling.upper)
    compilation = compiling(request.resources.threads, Notes(log.note) if verbose else None)
    with contextlib.closing(log), clock.running(), compilation, resources:
        title = f"{'Connected max' if connected else 'Max'}-{k}-cut"
        log.introduce("Clustering" if asked is None else title, graph)
        try:
            prepared = prepare(formulation, scaling, request.start, limits.gap)
        except InfeasibleError as error:
            result = _infeasible(k, str(error))
            colours = None
        else:
            settings = Settings(options, scaling.tolerance, limits)
            incumbent = prepared.incumbent
            settings = resources.configure(settings, formulation, prepared.problem, incumbent)
            partitioning = make_search(incumbent, settings, rng, log)
            outcome = search(partitioning, prepared, limits, resources, caller)
            outcome = _with_last_resort(outcome, incumbent.problem, options)
            exact = Settings(options, limits=replace(limits, gap=0.0), pool=settings.pool)
            if settings.journal is None:  # The trees of a certificate are those of its journal.
                exact = exact._replace(checkpoint=settings.checkpoint)
            result, colours = finish(
                prepared,
                outcome,
                limits,
                resources,
                lambda own: make_search(own, exact, rng, Log()),
            )
        if listed is not None:
            optima = replace(UNCOUNTED, is_exact=result.status is Status.INFEASIBLE)
            if result.status is Status.OPTIMAL and colours is not None:
                counting = optima_search(formulation, scaling, colours, listed, rng)
                optima = _count_optima(counting, limits, clock)
            result = replace(result, optima=optima)
    caller.finish(result)
    return replace(result, seconds=clock.seconds, history=log.history)


def prepare(formulation: Formulation, scaling: Scaling, start: Any, gap: float) -> Prepared:
    """Build the integer problem and its incumbent, which begins at the caller's start if given.

    Raises:
        InfeasibleError: It is plain without a search that no partition obeys the constraints.
    """
    problem = formulation.problem(scaling.weights)
    step = simplified(problem)
    incumbent = Incumbent(step.problem, scaling.tolerance, gap)
    if start is not None:
        start = formulation.start(problem, start)
        incumbent.offer(start[step.kept], "G")
    return Prepared(formulation, scaling, problem, step, incumbent, start)


def search(
    partitioning: Partitioning,
    prepared: Prepared,
    limits: Limits,
    resources: Resources,
    caller: Caller,
) -> Outcome:
    """Run a search until it ends or meets a limit, with checkpoints on the way and at the end."""
    clock, log = resources.clock, resources.log
    formulation = prepared.formulation

    def solution() -> tuple[float, dict[Hashable, int]]:
        colours = formulation.split(prepared.step.lift(partitioning.colours()))
        return exact_sum(_cut_weights(formulation, colours)), formulation.partition(colours)

    def watch(seconds: float) -> None:
        resources.watch(partitioning, seconds)
        caller.watch(partitioning, solution)

    status = limits.run(partitioning, clock, log, watch)
    resources.save(partitioning)
    progress = partitioning.progress()
    progress = progress._replace(bound=min(progress.bound, resources.stored_bound))
    log.row(clock.seconds, progress)
    colours = partitioning.colours() if progress.value > -math.inf else None
    return Outcome(partitioning, status, progress, colours)


def finish(
    prepared: Prepared,
    outcome: Outcome,
    limits: Limits,
    resources: Resources,
    make_search: Callable[[Incumbent], Partitioning],
) -> tuple[Result, Ints | None]:
    """Return the checked result and its colouring, and write the certificate if one is wanted."""
    formulation, scaling, problem, step, _, start = prepared
    k = formulation.k
    partitioning, status, progress, colours = outcome
    if progress.bound == -math.inf:
        return replace(_infeasible(k, EXHAUSTED), nodes=progress.nodes), None
    bound = scaling.upper(progress.bound)
    result = Result(status=status, k=k, bound=bound, nodes=progress.nodes, seconds=0.0)
    if colours is None:
        return result, None
    colours = formulation.split(step.lift(colours))
    slack = progress.bound - _checked_value(problem, colours, progress)
    if slack <= scaling.negligible:
        result = replace(result, status=Status.OPTIMAL, tolerance=scaling.stated_tolerance)
    if not (slack or scaling.error):
        result = replace(result, bound=None)
    if start is not None and scaling.error and _gain(formulation, start, colours) > 0:
        colours = formulation.split(start)  # Only the rounding has made it look worse.
    if result.status is Status.OPTIMAL and (steps := scaling.wide_steps()):
        refinement = PartitionRefinement(steps.counts, colours, progress, formulation, make_search)
        watch = partial(resources.watch, partitioning)
        status = refinement.run(limits, scaling.error, resources.clock, resources.log, watch)
        resources.save(partitioning)
        result = replace(result, status=status, nodes=refinement.progress().nodes, tolerance=0.0)
        colours = formulation.split(refinement.best)
        _checked_value(problem, colours, progress._replace(value=-math.inf))
        if refinement.is_proved:
            # Floats with no step add up to a rounded value, which may be below the optimum.
            optimum = int(refinement.worth(colours)) * steps.unit
            result = replace(result, bound=rounded_up(optimum) if steps.noise else None)
    result = _with_partition(result, formulation, colours)
    resources.certify(result, problem, scaling, colours, int(progress.bound))
    return result, colours


def _with_last_resort(outcome: Outcome, problem: Problem, options: Options) -> Outcome:
    """Take a greedy partition at a time limit, if the search has none that is as good.

    The first partitions of presolve and of annealing are hardly better than chance. One that was
    found under heuristics of the caller's choice is kept, so that it shows what they can do. Parts
    that need only be connected get a partition after any limit.
    """
    colours = outcome.colours
    is_late = outcome.status is Status.TIME_LIMIT and options.heuristics != ()
    is_wanted = is_late or (problem.is_only_connected and outcome.progress.bound > -math.inf)
    if colours is not None and colours.any():
        is_wanted = is_late and options.heuristics is None
    if not is_wanted:
        return outcome
    found = [one for one in (colours, run_to_end(greedy(problem, sweeps=0))) if one is not None]
    return outcome._replace(colours=max(found, key=problem.value, default=None))


def _cut_weights(formulation: Formulation, colours: Ints) -> Array:
    """Return the caller's own weights of the edges that a colouring cuts."""
    return formulation.graph.weights[formulation.is_cut(colours)]


def _gain(formulation: Formulation, colours: Ints, other: Ints) -> float:
    """Return by how much one colouring is better than another, with a single rounding."""
    gained, lost = _cut_weights(formulation, colours), _cut_weights(formulation, other)
    return exact_sum(np.append(gained, -lost))


def _count_optima(counting: OptimaSearch, limits: Limits, clock: Clock) -> Optima:
    """Count the optima in the time that is left. The node limit does not apply to this search."""
    replace(limits, nodes=math.inf).run(counting, clock, Log())
    return counting.optima()


def _infeasible(k: int, reason: str) -> Result:
    return Result(status=Status.INFEASIBLE, k=k, bound=None, nodes=0, seconds=0.0, reason=reason)


def _checked_value(problem: Problem, colours: Ints, progress: Standing) -> int:
    """Return a partition's value, after checking it against the constraints and the search."""
    value = problem.value(colours)
    fault = violation(problem, colours)
    if fault or not progress.value <= value <= progress.bound:
        raise ProofError(
            f"the search claims the value {progress.value} and the bound {progress.bound}, "
            f"but its partition has the value {value}. {fault}"
        )
    return value


def _with_partition(result: Result, formulation: Formulation, colours: Ints) -> Result:
    """Add a partition, with its value from the caller's own edges. A bound of None becomes it."""
    graph = formulation.graph
    is_cut = formulation.is_cut(colours)
    value = exact_sum(graph.weights[is_cut])
    partition = formulation.partition(colours)
    if not formulation.sizes.are_obeyed(partition.values()):
        raise InputError(
            "the vertex weights span too many digits to tell which parts obey the limits on sizes: "
            "round them, or leave the limits some room"
        )
    return replace(
        result,
        value=value,
        inside=exact_sum(graph.weights[~is_cut]),
        bound=value if result.bound is None else max(value, result.bound),
        partition=partition,
        part_weights=formulation.sizes.of_parts(np.fromiter(partition.values(), np.int64)),
    )
