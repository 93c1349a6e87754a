"""The way of a max-k-cut through the pipeline, from the caller's request to the checked result."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sdpbb.api import migrations
from sdpbb.api.pipeline import Pipeline
from sdpbb.api.resources import ResourceOptions, Resources
from sdpbb.base.arrays import Array, Ints, exact_sum
from sdpbb.base.work import run_to_end
from sdpbb.constraints import Constraints
from sdpbb.engines.settings import Settings
from sdpbb.errors import InfeasibleError, InputError, ProofError, at_most, flag, part_count
from sdpbb.graph import Graph
from sdpbb.heuristics.greedy import greedy
from sdpbb.io.graphs import as_graph
from sdpbb.io.vertex_numbers import vertex_numbers
from sdpbb.model.feasibility import violation
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import Scaling, scale
from sdpbb.options import Options
from sdpbb.presolve.constraints import simplified
from sdpbb.presolve.step import Step
from sdpbb.result import Optima, Result, Status
from sdpbb.runtime.callback import Callback
from sdpbb.runtime.limits import Limits, Partitioning
from sdpbb.runtime.log import Log, Standing
from sdpbb.solver.optima import optima_search
from sdpbb.solver.wide import PartitionRefinement

UNCOUNTED = Optima(count=0, labelled_count=0, is_exact=False, partitions=[])
EXHAUSTED = "the search ruled out every partition: the constraints contradict each other"

SearchMaker = Callable[[Settings, np.random.Generator, Incumbent, Log], Partitioning]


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
    pipeline = Pipeline(limits, seed, request.resources.threads, verbose, request.callback)
    graph = as_graph(request.graph, request.weight)
    listed = None if request.optima is None else at_most("optima", request.optima)
    connected = flag("connected", request.connected)
    formulation = formulate(graph, asked, connected, request.constraints)
    k = formulation.k
    title = "Clustering" if asked is None else f"{'Connected max' if connected else 'Max'}-{k}-cut"
    request.resources.prepare_files(graph)
    with request.resources.stored_state() as stored:
        scaling = migrations.scaling_for(stored, request.scaling or scale(graph.weights))
        resources = Resources(request.resources, stored, pipeline)
        with pipeline.begin(title, graph, scaling), resources:
            try:
                prepared = prepare(formulation, scaling, request.start, limits.gap)
            except InfeasibleError as error:
                result, colours = _infeasible(k, str(error)), None
            else:
                result, colours = _solve(prepared, options, make_search, pipeline, resources)
            if listed is not None:
                optima = replace(UNCOUNTED, is_exact=result.status is Status.INFEASIBLE)
                if result.status is Status.OPTIMAL and colours is not None:
                    counting = optima_search(formulation, scaling, colours, listed, pipeline.rng)
                    replace(limits, nodes=math.inf).run(counting, pipeline.clock, Log())
                    optima = counting.optima()
                result = replace(result, optima=optima)
    return pipeline.deliver(result)


def formulate(
    graph: Graph, k: int | None, connected: bool, constraints: Constraints
) -> Formulation:
    """Return the formulation of a request, whose vertex weights may have to be read from a file."""
    weights = vertex_numbers(graph, constraints.vertex_weights, "vertex_weights", "weight")
    return Formulation(graph, k, connected, constraints, weights)


def prepare(formulation: Formulation, scaling: Scaling, start: Any, gap: float) -> Prepared:
    """Build the integer problem and its incumbent, which begins at the caller's start if given.

    Raises:
        InfeasibleError: It is plain without a search that no partition obeys the constraints.
    """
    problem = formulation.problem(scaling.weights)
    step = simplified(problem)
    incumbent = Incumbent(step.problem, scaling.negligible, gap)
    if start is not None:
        start = formulation.start(problem, start)
        incumbent.offer(start[step.kept], "G")
    return Prepared(formulation, scaling, problem, step, incumbent, start)


def _solve(
    prepared: Prepared,
    options: Options,
    make_search: SearchMaker,
    pipeline: Pipeline,
    resources: Resources,
) -> tuple[Result, Ints | None]:
    """Search, with checkpoints on the way, and return the checked result and its colouring."""
    formulation, scaling, problem, step, incumbent, start = prepared
    settings = resources.configure(options, formulation, problem, incumbent)
    rng = pipeline.rng
    search = make_search(settings, rng, incumbent, pipeline.log)

    def solution() -> tuple[float, dict[Hashable, int]]:
        colours = formulation.split(step.lift(search.colours()))
        return exact_sum(_cut_weights(formulation, colours)), formulation.partition(colours)

    def refinement(counts: Array) -> PartitionRefinement:
        resources.callback(resources.save, search)
        # The trees of a certificate are those of its journal.
        checkpoint = None if settings.journal else settings.checkpoint
        limits = replace(pipeline.limits, gap=0.0)
        exact = Settings(options, limits, settings.pool, checkpoint, rules=settings.rules)
        return PartitionRefinement(
            counts, colours, standing, formulation, lambda own: make_search(exact, rng, own, Log())
        )

    def described(result: Result, best: Ints) -> Result:
        if best is not colours:
            best = formulation.split(best)
            _checked_value(problem, best, standing._replace(value=-math.inf))
        return _with_partition(result, formulation, best)

    blank, watch = _infeasible(formulation.k, EXHAUSTED), partial(resources.watch, search)
    result = pipeline.search(search, blank, solution, watch, resources.stored_bound)
    resources.save(search)
    standing = pipeline.standing
    found = search.colours() if standing.value > -math.inf else None
    if result.reason or (found := _best_known(found, result, incumbent.problem, options)) is None:
        return result, None
    colours = formulation.split(step.lift(found))
    value = _checked_value(problem, colours, standing)
    if start is not None and scaling.error and _gain(formulation, start, colours) > 0:
        colours = formulation.split(start)  # Only the rounding has made it look worse.
    result, best = pipeline.settle(result, colours, value, refinement, described)
    resources.certify(result, problem, scaling, best, int(standing.bound))
    return result, best


def _best_known(
    colours: Ints | None, result: Result, problem: Problem, options: Options
) -> Ints | None:
    """Return the search's partition, or at a time limit a greedy one if that is better.

    The first partitions of presolve and of annealing are hardly better than chance. One that was
    found under heuristics of the caller's choice is kept, so that it shows what they can do. Parts
    that need only be connected get a partition after any limit.
    """
    is_late = result.status is Status.TIME_LIMIT and options.heuristics != ()
    is_wanted = is_late or problem.is_only_connected
    if colours is not None and colours.any():
        is_wanted = is_late and options.heuristics is None
    if not is_wanted:
        return colours
    found = [one for one in (colours, run_to_end(greedy(problem, sweeps=0))) if one is not None]
    return max(found, key=problem.value, default=None)


def _cut_weights(formulation: Formulation, colours: Ints) -> Array:
    """Return the caller's own weights of the edges that a colouring cuts."""
    return formulation.graph.weights[formulation.is_cut(colours)]


def _gain(formulation: Formulation, colours: Ints, other: Ints) -> float:
    """Return by how much one colouring is better than another, with a single rounding."""
    gained, lost = _cut_weights(formulation, colours), _cut_weights(formulation, other)
    return exact_sum(np.append(gained, -lost))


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
    """Add a partition, with its value from the caller's own edges."""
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
        partition=partition,
        part_weights=formulation.sizes.of_parts(np.fromiter(partition.values(), np.int64)),
    )
