"""Graphs in JSON: node-link, networkx's adjacency data, lists of edges, and matrices."""

import functools
from dataclasses import replace
from typing import Any

from sdpbb.io import headings
from sdpbb.io.attributes import Declared
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid
from sdpbb.io.readers.matrices import matrix
from sdpbb.io.reading import Reading
from sdpbb.io.records import parse_json

Link = tuple[Any, Any, dict[str, Any]]


def json_graph(text: str, reading: Reading) -> Entries:
    """Read JSON as networkx, GerryChain, D3, Cytoscape and graphology write it."""
    document = parse_json(reading.name, text)
    if isinstance(document, list) and (entries := _matrix(document, reading)):
        return entries
    document = document if isinstance(document, dict) else {"edges": document}
    inner = document.get("elements", {})
    document |= inner if isinstance(inner, dict) else {"edges": inner}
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
    graph = Declared(reading)
    graph.is_directed = document.get("directed") is True
    graph.is_multigraph = document.get("multigraph") is True
    for position, node in enumerate(nodes):
        graph.add_vertex(position if by_position else node[key], node)
    for link in links:
        graph.add_edge(*link)
    return graph.entries(*filter(None, [key]))


def _matrix(rows: list[Any], reading: Reading) -> Entries | None:
    """Read as many rows of numbers as each has cells, unless they are edges. Rows may have keys."""
    keys = list(rows[0]) if rows and isinstance(rows[0], dict) else []
    cells = [[*x.values()] if isinstance(x, dict) and [*x] == keys else x for x in rows]
    if reading.says_edges or not all(isinstance(x, list) and len(x) == len(rows) for x in cells):
        return None
    cells = [["null" if cell is None else cell for cell in row] for row in cells]
    grid = Grid.of_cells(reading.name, enumerate([keys] * bool(keys) + cells, 1))
    return matrix(grid, replace(reading, header=bool(keys), exact_names=True)) if rows else None


def _whole(end: Any) -> Any:
    return int(end) if isinstance(end, float) and end.is_integer() else end


def _adjacent(nodes: list[dict[str, Any]], lists: list[Any], reading: Reading) -> list[Link]:
    """Return the links of networkx's adjacency data, which has a list for each node."""
    are_lists = all(isinstance(x, list) and all(isinstance(y, dict) for y in x) for x in lists)
    if len(lists) != len(nodes) or not are_lists:
        raise reading.error("'adjacency' must have a list of neighbours for each of the 'nodes'")
    pairs = zip(nodes, lists, strict=True)
    return [(node.get("id"), item.pop("id", None), item) for node, row in pairs for item in row]


def _add_columns(links: list[Link], others: dict[str, Any], reading: Reading) -> None:
    """Make attributes of the document's other lists that are named as amounts, such as weights."""
    for name, values in others.items():
        stem = headings.folded(name).removesuffix("s")
        if stem in headings.AMOUNTS and isinstance(values, list) and len(values) == len(links):
            for (_, _, attributes), value in zip(links, values, strict=True):
                attributes.setdefault(name, value)
        elif stem in headings.WEIGHTS and isinstance(values, list | dict) and reading.weight:
            advice = "pass --unweighted to leave it out"
            raise reading.error(f"{name!r} is not a list of a number for each edge: {advice}")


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
