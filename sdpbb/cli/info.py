"""The `info` command."""

import json
from typing import Any

import click

from sdpbb.cli.shared import graph_argument, json_option, print_table, read_graph


@click.command()
@graph_argument
@json_option
def info(as_json: bool, **source: Any) -> None:
    """Show how GRAPH is read."""
    graph = read_graph(source)
    for note in graph.notes:
        click.echo(f"Note: {note}.", err=True)
    n, weights = graph.vertex_count, graph.weights.tolist()
    facts = {
        "vertices": n,
        "edges": graph.edge_count,
        "total_weight": graph.total_weight,
        "least_weight": min(weights, default=None),
        "greatest_weight": max(weights, default=None),
        "density": graph.edge_count / max(n * (n - 1) // 2, 1),
        "isolated_vertices": n - len({*graph.tails.tolist(), *graph.heads.tolist()}),
    }
    if as_json:
        click.echo(json.dumps(facts))
    else:
        shown = {**facts, "density": f"{facts['density']:.2%}"}
        print_table(
            {key.replace("_", " ").capitalize(): x for key, x in shown.items() if x is not None}
        )
