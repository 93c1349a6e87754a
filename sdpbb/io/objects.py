"""Graphs from Python objects: networkx graphs, matrices and edge tuples."""

import math
import os
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io.entries import Entries
from sdpbb.io.headings import AUTO

DEFAULT_WEIGHT = "weight"
KINDS = "a Graph, a path, a networkx graph, a square matrix, or (u, v[, weight]) tuples"


def as_graph(source: Any, weight: Hashable | None = DEFAULT_WEIGHT) -> Graph:
    """Convert anything that `solve` takes into a `Graph`. With `weight=None`, edges weigh 1."""
    # An object of a library that was never imported cannot exist, so neither is imported here.
    networkx = sys.modules.get("networkx")
    sparse = sys.modules.get("scipy.sparse")
    if networkx and isinstance(source, networkx.Graph):
        return _from_networkx(source, weight).graph()
    if isinstance(source, Graph):
        graph = source
    elif isinstance(source, str | os.PathLike):
        from sdpbb.io.files import read

        wanted = AUTO if weight == DEFAULT_WEIGHT else str(weight)
        graph = read(source, weight=None if weight is None else wanted)
    elif sparse and sparse.issparse(source):
        graph = Entries.of_sparse(source).graph()
    elif hasattr(source, "__array__"):
        graph = _from_matrix(source).graph()
    elif isinstance(source, Mapping):
        graph = _from_tuples(map(_keyed_edge, source.items()), weight).graph()
    elif isinstance(source, Iterable) and not isinstance(source, bytes):
        rows = list(source)
        graph = (_from_matrix(rows) if _is_matrix(rows) else _from_tuples(rows, weight)).graph()
    else:
        raise InputError(f"the graph must be {KINDS}, not {type(source).__name__}")
    return graph.unweighted() if weight is None else graph


def _number(value: Any, u: Hashable, v: Hashable) -> float:
    if isinstance(value, Integral | np.bool_):
        if abs(int(value)) < 2**63:
            return int(value)
    elif not isinstance(value, Real | Decimal):
        raise InputError(f"the edge ({u!r}, {v!r}) has weight {value!r}: it must be a real number")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _entries(index: dict[Hashable, int], ends: list[int], weights: list[float] | None) -> Entries:
    tails, heads = np.array(ends, np.int64).reshape(-1, 2).T
    return Entries(list(index), tails, heads, np.array(weights) if weights else None)


def _from_networkx(graph: Any, weight: Hashable | None) -> Entries:
    index = {label: number for number, label in enumerate(graph)}
    sums: dict[tuple[int, int], float] = defaultdict(int)  # Parallel edges always add.
    is_weighted = False
    for u, v, attributes in graph.edges(data=True):
        has_weight = weight is not None and weight in attributes
        is_weighted |= has_weight
        sums[index[u], index[v]] += _number(attributes[weight], u, v) if has_weight else 1
    if sums and not is_weighted and weight not in (None, DEFAULT_WEIGHT):
        raise InputError(f"no edge has the attribute {weight!r}, which `weight` names")
    weights = [total if abs(total) < 2**63 else float(total) for total in sums.values()]
    ends = [end for pair in sums for end in pair]
    return _entries(index, ends, weights if is_weighted or graph.is_multigraph() else None)


def _keyed_edge(item: tuple[Any, Any]) -> tuple[Any, ...]:
    pair, weight = item
    if not isinstance(pair, tuple | frozenset) or len(pair) != 2:
        raise InputError(f"the keys of a dict of edges must be (u, v) pairs, not {pair!r}")
    return (*pair, weight)


def _from_tuples(rows: Iterable[Any], weight: Hashable | None) -> Entries:
    index: dict[Hashable, int] = {}
    ends = []
    weights = []
    is_weighted = False
    for position, row in enumerate(rows):
        is_row = isinstance(row, tuple | list | np.ndarray) or (
            isinstance(row, Set) and len(row) == 2
        )
        if not is_row or len(row) not in (2, 3):
            raise InputError(f"edge {position} must be (u, v) or (u, v, weight), not {row!r}")
        u, v, *rest = row.tolist() if isinstance(row, np.ndarray) else row
        if rest and isinstance(rest[0], Mapping):
            rest = [rest[0][weight]] if weight in rest[0] else []
        for label in (u, v):
            try:
                ends.append(index.setdefault(label, len(index)))
            except TypeError:
                raise InputError(f"edge {position}: {label!r} cannot be a label") from None
            if isinstance(label, float) and math.isnan(label):
                raise InputError(f"edge {position}: nan cannot be a label")
        weights.append(_number(rest[0], u, v) if rest else 1)
        is_weighted |= bool(rest)
    return _entries(index, ends, weights if is_weighted else None)


def _is_matrix(rows: list[Any]) -> bool:
    """Say whether nested lists are a matrix and not edges. Two or three rows could be either."""
    n = len(rows)
    if not n or not all(isinstance(row, list | np.ndarray) and len(row) == n for row in rows):
        return False
    if n not in (2, 3):
        return True
    if not all(isinstance(entry, Real) for row in rows for entry in row):
        return False
    if all(rows[i][i] == 0 and rows[i][j] == rows[j][i] for i in range(n) for j in range(n)):
        return True
    raise InputError(
        f"{n} lists of {n} numbers could be a matrix or {n} edges: "
        "pass a numpy array for a matrix, or tuples for edges"
    )


def _from_matrix(source: Any) -> Entries:
    entries = Entries.of_matrix(
        np.asarray(source.filled(0) if hasattr(source, "filled") else source)
    )
    if not (hasattr(source, "columns") and hasattr(source, "index")):
        return entries
    labels = list(source.index)
    if labels != list(source.columns) or len(set(labels)) < len(labels):
        raise InputError("a data frame must have the same distinct labels on both axes")
    return replace(entries, labels=labels)
