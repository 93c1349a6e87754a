"""The options that give side constraints and a start partition."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import click

from sdpbb.cli.shared import print_notes, stacked
from sdpbb.constraints import Constraints

if TYPE_CHECKING:
    from sdpbb.graph import Graph

SIZE = click.IntRange(min=0)
constraint_options = stacked(
    click.option("--fixed", metavar="FILE", help="Rows of a vertex and its part, from 0."),
    click.option("--together", metavar="FILE", help="Rows of vertices that must share a part."),
    click.option("--apart", metavar="FILE", help="Rows of vertices that must not share a part."),
    click.option("--nonempty", is_flag=True, help="Use all k parts."),
    click.option("--min-size", type=SIZE, default=0, metavar="N", help="For each of the k parts."),
    click.option("--max-size", type=SIZE, metavar="N", help="For each part."),
    click.option("--start", metavar="FILE", help="A partition to improve on, as -o writes it."),
)


def read_constraints(
    given: dict[str, Any], graph: "Graph"
) -> tuple[Constraints, dict[Hashable, str] | None]:
    from sdpbb.io.partitions import VertexFile

    names = "fixed", "together", "apart", "start"
    files = {name: VertexFile(given[name], graph) for name in names if given[name] is not None}
    constraints = Constraints(
        fixed=files["fixed"].parts() if "fixed" in files else {},
        together=files["together"].groups() if "together" in files else (),
        apart=files["apart"].groups() if "apart" in files else (),
        nonempty=given["nonempty"],
        min_size=given["min_size"],
        max_size=given["max_size"],
    )
    start = files["start"].names() if "start" in files else None
    if not given["quiet"]:
        print_notes(f"{file.name}: {note}" for file in files.values() for note in file.notes)
    return constraints, start
