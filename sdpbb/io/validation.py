"""The check of a `Graph` that a caller may have built by hand."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from sdpbb.base.arrays import Array, first_true
from sdpbb.errors import InputError
from sdpbb.graph import Graph
from sdpbb.io.entries import MAX_TOTAL, Entries, as_weights, real
from sdpbb.io.notes import Caveat


def validated(graph: Graph) -> Graph:
    """Return a graph as it is if it is sound. Loops are set aside, and repeated edges add up.

    Raises:
        InputError: Its labels or its arrays describe no graph.
    """
    labels = _labels(graph.labels)
    tails, heads, weights = (_array(graph, name) for name in ("tails", "heads", "weights"))
    if not len(tails) == len(heads) == len(weights):
        lengths = f"{len(tails)} tails, {len(heads)} heads and {len(weights)} weights"
        raise InputError(f"the Graph has {lengths}, but needs one of each for an edge")
    n = len(labels)
    for name, ends in (("tails", tails), ("heads", heads)):
        if (e := first_true((ends < 0) | (ends >= n) | (ends % 1 != 0))) is not None:
            raise InputError(
                f"the Graph's {name}[{e}] is {ends[e]}, which is no index into its {n} labels"
            )
    if graph.diagonal is not None and len(_array(graph, "diagonal")) != n:
        raise InputError(f"the Graph's diagonal must have a number for each of its {n} labels")
    if labels is graph.labels and _is_plain(graph):
        return graph
    tails, heads = tails.astype(np.int64), heads.astype(np.int64)
    if weights.dtype == object:
        cells = zip(weights, tails, heads, strict=True)
        weights = as_weights([real(weight, labels[u], labels[v]) for weight, u, v in cells])
    entries = Entries(
        labels, tails, heads, weights, tuple(graph.notes), graph.format, graph.vertex_data
    )
    sound = replace(entries.graph("sum"), source=graph.source)
    if sound.edge_count < (tails != heads).sum():
        sound = replace(sound, notes=(*sound.notes[:-1], Caveat(sound.notes[-1])))
    return sound if graph.diagonal is None else replace(sound, diagonal=_array(graph, "diagonal"))


def _labels(labels: Any) -> Any:
    if isinstance(labels, range):
        return labels
    if not isinstance(labels, Collection):
        raise InputError(f"the Graph's labels must be a sequence, not {type(labels).__name__}")
    listed = labels.tolist() if hasattr(labels, "tolist") else labels
    listed = listed if isinstance(listed, list | tuple) else list(listed)
    try:
        if len(set(listed)) < len(listed):
            label = Counter(listed).most_common(1)[0][0]
            raise InputError(f"the Graph has two vertices with the label {label!r}")
    except TypeError as error:
        raise InputError(f"a label of the Graph is of an {error}") from None
    return listed


def _array(graph: Graph, name: str) -> Array:
    try:
        array = np.asarray(getattr(graph, name))
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in ("biufO" if name == "weights" else "iuf"):
        raise InputError(f"the Graph's {name} must be an array of numbers, with one axis")
    return array


def _is_plain(graph: Graph) -> bool:
    """Say whether a graph's arrays are what `Graph` promises: types, finite weights and pairs."""
    tails, heads, weights = arrays = graph.tails, graph.heads, graph.weights
    if not all(isinstance(array, np.ndarray) for array in arrays):
        return False
    if not tails.dtype == heads.dtype == np.int64 or weights.dtype not in (np.int64, np.float64):
        return False
    keys = tails * graph.vertex_count + heads
    is_distinct = (np.diff(keys) > 0).all() or len(np.unique(keys)) == len(keys)
    return bool((tails < heads).all() and is_distinct and np.abs(weights / MAX_TOTAL).sum() <= 1)
