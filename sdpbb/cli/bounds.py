"""The `bounds` command."""

import itertools
import json
from dataclasses import asdict
from typing import Any

import click

from sdpbb.cli.help import Sectioned
from sdpbb.cli.outputs import check_outputs
from sdpbb.cli.search import backend_option, chordal_option, cuts_option, names_option
from sdpbb.cli.shared import (
    cores,
    graph_options,
    json_option,
    plot_option,
    print_notes,
    read_graph,
    seed_option,
)
from sdpbb.errors import InputError, one_of
from sdpbb.options import RELAXATIONS
from sdpbb.result import percent, relative_gap, shown

HEADER = "graph", "k", "relaxation", "bound", "best cut", "gap", "seconds", "cuts"
UNCONVERGED = "* This bound is true, but had not converged. A longer --time-limit may lower it."


class _ManyK(Sectioned):
    """A command in which `-k 3 5` stands for `-k 3 -k 5`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            spread += ["-k", word] if word.isdigit() and spread[-2:-1] == ["-k"] else [word]
        return super().parse_args(ctx, spread)


@click.command(cls=_ManyK)
@click.argument("paths", metavar="GRAPH...", nargs=-1, required=True)
@click.option(
    "-k",
    "ks",
    type=click.IntRange(min=1),
    multiple=True,
    required=True,
    metavar="K...",
    help="Bound the cut for each of these numbers of parts.",
)
@names_option("--relaxation", RELAXATIONS, "Compare these relaxations, and not all")
@cuts_option
@backend_option
@chordal_option
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    default=10.0,
    show_default=True,
    metavar="S",
    help="Give each bound S seconds, and the search for the best cut too.",
)
@graph_options
@seed_option
@json_option
@plot_option
def bounds(paths: tuple[str, ...], ks: tuple[int, ...], plot: str | None, **given: Any) -> None:
    """Compare the bounds of several relaxations.

    Each is solved at the root, with no presolve. A bound that is marked * had not converged.
    """
    from sdpbb import plots, solve
    from sdpbb.io.tables import as_text
    from sdpbb.plots.comparisons import bounds_figure
    from sdpbb.runtime.compilation import Notes, compiling

    for name in given["relaxation"] or ():
        one_of("each relaxation", name, RELAXATIONS)
    check_outputs({"plot": plot}, paths)
    graphs = {path: read_graph(given | {"path": path}) for path in paths}
    print_notes(f"{path}: {note}" for path in graphs for note in graphs[path].notes)
    panels = []
    records = []
    with compiling(cores(), Notes()):
        for path, k in itertools.product(graphs, ks):
            best = solve(graphs[path], k, time_limit=given["time_limit"], seed=given["seed"])
            if best.status == "interrupted":
                raise click.Abort
            found = _bounds(path, graphs[path], k, given)
            panels.append((f"{path}, k = {k}", best.value or 0, found))
            records += [{"graph": path, "best_cut": best.value, **asdict(one)} for one in found]
    if given["as_json"]:
        click.echo(json.dumps({"format_version": 1, "bounds": records}))
    else:
        click.echo(as_text([HEADER, *map(_row, records)], left=(0, 2, 7)))
        if not all(record["converged"] for record in records):
            click.echo(f"\n{UNCONVERGED}")
    if plot is not None and records:
        plots.save(bounds_figure([panel for panel in panels if panel[2]]), plot)


def _bounds(path: str, graph: Any, k: int, given: dict[str, Any]) -> list[Any]:
    """Return the bounds of a graph. Those it is too large for are skipped, unless named."""
    from sdpbb import bound

    common = {name: given[name] for name in ("cuts", "time_limit", "seed")}
    found = []
    for name in given["relaxation"] or RELAXATIONS:
        backend = given["backend"] if name == "sdp" and given["backend"] else "native"
        try:
            found.append(
                bound(
                    graph,
                    k,
                    relaxation=name,
                    backend=backend,
                    chordal=bool(given["chordal"]),
                    **common,
                )
            )
        except InputError as error:
            if given["relaxation"] or "vertices" not in str(error):
                raise
            print_notes([f"{path} is too large for {name}"])
    return found


def _row(record: dict[str, Any]) -> list[object]:
    value, best = record["value"], record["best_cut"]
    mark = " " if record["converged"] else "*"
    return [
        record["graph"],
        record["k"],
        record["relaxation"],
        f"{value:.9g}{mark}",
        shown(best),
        percent(relative_gap(best, value)),
        f"{record['seconds']:.2f}",
        ", ".join(f"{count} {name}" for name, count in record["cuts"].items()),
    ]
