"""The `solve` command."""

from typing import Any

import click

from sdpbb.cli.cluster import client_of, scheduler_option
from sdpbb.cli.constraints import constraint_options, read_constraints
from sdpbb.cli.outputs import check_outputs, deliver, output_options
from sdpbb.cli.search import read_options, search_options
from sdpbb.cli.shared import graph_argument, limit_options, read_graph, read_limits


@click.command()
@click.option("-k", type=click.IntRange(min=1), required=True, help="The most parts allowed.")
@click.option("--connected", is_flag=True, help="Ask for exactly k connected parts.")
@click.option(
    "--optima", type=click.IntRange(min=0), metavar="N", help="Count the optima, and list N."
)
@limit_options
@scheduler_option
@click.option("--checkpoint", metavar="FILE", help="Keep the search here, and resume from it.")
@click.option(
    "--checkpoint-every",
    type=click.FloatRange(min=0),
    default=60.0,
    show_default=True,
    metavar="S",
    help="The seconds between checkpoints.",
)
@click.option("--certificate", metavar="FILE", help="Write a proof that `verify` can check.")
@output_options
@graph_argument
@constraint_options
@search_options
def solve(k: int, **given: Any) -> int:
    """Find the best cut of GRAPH into at most k parts. A GRAPH of - is standard input."""
    check_outputs(given)
    options, graph = read_options(given), read_graph(given)
    constraints, start = read_constraints(given, graph)

    from sdpbb.api.solve import solve as solve_graph

    names = "connected", "optima", "checkpoint", "checkpoint_every", "certificate"
    asked = {name: given[name] for name in names} | read_limits(given)
    with client_of(given["scheduler"]) as client:
        result = solve_graph(
            graph, k, constraints=constraints, start=start, options=options, client=client, **asked
        )
    return deliver(result, graph, given)
