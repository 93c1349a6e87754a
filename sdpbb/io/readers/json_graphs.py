"""Graphs in JSON: node-link, networkx's adjacency data, lists of edges, and matrices."""

import contextlib
import functools
import json
from dataclasses import replace
from typing import Any

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io import headings, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.readers import Reading
from sdpbb.io.readers.cells import NO_VALUE
from sdpbb.io.readers.declared import Declared
from sdpbb.io.readers.matrices import is_meant_as_matrix
from sdpbb.io.records import parse_json

Link = tuple[Any, Any, dict[str, Any]]


def json_graph(text: str, reading: Reading) -> Entries:
    """Read JSON as networkx, GerryChain, D3, Cytoscape and graphology write it."""
    document = parse_json(reading.name, text)
    if isinstance(document, list) and (entries := _matrix(document, reading)):
        return entries
    document = document.get("elements", document) if isinstance(document, dict) else document
    document = document if isinstance(document, dict) else {"edges": document}
    document = {key.lower(): value for key, value in document.items()}
    nodes = document.pop("nodes", [])
    kind = next((key for key in ("links", "edges", "adjacency") if key in document), "")
    listed = document.pop(kind, None)
    if not isinstance(nodes, list) or not isinstance(listed, list):
        raise reading.not_a_graph("JSON without a list of 'links', 'edges' or 'adjacency'")
    nodes = [_record(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((k for k in ("id", "key", "name") if all(k in node for node in nodes)), None)
    links = _adjacent(nodes, listed, reading) if kind == "adjacency" else list(map(_link, listed))
    _add_columns(links, document, reading)
    kinds = {type(end) for link in links for end in link[:2]}
    if kinds == {int, float}:  # One column of a data frame has become floats.
        links = [(_whole(tail), _whole(head), attributes) for tail, head, attributes in links]
    is_numbered = kinds <= {int}
    by_position = key is None or (is_numbered and not any(str(n[key]).isdigit() for n in nodes))
    graph = Declared(reading, "edge")
    for position, node in enumerate(nodes):
        graph.add_vertex(position if by_position else node[key], node)
    for place, (tail, head, attributes) in enumerate(links, 1):
        graph.add_edge(tail, head, attributes, place)
    return graph.entries(*filter(None, [key]))


def _matrix(rows: list[Any], reading: Reading) -> Entries | None:
    """Read as many rows of numbers as each has cells, unless they are edges. Rows may have keys."""
    names = list(rows[0]) if rows and isinstance(rows[0], dict) else []
    cells = [
        list(row.values()) if isinstance(row, dict) and list(row) == names else row for row in rows
    ]
    if not rows or not all(isinstance(row, list) and len(row) == len(rows) for row in cells):
        return None
    cells = [[_cell(x, u == v) for v, x in enumerate(row)] for u, row in enumerate(cells)]
    if not all(isinstance(x, int | float) for row in cells for x in row):
        return None
    try:
        entries = Entries.of_matrix(np.array(cells, object))
    except InputError as error:
        raise InputError(f"{reading.name}: {error}") from None
    values = np.zeros((len(rows), len(rows)))
    values[entries.tails, entries.heads] = entries.weights
    if reading.format == "edgelist" or not is_meant_as_matrix(values, names, reading):
        return None
    reading.check_unnamed("a matrix")
    return replace(entries, labels=numerals.as_labels(names)) if names else entries


def _cell(value: Any, is_diagonal: bool) -> Any:
    """Return the number in a cell of a matrix. It may be in quotes, or missing on the diagonal."""
    if is_diagonal and str(value).lower() in NO_VALUE:
        return 0
    if isinstance(value, str) and numerals.is_number(value):
        with contextlib.suppress(ValueError):
            return json.loads(value)
    return value


def _whole(end: Any) -> Any:
    return int(end) if isinstance(end, float) and end.is_integer() else end


def _adjacent(nodes: list[dict[str, Any]], lists: list[Any], reading: Reading) -> list[Link]:
    """Return the links of networkx's adjacency data, which has a list for each node."""
    if len(lists) != len(nodes) or not all(isinstance(row, list) for row in lists):
        raise InputError(f"{reading.name}: 'adjacency' must have a list for each of the 'nodes'")
    links: list[Link] = []
    for node, row in zip(nodes, lists, strict=True):
        for item in row:
            if not isinstance(item, dict):
                raise InputError(f"{reading.name}: each neighbour in 'adjacency' needs an 'id'")
            attributes = {key: value for key, value in item.items() if key != "id"}
            links.append((node.get("id"), item.get("id"), attributes))
    return links


def _add_columns(links: list[Link], others: dict[str, Any], reading: Reading) -> None:
    """Make attributes of the document's other lists that have a number for each link."""
    for name, values in others.items():
        is_weights = headings.folded(name) in headings.WEIGHTS
        if isinstance(values, list) and len(values) == len(links):
            if is_weights or headings.folded(name).removesuffix("s") in headings.AMOUNTS:
                for (_, _, attributes), value in zip(links, values, strict=True):
                    attributes.setdefault(name, value)
        elif (
            is_weights and isinstance(values, list | dict) and values and reading.weight is not None
        ):
            raise InputError(
                f"{reading.name}: {name!r} is not a list of a number for each of the "
                f"{len(links):,} edges: pass --unweighted to leave it out"
            )


def _record(item: dict[str, Any]) -> dict[str, Any]:
    """Return an item with its attributes, which Cytoscape and graphology keep one level down."""
    inner = item.get("data", item.get("attributes"))
    rest = {key: value for key, value in item.items() if key not in ("data", "attributes")}
    return rest | inner if isinstance(inner, dict) else item


def _link(item: Any) -> Link:
    """Return the two ends and the attributes of an edge, given as a list or as an object."""
    if isinstance(item, list) and len(item) in (2, 3):
        rest = item[2] if len(item) == 3 else {}
        return item[0], item[1], rest if isinstance(rest, dict) else {"weight": rest}
    fields = _record(item) if isinstance(item, dict) else {}
    if not (ends := _end_keys(tuple(fields))):
        return None, None, {}
    return fields[ends[0]], fields[ends[1]], {k: v for k, v in fields.items() if k not in ends}


@functools.lru_cache(maxsize=64)
def _end_keys(keys: tuple[str, ...]) -> list[str]:
    return [keys[c] for c in headings.end_columns(keys) or ()]
