"""A number for each vertex, such as its cost or its weight, from whatever the caller gave."""

import os
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, first_true
from sdpbb.errors import InputError
from sdpbb.graph import Graph, by_vertex
from sdpbb.io.disk import FilePath
from sdpbb.io.graphs import read
from sdpbb.io.notes import listed
from sdpbb.io.numerals import numbers_in
from sdpbb.io.reading import AUTO

LARGEST = 1e290  # Sums of greater numbers might overflow.


def read_vertex_weights(
    path: FilePath,
    graph: Any,
    *,
    column: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[Hashable, float]:
    """Read a number for each vertex of a graph, for `vertex_weights` or `costs`.

    Those take a path too. Use this for a file that needs a keyword, each of which is as in `read`.

    Args:
        column: The column with the numbers: a name, or a number from 1.
    """
    from sdpbb.io.side_files import SideFile

    settings = {"separator": separator, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    file = SideFile(path, read(graph, weight=None), weight=str(column or AUTO), **settings)
    numbers = file.numbers("weight")
    if column and not file.has_column:
        raise file.reading.error(f"no column is named {column!r}, but {listed(file.header)}")
    return numbers


def vertex_numbers(graph: Graph, given: Any, argument: str, noun: str) -> Array:
    """Return the checked number of each vertex, in the order of the graph's labels.

    Args:
        given: An attribute's name, a file's path, a dict, a Series or a list. None is all ones.
        argument, noun: What errors call `given`, and one of its numbers.
    """
    labels = graph.labels
    if given is None:
        return np.ones(graph.vertex_count, np.int64)
    if isinstance(given, str) and given in graph.vertex_data:
        given = dict(zip(labels, graph.vertex_data[given], strict=True))
    elif isinstance(given, str) and not os.path.exists(given):
        known = f"They have {listed(map(str, graph.vertex_data))}"
        raise InputError(f"the vertices have no attribute {given!r}, and it is no file. {known}")
    elif isinstance(given, str | os.PathLike):
        from sdpbb.io.side_files import SideFile

        given = SideFile(given, graph).numbers(noun)
    elif not isinstance(given, Iterable) or getattr(given, "ndim", None) == 0:
        kinds = "an attribute's name, a file, a dict or a list"
        raise InputError(f"{argument} must be {kinds}, not {given!r}")
    given = by_vertex(labels, given, noun)
    for label in given.keys() - labels:
        raise InputError(f"{argument}: {label!r} is not a vertex of the graph")
    values = [given.get(label) for label in labels]

    def fault(v: int, cause: str) -> InputError:
        if values[v] is None:
            return InputError(f"the vertex {labels[v]!r} has no {noun}")
        return InputError(f"vertex {labels[v]!r}: the {noun} {cause}")

    numbers = numbers_in(values, None, fault)
    floats = numbers.astype(float)
    if (v := first_true(~((floats >= 0) & (floats < LARGEST)))) is not None:
        cause = f"must be a finite number of at least 0, not {values[v]!r}"
        raise InputError(f"the {noun} of {labels[v]!r} {cause}")
    return numbers.astype(object) if numbers.dtype.kind == "u" else numbers
