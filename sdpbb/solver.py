"""`solve`: from the caller's graph to integers, through the search, and back with a check."""

import contextlib
from collections.abc import Hashable
from typing import Any

import numpy as np

from sdpbb.arrays import Ints
from sdpbb.errors import InputError, ProofError, whole_number
from sdpbb.graph import exact_sum
from sdpbb.io.objects import DEFAULT_WEIGHT, as_graph
from sdpbb.options import Options
from sdpbb.problem import Problem
from sdpbb.result import Result, Status
from sdpbb.scaling import scale
from sdpbb.search.clock import Clock
from sdpbb.search.limits import Limits
from sdpbb.search.log import Log, PrintedLog
from sdpbb.search.whole import Settings, Whole


def solve(
    graph: Any,
    k: int,
    *,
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
    k, limits = whole_number("k", k, 1), Limits.checked(time_limit, node_limit, gap)
    whole_number("threads", threads, 1)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    if not isinstance(options, Options | None):
        raise InputError(f"options must be an sdpbb.Options, not {options!r}")
    clock = Clock()
    graph = as_graph(graph, weight)
    scaling = scale(graph.weights)
    problem = Problem.from_entries(graph.vertex_count, k, graph.tails, graph.heads, scaling.weights)
    log = PrintedLog(scaling.upper) if verbose else Log()
    search = Whole(problem, Settings(options or Options(), scaling.tolerance, limits.gap), rng, log)
    with contextlib.closing(log), clock.running(log.compiling):
        for note in graph.notes:
            log.note(f"Note: {note}.")
        log.note(f"Max-{k}-cut of {graph.vertex_count:,} vertices and {graph.edge_count:,} edges.")
        status = limits.run(search, clock, log)
        progress = search.progress()
        log.row(clock.seconds, progress)
    colours = _checked(search.colours(), problem, progress.value, progress.bound)
    if progress.bound - progress.value <= scaling.tolerance * problem.absolute_weight:
        status = Status.OPTIMAL
    value = exact_sum(graph.weights[colours[graph.tails] != colours[graph.heads]])
    is_tight = progress.bound == progress.value and not scaling.error
    return Result(
        status=status,
        k=k,
        value=value,
        bound=value if is_tight else max(value, scaling.upper(progress.bound)),
        nodes=progress.nodes,
        seconds=clock.seconds,
        partition=dict(zip(graph.labels, colours.tolist(), strict=True)),
    )


def _checked(colours: Ints, problem: Problem, value: int, bound: int) -> Ints:
    """Number the parts in order of appearance, and check them against what the search claims."""
    _, first, part = np.unique(colours, return_index=True, return_inverse=True)
    if len(first) > problem.k or not value == problem.value(colours) <= bound:
        raise ProofError(
            f"a partition into {len(first)} parts has the value {problem.value(colours)}, "
            f"but the search claims {value}, with the bound {bound}"
        )
    return np.argsort(np.argsort(first))[part]
