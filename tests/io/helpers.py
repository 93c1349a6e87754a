"""What the tests of reading share."""

import json

import numpy as np
from click.testing import CliRunner

from sdpbb import InputError
from sdpbb.cli import commands


def figures(graph):
    return graph.vertex_count, graph.edge_count, graph.total_weight


def is_sound(graph):
    are_ends = (graph.tails >= 0) & (graph.tails < graph.heads) & (graph.heads < graph.vertex_count)
    return are_ends.all() and np.isfinite(graph.weights.astype(float)).all()


def run(*words):
    """Return the JSON that a command prints, or else its error."""
    done = CliRunner().invoke(commands, [*map(str, words), "--json"])
    if isinstance(done.exception, InputError):
        return str(done.exception)
    assert done.exception is None
    return json.loads(done.stdout)


def info(path, flags=""):
    """Return the figures that the command prints for a file, or else its error."""
    if isinstance(said := run("info", path, *flags.split()), str):
        return said
    return said["vertices"], said["edges"], said["total_weight"]


def settled(path, flags):
    """Return the figures of a file under some flags, which its refusal without them must name."""
    assert flags.split()[0] in info(path)
    return info(path, flags)
