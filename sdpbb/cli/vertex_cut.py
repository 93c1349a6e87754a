"""The `vertex-cut` command."""

import os
from typing import Any

import click

import sdpbb
from sdpbb.cli.help import Sectioned
from sdpbb.cli.outputs import check_outputs, deliver, output_options
from sdpbb.cli.shared import (
    graph_argument,
    k_option,
    limit_options,
    print_notes,
    read_graph,
    read_limits,
)
from sdpbb.errors import InputError
from sdpbb.options import DECIMALS, VERTEX_METHODS


@click.command("vertex-cut", cls=Sectioned)
@k_option("Leave at least K components.")
@click.option(
    "--costs",
    metavar="NAME|FILE",
    help="Take the costs from a vertex attribute, or from rows of a vertex and its cost.",
)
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
    check_outputs(given)
    graph = read_graph(given | {"unweighted": given["weight"] is None})
    costs = given["costs"]
    if costs is not None and costs not in graph.vertex_data:
        from sdpbb.io.partitions import VertexFile

        if costs != "-" and not os.path.exists(costs):
            known = ", ".join(graph.vertex_data) or "none"
            raise InputError(
                f"--costs {costs} is no file, and the vertices' attributes are: {known}"
            )
        file = VertexFile(costs, graph)
        costs = file.costs(DECIMALS.get(given["decimal"]))
        if not given["quiet"]:
            print_notes(f"{file.name}: {note}" for note in file.notes)

    result = sdpbb.min_vertex_cut(graph, k, costs=costs, method=method, **read_limits(given))
    return deliver(result, graph, given)
