"""A number for each vertex, such as its cost or its weight, from whatever the caller gave."""

import math
import os
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import numerals
from sdpbb.io.entries import as_weights, plain
from sdpbb.io.partitions import VertexFile

LARGEST = 1e290  # Sums of greater numbers might overflow.


def vertex_numbers(graph: Graph, given: Any, argument: str, noun: str) -> Array:
    """Return the checked number of each vertex, in the order of the graph's labels.

    Args:
        given: An attribute's name, a file's path, a dict or a list. None stands for all ones.
        argument, noun: What errors call `given`, and one of its numbers.
    """
    if given is None:
        return np.ones(graph.vertex_count, np.int64)
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _is_file(graph, given)):
        given = VertexFile(given, graph).numbers(noun, None)
    if isinstance(given, str):
        values = _attribute(graph, given, noun)
    elif isinstance(given, Mapping) or hasattr(given, "to_dict"):
        given = dict(given)
        known = set(graph.labels)
        for label in given:
            if label not in known:
                raise InputError(f"{argument}: {label!r} is not a vertex of the graph")
        values = [given.get(label) for label in graph.labels]
    elif isinstance(given, Iterable) and getattr(given, "ndim", None) != 0:
        if len(values := list(given)) != graph.vertex_count:
            raise InputError(f"there are {len(values)} {noun}s for {graph.vertex_count} vertices")
    else:
        raise InputError(
            f"{argument} must be an attribute's name, a file, a dict or a list, not {given!r}"
        )
    numbers = []
    for label, value in zip(graph.labels, values, strict=True):
        if value is None:
            raise InputError(f"the vertex {label!r} has no {noun}")
        numbers.append(plain(value) if isinstance(value, Real | Decimal) else math.nan)
        if not 0 <= numbers[-1] < LARGEST:
            raise InputError(
                f"the {noun} of {label!r} must be a finite number of at least 0, not {value!r}"
            )
    if all(type(number) is int for number in numbers):
        return np.array(numbers, np.int64 if max(numbers, default=0) < 2**63 else object)
    return as_weights(numbers)


def _is_file(graph: Graph, name: str) -> bool:
    """Say whether a name is that of a file. An attribute of the same name comes first."""
    return name not in graph.vertex_data and os.path.exists(name)


def _attribute(graph: Graph, name: str, noun: str) -> list[Any]:
    """Return the value of a vertex attribute for each vertex, with text read as numbers."""
    data = graph.vertex_data
    if name not in data:
        known = f"they have {', '.join(sorted(map(repr, data)))}" if data else "they have none"
        raise InputError(
            f"the vertices have no attribute {name!r}: {known}. No file has that name either"
        )
    values = list(data[name])
    texts = [v for v, value in enumerate(values) if isinstance(value, str)]
    numbers = numerals.parse(
        [values[v] for v in texts],
        None,
        lambda at, cause: InputError(f"vertex {graph.labels[texts[at]]!r}: the {noun} {cause}"),
    )
    for v, number in zip(texts, numbers.tolist(), strict=True):
        values[v] = number
    return values
