"""The `verify` command."""

import dataclasses
import json
from typing import Any

import click

import sdpbb
from sdpbb.base.escaping import printable
from sdpbb.cli.help import Sectioned
from sdpbb.cli.shared import graph_argument, json_option, read_graph
from sdpbb.result import shown

REJECTED = 1


@click.command(cls=Sectioned)
@graph_argument
@click.argument("certificate", metavar="FILE")
@json_option
def verify(certificate: str, as_json: bool, **given: Any) -> int:
    """Check a certificate of optimality.

    FILE is what `solve --certificate` wrote for GRAPH. The exit code is 0 only for a complete
    proof.
    """

    found = sdpbb.verify(read_graph(given), certificate)
    if as_json:
        click.echo(json.dumps({"verified": bool(found), **dataclasses.asdict(found)}))
    elif found:
        within = f", to within {found.slack:.2g}" if found.slack else ""
        click.echo(
            f"Verified: the max-{found.k}-cut is {shown(found.value)}{within}. "
            f"Leaves checked: {found.leaves:,}."
        )
    else:
        click.echo(printable(f"Rejected: {certificate}, {found.reason}."))
    return 0 if found else REJECTED
