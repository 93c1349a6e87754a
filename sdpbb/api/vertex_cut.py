"""The public call `min_vertex_cut`, which proves a minimum vertex k-cut."""

import contextlib
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Flags, exact_sum
from sdpbb.errors import ProofError, integer, one_of, part_count
from sdpbb.io.graphs import as_graph
from sdpbb.io.vertex_numbers import vertex_numbers
from sdpbb.model.problem import Problem
from sdpbb.model.scaling import scale
from sdpbb.options import VERTEX_METHODS
from sdpbb.result import Progress, Status, VertexCut
from sdpbb.runtime.callback import Caller
from sdpbb.runtime.clock import Clock
from sdpbb.runtime.compilation import Notes, compiling
from sdpbb.runtime.limits import Limits, Search
from sdpbb.runtime.log import Log, PrintedLog
from sdpbb.vertexcut.incumbent import CutIncumbent
from sdpbb.vertexcut.portfolio import CutPortfolio
from sdpbb.vertexcut.refinement import CutRefinement


def min_vertex_cut(
    graph: Any,
    k: int,
    *,
    costs: Any = None,
    method: str = "auto",
    time_limit: float | None = None,
    node_limit: int | None = None,
    gap: float = 0.0,
    threads: int = 1,
    seed: int = 0,
    verbose: bool = False,
    callback: Callable[[Progress], object] | None = None,
) -> VertexCut:
    """Remove the cheapest set of vertices that leaves at least k components.

    Every method searches on one core. The arguments that are not listed are those of `solve`.

    Args:
        graph: Anything that `solve` takes. The weights of its edges do not count.
        k: The least number of components to leave.
        costs: The name of a vertex attribute, a file, a dict `{vertex: cost}`, a Series or a list,
            as for `Constraints.vertex_weights`. None gives every vertex the cost 1.
        method: "auto", or the "compact" model or the "branch-and-price" of Cornaz et al.
    """
    limits = Limits.checked(time_limit, node_limit, gap)
    k = part_count(k)
    one_of("method", method, VERTEX_METHODS)
    integer("threads", threads, 1)
    rng = np.random.default_rng(integer("seed", seed, 0))
    clock = Clock()
    graph = as_graph(graph, None)
    given = vertex_numbers(graph, costs, "costs", "cost")
    scaling = scale(given)
    n = graph.vertex_count

    def lower(bound: float) -> float:
        """Turn an upper bound on minus the cost, which the searches maximise, into a cost."""
        return max(-scaling.upper(bound), 0)

    log = PrintedLog(lower) if verbose else Log(lower)
    caller = Caller(callback, clock, lower, sense=-1)

    def solution(removed: Flags) -> tuple[float, dict[Hashable, int]]:
        """Return the cost of a cut, and the component of each vertex."""
        components = best.labels(removed).tolist()
        return exact_sum(given[removed]), dict(zip(graph.labels, components, strict=True))

    def watch(_: float) -> None:
        caller.watch(search, lambda: solution(best.removed))

    compilation = compiling(threads, Notes(log.note) if verbose else None)
    with contextlib.closing(log), clock.running(), compilation:
        log.introduce(f"Minimum vertex {k}-cut", graph)
        problem = Problem.from_entries(n, 1, graph.tails, graph.heads, graph.unweighted().weights)
        best = CutIncumbent(problem, k, scaling.weights, scaling.tolerance, limits.gap)
        search = _search(method, best, limits, rng)
        status = limits.run(search, clock, log, watch)
        log.row(clock.seconds, progress := search.progress())
        slack = progress.bound - progress.value
        removed = best.removed
        is_exact = not (slack or scaling.error)
        if slack <= scaling.negligible:
            status = Status.OPTIMAL
        if status is Status.OPTIMAL and (steps := scaling.wide_steps()):
            refinement = CutRefinement(steps.counts, best, progress, rng)
            status = refinement.run(limits, scaling.error, clock, log)
            removed, is_exact = refinement.best, refinement.is_proved
            progress = refinement.progress()
    bound = lower(progress.bound)
    result = VertexCut(
        status=status,
        k=k,
        bound=bound,
        nodes=progress.nodes,
        seconds=clock.seconds,
        history=log.history,
    )
    if progress.bound == -math.inf:
        reason = f"the graph has no stable set of {k} vertices, so no cut leaves {k} components"
        result = replace(result, status=Status.INFEASIBLE, bound=None, reason=reason)
    elif progress.value > -math.inf:
        value, partition = solution(removed)
        if max(partition.values()) + 1 < k or slack < 0:
            raise ProofError(f"a cut of cost {value} contradicts the search's bound, or is no cut")
        if status is Status.OPTIMAL and not is_exact:
            result = replace(result, tolerance=scaling.stated_tolerance)
        bound = value if is_exact else min(value, bound)
        result = replace(result, value=value, bound=bound, partition=partition)
    caller.finish(result)
    return result


def _search(method: str, best: CutIncumbent, limits: Limits, rng: np.random.Generator) -> Search:
    """Return the search of a method. SCIP is loaded only for those that need it."""
    if method == "auto" or best.k > best.graph.n:
        return CutPortfolio(best, rng)
    from sdpbb.vertexcut.programs import BranchAndPrice, Compact

    kind = Compact if method == "compact" else BranchAndPrice
    return kind(best, limits, int(rng.integers(2**30)))
