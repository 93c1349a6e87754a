"""What the commands have in common: exit codes, the options that read a graph, and output."""

import functools
import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from sdpbb.base.escaping import printable
from sdpbb.options import DECIMALS, DUPLICATES, FORMATS

if TYPE_CHECKING:
    from sdpbb.graph import Graph

BAD_INPUT, INTERRUPTED = 2, 130
Decorator = Callable[[Any], Any]

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def stacked(*options: Decorator) -> Decorator:
    """Make one decorator of several. Their values reach the command as keywords."""
    return lambda command: functools.reduce(lambda c, option: option(c), options[::-1], command)


graph_options = stacked(
    click.option("--unweighted", is_flag=True, help="Give every edge the weight 1."),
    click.option("--weight", metavar="NAME", help="The column or attribute with the weights."),
    click.option("--format", metavar="NAME", help=f"Do not detect it: {', '.join(FORMATS)}."),
    click.option(
        "--duplicates",
        type=click.Choice(DUPLICATES),
        default="auto",
        help="What becomes of a pair that is listed more than once.",
    ),
    click.option("--columns", metavar="A,B", help="An edge's ends: names, or numbers from 1."),
    click.option("--header/--no-header", default=None, help="Whether the first row has names."),
    click.option("--separator", metavar="C", help="The character between cells, or 'tab'."),
    click.option("--decimal", type=click.Choice(list(DECIMALS)), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="Such as cp1251."),
    click.option("--sheet", metavar="NAME", help="Of a workbook."),
)
graph_argument = stacked(click.argument("path", metavar="GRAPH"), graph_options)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, metavar="S", help="The random seed."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print no notes and no progress.")
time_option = click.option(
    "--time-limit", type=click.FloatRange(min=0), metavar="S", help="Stop after S seconds."
)
limit_options = stacked(
    time_option,
    click.option(
        "--node-limit", type=click.IntRange(min=0), metavar="N", help="Stop after N nodes."
    ),
    click.option(
        "--gap",
        type=click.FloatRange(min=0),
        default=0.0,
        metavar="G",
        help="Stop at this relative gap: 0.01 is 1 %.",
    ),
    click.option(
        "--threads",
        type=click.IntRange(min=1),
        metavar="N",
        help="The most cores to use: all by default.",
    ),
    seed_option,
    quiet_option,
)


plot_option = click.option("--plot", metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")
workers_option = click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Processes: one a core by default."
)


def read_limits(given: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of a solve that `limit_options` stand for."""
    limits = {name: given[name] for name in ("time_limit", "node_limit", "gap", "seed")}
    return {**limits, "threads": given["threads"] or cores(), "verbose": not given["quiet"]}


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def read_graph(given: dict[str, Any]) -> "Graph":
    from sdpbb.io.files import read

    if given["unweighted"] and given["weight"] is not None:
        raise click.UsageError("--weight and --unweighted contradict each other")
    names = "format", "duplicates", "header", "decimal", "encoding", "sheet"
    return read(
        given["path"],
        weight=None if given["unweighted"] else given["weight"] or "auto",
        columns=given["columns"] and [name.strip() for name in given["columns"].split(",")],
        separator="\t" if given["separator"] in ("tab", r"\t") else given["separator"],
        **{name: given[name] for name in names},
    )


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {printable(note)}.", err=True)


def print_table(rows: dict[str, object]) -> None:
    width = max(map(len, rows)) + 2
    for name, value in rows.items():
        click.echo(f"{name:<{width}}{printable(str(value))}")
