"""The `solve` command."""

import os
from typing import Any

import click

from sdpbb.cli.shared import INTERRUPTED, graph_options, json_option, print_table, read_graph
from sdpbb.errors import InputError
from sdpbb.options import ORDERS, RELAXATIONS, Options
from sdpbb.result import Result, Status

LISTED_VERTICES = 100  # The report lists the parts of graphs up to this size.


@click.command()
@click.option("-k", type=click.IntRange(min=1), required=True, help="The most parts allowed.")
@graph_options
@click.option(
    "--time-limit", type=click.FloatRange(min=0), metavar="S", help="Stop after S seconds."
)
@click.option("--node-limit", type=click.IntRange(min=0), metavar="N", help="Stop after N nodes.")
@click.option(
    "--gap",
    type=click.FloatRange(min=0),
    default=0.0,
    metavar="G",
    help="Stop at this relative gap: 0.01 is 1 %.",
)
@click.option(
    "--threads",
    type=click.IntRange(min=1),
    metavar="N",
    help="The most cores to use: all by default.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="S", help="The random seed.")
@click.option(
    "--relaxation", type=click.Choice(RELAXATIONS), default="auto", help="The bound to use."
)
@click.option("--no-presolve", is_flag=True, help="Search the graph as it is given.")
@click.option("--order", type=click.Choice(ORDERS), default="auto", help="The order of the nodes.")
@json_option
@click.option(
    "-o", "--output", metavar="FILE", help="Write the partition: as .json, .csv, or plain text."
)
@click.option("-q", "--quiet", is_flag=True, help="Print no notes and no progress.")
def solve(
    k: int,
    time_limit: float | None,
    node_limit: int | None,
    gap: float,
    threads: int | None,
    seed: int,
    relaxation: str,
    no_presolve: bool,
    order: str,
    as_json: bool,
    output: str | None,
    quiet: bool,
    **source: Any,
) -> int:
    """Find the best cut of GRAPH into at most k parts."""
    from sdpbb.io import files, results

    graph = read_graph(**source)
    if output is not None:
        files.check_writable(output)
        if os.path.isfile(output) and os.path.samefile(output, source["path"]):
            raise InputError(f"cannot write {output}: it is the graph's own file")

    from sdpbb import solver

    result = solver.solve(
        graph,
        k,
        time_limit=time_limit,
        node_limit=node_limit,
        gap=gap,
        threads=threads or os.cpu_count() or 1,
        seed=seed,
        verbose=not quiet,
        options=Options(relaxation=relaxation, presolve=not no_presolve, order=order),
    )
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
        "Bound": shown(result.bound),
        "Gap": percent(result.gap),
        "Nodes": result.nodes,
        "Time": f"{result.seconds:.2f} s",
    }
    if len(result.partition) <= LISTED_VERTICES:
        for index, part in enumerate(result.parts):
            rows[f"Part {index}"] = " ".join(str(v) for v in result.partition if v in part)
    else:
        rows["Part sizes"] = " ".join(str(len(part)) for part in result.parts)
    print_table(rows)
