"""The options that choose the parts of the search. Each stands for a field of `Options`."""

from dataclasses import fields
from typing import Any

import click

from sdpbb import options
from sdpbb.cli.shared import Decorator, stacked
from sdpbb.options import Options


def _named(flag: str, choices: Any, purpose: str) -> Decorator:
    return click.option(flag, metavar="NAME", help=f"{purpose}: {', '.join(choices)}.")


def names_option(flag: str, choices: Any, purpose: str) -> Decorator:
    def split(context: Any, parameter: Any, text: str | None) -> tuple[str, ...] | None:
        return (
            None
            if text is None
            else tuple(n for n in text.replace(",", " ").split() if n != "none")
        )

    described = f"{purpose}, or none: {', '.join(choices)}."
    return click.option(flag, metavar="A,B", callback=split, help=described)


backend_option = _named("--backend", options.BACKENDS, "What solves the SDP")
cuts_option = names_option("--cuts", options.CUTS, "Cut families")
chordal_option = click.option(
    "--chordal", is_flag=True, default=None, help="Run the edge LP on a chordal extension."
)
search_options = stacked(
    _named("--preset", options.PRESETS, "A published solver"),
    _named("--method", options.METHODS, "The search, or an integer program"),
    _named("--relaxation", ("auto", *options.RELAXATIONS), "The bound"),
    backend_option,
    chordal_option,
    cuts_option,
    click.option(
        "--cut-every", type=int, metavar="I", help="Cut at every I-th level; 0: the root."
    ),
    names_option("--heuristics", options.HEURISTICS, "Heuristics"),
    _named("--splitting", options.SPLITTINGS, "How a node is split"),
    _named("--branching", options.TREE_RULES + options.PROGRAM_RULES, "What it is split on"),
    _named("--order", options.ORDERS, "The order of the nodes"),
    click.option("--node-memory", type=float, metavar="MB", help="For the open nodes."),
    click.option("--presolve/--no-presolve", default=None, help="Reduce the graph first."),
    click.option("--propagation/--no-propagation", default=None, help="Of the constraints."),
    click.option("--symmetry/--no-symmetry", default=None, help="In an integer program."),
)


def read_options(given: dict[str, Any]) -> Options:
    changes = {f.name: given[f.name] for f in fields(Options) if given[f.name] is not None}
    return Options.preset(given["preset"], **changes) if given["preset"] else Options(**changes)
