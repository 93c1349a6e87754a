"""The `solve` command."""

import os
from typing import Any

import click

from sdpbb.cli.constraints import constraint_options, read_constraints
from sdpbb.cli.search import read_options, search_options
from sdpbb.cli.shared import (
    INTERRUPTED,
    graph_argument,
    json_option,
    limit_options,
    print_table,
    read_graph,
    read_limits,
)
from sdpbb.errors import InputError
from sdpbb.result import Result, Status

LISTED_VERTICES = 100  # The report lists the parts of graphs up to this size.


@click.command()
@click.option("-k", type=click.IntRange(min=1), required=True, help="The most parts allowed.")
@click.option("--connected", is_flag=True, help="Ask for exactly k connected parts.")
@click.option(
    "--optima", type=click.IntRange(min=0), metavar="N", help="Count the optima, and list N."
)
@graph_argument
@limit_options
@json_option
@click.option(
    "-o", "--output", metavar="FILE", help="Write the partition: as .json, .csv, or plain text."
)
@constraint_options
@search_options
def solve(k: int, connected: bool, as_json: bool, output: str | None, **given: Any) -> int:
    """Find the best cut of GRAPH into at most k parts."""
    from sdpbb.io import disk, results

    graph, options = read_graph(given), read_options(given)
    constraints, start = read_constraints(given, graph)
    if output is not None:
        disk.check_writable(output)
        if os.path.isfile(output) and os.path.samefile(output, given["path"]):
            raise InputError(f"cannot write {output}: it is the graph's own file")

    from sdpbb import solver

    asked: dict[str, Any] = {
        "connected": connected,
        "constraints": constraints,
        "start": start,
        "optima": given["optima"],
    }
    result = solver.solve(graph, k, options=options, **asked | read_limits(given))
    try:
        if output is not None:
            results.write_result(output, result)
    finally:
        if as_json:
            click.echo(results.as_json(result))
        else:
            _report(result)
    return INTERRUPTED if result.status is Status.INTERRUPTED else 0


def _report(result: Result) -> None:
    from sdpbb.search.log import percent, shown

    rows: dict[str, object] = {
        "Status": result.status,
        "Value": shown(result.value),
        "Inside": shown(result.inside),
        "Bound": shown(result.bound),
        "Gap": percent(result.gap),
        "Nodes": result.nodes,
        "Time": f"{result.seconds:.2f} s",
    }
    if result.reason:
        rows = {"Status": result.status, "Reason": result.reason}
    if len(result.partition) <= LISTED_VERTICES:
        for index, part in enumerate(result.parts):
            rows[f"Part {index}"] = " ".join(str(v) for v in result.partition if v in part)
    else:
        rows["Part sizes"] = " ".join(str(len(part)) for part in result.parts)
    if result.optima is not None:
        more = "" if result.optima.is_exact else " or more"
        rows["Optima"] = f"{result.optima.count}{more}, if renumbered parts count once"
        for index, partition in enumerate(result.optima.partitions, 1):
            rows[f"Optimum {index}"] = " ".join(map(str, partition.values()))
    print_table(rows)
