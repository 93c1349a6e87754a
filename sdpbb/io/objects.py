"""Graphs from Python objects: whatever `solve` takes."""

import collections
import contextlib
import itertools
import math
import operator
import os
import sys
from collections.abc import Hashable, Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io import libraries
from sdpbb.io.attributes import DEFAULT_WEIGHT, Collector
from sdpbb.io.entries import Entries, as_weights
from sdpbb.io.frames import from_frame, from_matrix
from sdpbb.io.headings import AUTO
from sdpbb.io.notes import Caveat, warn_of
from sdpbb.io.symmetry import are_neighbour_lists
from sdpbb.io.validation import validated

__all__ = ["DEFAULT_WEIGHT", "as_graph"]
KINDS = (
    "an sdpbb.Graph, a path, a graph of networkx, igraph or rustworkx, a square matrix, a data "
    "frame, or (u, v[, weight]) tuples"
)


def as_graph(
    source: Any, weight: Hashable | None = DEFAULT_WEIGHT, warns_of_loops: bool = True
) -> Graph:
    """Convert anything that `solve` takes into a `Graph`, and warn of its caveats.

    With `weight=None`, edges weigh 1.
    """
    if isinstance(source, str | os.PathLike):
        from sdpbb.io.files import read_quietly
        from sdpbb.io.readers import Reading

        reading = Reading.checked(source, None, AUTO if weight == DEFAULT_WEIGHT else weight)
        graph = read_quietly(source, reading)
        warn_of(graph.notes, reading.name, warns_of_loops)
        return graph
    if isinstance(source, Graph):
        graph = validated(source)
        notes = graph.notes[len(source.notes) :]
    else:
        if (entries := libraries.entries_of(source, weight)) is not None:
            graph = entries.graph()
            warn_of(graph.notes, None, warns_of_loops)
            return graph
        entries = _entries(source, weight)
        graph = entries.graph()
        notes = entries.notes if weight is None else graph.notes
    warn_of(notes, None, warns_of_loops)
    return graph.unweighted() if weight is None else graph


def _entries(source: Any, weight: Hashable | None) -> Entries:
    """Return the entries of a matrix, a data frame, a dict or rows of edges."""
    sparse = sys.modules.get("scipy.sparse")  # Without that import, no such object can exist.
    home = type(source).__module__.partition(".")[0]
    if sparse and sparse.issparse(source):
        return Entries.of_sparse(source)
    if hasattr(source, "columns") and hasattr(source, "index"):
        return from_frame(source, weight)
    if home == "dimod":
        raise InputError(f"a {type(source).__name__} is no graph: potts.Sampler solves a QUBO")
    if hasattr(source, "__array__"):
        return from_matrix(np.asarray(source.filled(0) if hasattr(source, "filled") else source))
    if isinstance(source, Mapping):
        source = map(_keyed_edge, source.items())
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        name = type(source).__name__
        raise InputError(
            f"the graph must be {KINDS}, not {name if home == 'builtins' else f'{home}.{name}'}"
        )
    return _from_rows(list(source), weight)


def _keyed_edge(item: tuple[Any, Any]) -> tuple[Any, ...]:
    pair, weight = item
    has_neighbours = isinstance(weight, Mapping) and any(isinstance(k, tuple) for k in weight)
    if not isinstance(pair, tuple | frozenset) or len(pair) != 2 or has_neighbours:
        raise InputError(
            f"the keys of a dict of edges must be (u, v) pairs, not {pair!r}. For a dict of "
            "neighbours, pass networkx.Graph(the_dict)"
        )
    return (*pair, weight)


def _from_rows(rows: list[Any], weight: Hashable | None) -> Entries:
    """Read rows as edges, or as a matrix if they are square. Two or three rows could be either."""
    n = len(rows)
    is_square = n > 0 and all(
        isinstance(r, list | tuple | np.ndarray) and len(r) == n for r in rows
    )
    if is_square and n not in (2, 3):
        return from_matrix(_as_array(rows))
    if not is_square or not all(isinstance(cell, Real) for row in rows for cell in row):
        _check_not_neighbours(rows)
        return _from_tuples(rows, weight)
    square = _as_array(rows)
    diagonal = set(square.diagonal().tolist())
    is_symmetric = (square == square.T).all() and len(diagonal) == 1
    if not any(isinstance(row, tuple) for row in rows):
        if is_symmetric and diagonal == {0}:
            return Entries.of_matrix(square)
        raise InputError(
            f"{n} lists of {n} numbers could be a matrix or {n} edges: "
            "pass a numpy array for a matrix, or tuples for edges"
        )
    entries = _from_tuples(rows, weight)
    if is_symmetric and (n == 3 or (diagonal == {0} and square[0, 1] != 1)):
        note = f"{n} tuples of {n} numbers are taken for edges. For a matrix, pass a numpy array"
        return entries.noted([Caveat(note)])
    return entries


def _as_array(rows: list[Any]) -> Any:
    """Return square rows as an array. If their cells are uneven lists, it has no axes."""
    try:
        return as_weights(rows)
    except ValueError:
        return np.array(None)


def _check_not_neighbours(rows: list[Any]) -> None:
    """Raise InputError if list v holds the neighbours of vertex v, as igraph's get_adjlist has."""
    n = len(rows)
    if n > 3 and all(
        type(r) is list and all(type(v) is int and 0 <= v < n for v in r) for r in rows
    ):
        owners = np.repeat(np.arange(n), list(map(len, rows)))
        if are_neighbour_lists(owners, np.array([v for row in rows for v in row])):
            raise InputError(
                "these lists seem to be the neighbours of each vertex: pass edges as tuples"
            )


def _from_tuples(rows: list[Any], weight: Hashable | None) -> Entries:
    """Read rows of edges. Whole columns are taken at once, as a million rows would take seconds."""
    if not (set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) <= {2, 3}):
        rows = list(itertools.starmap(_as_row, enumerate(rows)))
    ends = list(itertools.chain.from_iterable(map(operator.itemgetter(0, 1), rows)))
    index: dict[Hashable, int] = collections.defaultdict(itertools.count().__next__)
    edges = Collector(weight, must_have_weight=False)
    unweighted: Mapping[Any, Any] = {}
    try:
        edges.extend(
            map(index.__getitem__, ends), [row[2] if len(row) > 2 else unweighted for row in rows]
        )
    except TypeError:
        _refuse_label(ends)
    if any(isinstance(label, float) and math.isnan(label) for label in index):
        _refuse_label(ends)
    return edges.entries(list(index))


def _as_row(position: int, row: Any) -> list[Any]:
    is_row = isinstance(row, tuple | list | np.ndarray) or (isinstance(row, Set) and len(row) == 2)
    if not is_row or len(row) not in (2, 3):
        raise InputError(f"edge {position} must be (u, v) or (u, v, weight), not {row!r}")
    return list(row.tolist() if isinstance(row, np.ndarray) else row)


def _refuse_label(ends: list[Any]) -> None:
    """Raise InputError for the first end of an edge that cannot be a label."""
    for at, label in enumerate(ends):
        with contextlib.suppress(TypeError):
            hash(label)
            if not (isinstance(label, float) and math.isnan(label)):
                continue
        raise InputError(f"edge {at // 2}: {label!r} cannot be a label") from None
