"""The costs of the vertices, from whatever the caller gave."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import numerals

MAX_COST = 1e290  # Sums of greater ones might overflow.


def vertex_costs(source: Any, graph: Graph, costs: Any) -> Array:
    """Return the checked cost of each vertex, in the order of the graph's labels.

    `source` is what the graph was made from, which may hold the attribute that `costs` names.
    """
    if costs is None:
        return np.ones(graph.vertex_count, np.int64)
    if isinstance(costs, str):
        values = _attribute(source, graph, costs)
    elif isinstance(costs, Mapping) or hasattr(costs, "to_dict"):
        costs = dict(costs)
        known = set(graph.labels)
        for label in costs:
            if label not in known:
                raise InputError(f"costs: {label!r} is not a vertex of the graph")
        values = [costs.get(label) for label in graph.labels]
    elif isinstance(costs, Iterable) and getattr(costs, "ndim", None) != 0:
        if len(values := list(costs)) != graph.vertex_count:
            raise InputError(f"there are {len(values)} costs for {graph.vertex_count} vertices")
    else:
        raise InputError(f"costs must be an attribute's name, a dict or a list, not {costs!r}")
    for label, cost in zip(graph.labels, values, strict=True):
        if cost is None:
            raise InputError(f"the vertex {label!r} has no cost")
        if not isinstance(cost, Real) or not 0 <= cost < MAX_COST or math.isnan(cost):  # type: ignore[operator]
            raise InputError(
                f"the cost of {label!r} must be a finite number of at least 0, not {cost!r}"
            )
    is_integer = all(isinstance(cost, Integral) and int(cost) < 2**63 for cost in values)
    return np.array(values, np.int64 if is_integer else np.float64)


def _attribute(source: Any, graph: Graph, name: str) -> list[Any]:
    """Return the value of a vertex attribute for each vertex, with text read as numbers."""
    data = dict(graph.vertex_data)
    if hasattr(source, "nodes") and hasattr(source, "is_multigraph"):
        names = {key for _, attributes in source.nodes(data=True) for key in attributes}
        data = {key: [source.nodes[v].get(key) for v in graph.labels] for key in names}
    if name not in data:
        known = f"they have {', '.join(sorted(map(repr, data)))}" if data else "they have none"
        raise InputError(f"the vertices have no attribute {name!r}: {known}")
    values = list(data[name])
    texts = [v for v, value in enumerate(values) if isinstance(value, str)]
    numbers = numerals.parse(
        [values[v] for v in texts],
        None,
        lambda at, cause: InputError(f"vertex {graph.labels[texts[at]]!r}: the cost {cause}"),
    )
    for v, number in zip(texts, numbers.tolist(), strict=True):
        values[v] = number
    return values
