"""The `vertex-cut` command."""

from typing import Any

import click

import sdpbb
from sdpbb.cli.constraints import side_column_option, side_files
from sdpbb.cli.help import Sectioned
from sdpbb.cli.outputs import check_result_outputs, deliver, output_options
from sdpbb.cli.shared import (
    graph_argument,
    k_option,
    limit_options,
    read_graph,
    read_limits,
)
from sdpbb.options import VERTEX_METHODS


@click.command("vertex-cut", cls=Sectioned)
@k_option("Leave at least K components.")
@click.option(
    "--costs",
    metavar="NAME|FILE",
    help="Take the costs from a vertex attribute, or from rows of a vertex and its cost.",
)
@side_column_option
@click.option(
    "--method",
    type=click.Choice(VERTEX_METHODS),
    default="auto",
    show_default=True,
    help="Use our own searches, or one of the integer programs on SCIP.",
)
@limit_options
@output_options
@graph_argument
def vertex_cut(k: int, method: str, **given: Any) -> int:
    """Remove the cheapest vertices that leave at least k components."""
    check_result_outputs(given)
    graph = read_graph(given | {"unweighted": given["weight"] is None})
    with side_files(given, graph, ["costs"]) as files:
        costs = files["costs"].numbers("cost") if files else given["costs"]
    result = sdpbb.min_vertex_cut(graph, k, costs=costs, method=method, **read_limits(given))
    return deliver(result, graph, given)
