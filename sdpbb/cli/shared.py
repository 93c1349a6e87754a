"""What the commands have in common: exit codes, the options that read a graph, and output."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

from sdpbb.options import DUPLICATES, FORMATS

if TYPE_CHECKING:
    from sdpbb.graph import Graph

BAD_INPUT, INTERRUPTED = 2, 130
Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def graph_options(command: Command) -> Command:
    """Add the arguments of `read_graph` to a command."""
    options = (
        click.argument("path", metavar="GRAPH"),
        click.option("--unweighted", is_flag=True, help="Give every edge the weight 1."),
        click.option("--format", type=click.Choice(FORMATS), help="Do not detect the format."),
        click.option(
            "--duplicates",
            type=click.Choice(DUPLICATES),
            default="auto",
            help="What becomes of a pair that is listed more than once.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def read_graph(path: str, unweighted: bool, format: str | None, duplicates: str) -> "Graph":
    from sdpbb.io.files import read

    graph = read(path, format=format, duplicates=duplicates)
    return graph.unweighted() if unweighted else graph


def printable(text: str) -> str:
    """Escape whatever a terminal would obey and not show."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def print_table(rows: dict[str, object]) -> None:
    width = max(map(len, rows)) + 2
    for name, value in rows.items():
        click.echo(f"{name:<{width}}{printable(str(value))}")
