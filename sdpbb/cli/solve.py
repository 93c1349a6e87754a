"""The `solve` command."""

from typing import Any

import click

import sdpbb
from sdpbb.cli.cluster import client_of, scheduler_option
from sdpbb.cli.constraints import constraint_options, read_constraints
from sdpbb.cli.help import Sectioned
from sdpbb.cli.outputs import check_result_outputs, deliver, output_options
from sdpbb.cli.search import read_options, search_options
from sdpbb.cli.shared import graph_argument, limit_options, read_graph, read_limits


class _PartCount(click.IntRange):
    """A number of parts, or the word "any"."""

    def __init__(self) -> None:
        super().__init__(min=1)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        word = str(value).strip().lower()
        if word == "any":
            return word
        try:
            int(word)
        except ValueError:
            self.fail(f"{value!r} is neither a number of parts nor 'any'", param, ctx)
        return super().convert(value, param, ctx)


@click.command(cls=Sectioned)
@click.option(
    "-k",
    type=_PartCount(),
    required=True,
    metavar="K",
    help="Use at most K parts, or `any` number.",
)
@click.option("--connected", is_flag=True, help="Ask for exactly k connected parts.")
@click.option(
    "--optima",
    type=click.IntRange(min=0),
    metavar="N",
    help="Count the optimal partitions, and list N of them.",
)
@limit_options
@scheduler_option
@click.option("--checkpoint", metavar="FILE", help="Save the search in FILE, and resume from it.")
@click.option(
    "--checkpoint-every",
    type=click.FloatRange(min=0),
    default=60.0,
    show_default=True,
    metavar="S",
    help="Write the checkpoint every S seconds.",
)
@click.option("--certificate", metavar="FILE", help="Write a proof that `verify` can check.")
@output_options
@graph_argument
@constraint_options
@search_options
def solve(k: int | str, **given: Any) -> int:
    """Find the best cut of a graph into at most k parts.

    GRAPH is a file in any common format, or - for standard input.
    """
    check_result_outputs(given)
    options = read_options(given)
    graph = read_graph(given)
    constraints, start = read_constraints(given, graph)

    names = "connected", "optima", "checkpoint", "checkpoint_every", "certificate"
    asked = {name: given[name] for name in names} | read_limits(given)
    with client_of(given["scheduler"]) as client:
        result = sdpbb.solve(
            graph,
            k if isinstance(k, int) else None,
            constraints=constraints,
            start=start,
            options=options,
            client=client,
            **asked,
        )
    return deliver(result, graph, given)
