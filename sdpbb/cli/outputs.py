"""Where a result goes: the report, --json, -o and --plot."""

import contextlib
import os
from typing import TYPE_CHECKING, Any

import click

from sdpbb.cli.shared import INTERRUPTED, json_option, plot_option, print_table, stacked
from sdpbb.errors import InputError
from sdpbb.result import Result, Status, VertexCut, summary

if TYPE_CHECKING:
    from sdpbb.graph import Graph

LISTED_VERTICES = 100  # The report lists the parts of graphs up to this size.
ELSEWHERE = "too many to list here: -o FILE or --json gives the part of each"
INPUTS = ("path", "fixed", "allowed", "together", "apart", "costs", "vertex_weights")
OUTPUTS = ("output", "plot")

output_options = stacked(
    json_option,
    click.option(
        "-o",
        "--output",
        metavar="FILE",
        help="Save the result: .json, .csv, .graphml, .gexf or text.",
    ),
    plot_option,
)


def check_outputs(given: dict[str, Any]) -> None:
    """Refuse, before the solve, a file that cannot be written or that has another use."""
    from sdpbb.io.disk import check_writable

    uses = {os.path.realpath(given[name]): name for name in INPUTS if given.get(name)}
    for name in (*OUTPUTS, "checkpoint", "certificate"):
        if (path := given.get(name)) is not None:
            check_writable(path)
            if (use := uses.setdefault(os.path.realpath(path), name)) != name:
                flag = use.replace("_", "-")
                owner = "the graph's own file" if use == "path" else f"the file of --{flag}"
                raise InputError(f"cannot write {path}: it is {owner}")
    if given["plot"] is not None:
        from sdpbb.plots import check_picture

        check_picture(given["plot"])


def deliver(result: Result | VertexCut, graph: "Graph", given: dict[str, Any]) -> int:
    """Write, print and draw a result, and return the exit code.

    Each output is tried even if an earlier one fails.
    """
    from sdpbb.io import results

    with contextlib.ExitStack() as last_first:
        if given["plot"] is not None:
            last_first.callback(_draw, graph, result, given["plot"])
        if given["as_json"]:
            last_first.callback(click.echo, results.as_json(result))
        else:
            rest = ELSEWHERE if given["output"] is None else f"listed in {given['output']}"
            last_first.callback(print_table, summary(result, LISTED_VERTICES, rest))
        if given["output"] is not None:
            results.write_result(given["output"], result, graph)
    return INTERRUPTED if result.status is Status.INTERRUPTED else 0


def _draw(graph: "Graph", result: Result | VertexCut, path: str) -> None:
    from sdpbb.plots import save
    from sdpbb.plots.partition import result_figure

    save(result_figure(graph, result), path)
