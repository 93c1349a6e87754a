"""The graphs of networkx, igraph and rustworkx.

An object of a library that was never imported cannot exist, so none of them is imported here.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Number
from typing import Any

from sdpbb.io.attributes import by_attribute, with_attributes
from sdpbb.io.entries import Entries
from sdpbb.io.headings import IGRAPH_NAMES
from sdpbb.io.reading import Reading


def entries_of(source: Any, reading: Reading) -> Entries | None:
    """Return the entries of a graph of one of these libraries, or None for any other object."""
    for module, name, convert in (
        ("networkx", "Graph", _from_networkx),
        ("igraph", "Graph", _from_igraph),
        ("rustworkx", "PyGraph", _from_rustworkx),
        ("rustworkx", "PyDiGraph", _from_rustworkx),
    ):
        if isinstance(source, getattr(sys.modules.get(module), name, ())):
            return convert(source, reading)
    if "MultiEdge" in type(source).__name__ and getattr(source, "keys", False):
        raise reading.error("the keys of edges are no weights: pass the multigraph itself")
    return None


def _from_networkx(graph: Any, reading: Reading) -> Entries:
    index = {label: number for number, label in enumerate(graph)}
    ends, edges = list[int](), []
    for u, v, attributes in graph.edges(data=True):
        ends += index[u], index[v]
        edges.append(attributes)
    entries = with_attributes(Entries.of_ends(list(index), ends), edges, reading)
    entries = replace(entries, vertex_data=by_attribute(list(graph.nodes.values())))
    return replace(entries, is_directed=graph.is_directed(), is_multigraph=graph.is_multigraph())


def _from_igraph(graph: Any, reading: Reading) -> Entries:
    """Convert an igraph graph. Its vertices go by their names, or else by their indices."""
    data = {name: graph.vs[name] for name in graph.vs.attributes()}
    names = (data[name] for name in IGRAPH_NAMES if name in data and _are_labels(data[name]))
    entries = Entries.of_ends(next(names, list(range(graph.vcount()))), graph.get_edgelist())
    columns = [(name, graph.es[name]) for name in graph.es.attributes()]
    edges = [{a: x[e] for a, x in columns if x[e] is not None} for e in range(graph.ecount())]
    entries = with_attributes(entries, edges, reading)
    return replace(entries, vertex_data=data, is_directed=graph.is_directed(), is_multigraph=True)


def _from_rustworkx(graph: Any, reading: Reading) -> Entries:
    """Convert a rustworkx graph. Its vertices go by their payloads if those are distinct names."""
    indices, payloads = list(graph.node_indices()), list(graph.nodes())
    number = {index: v for v, index in enumerate(indices)}
    data = by_attribute(payloads) if all(isinstance(x, Mapping) for x in payloads) else {}
    names = data.get("__networkx_node__", payloads)
    is_directed = hasattr(graph, "in_degree")
    ends, edges = list[int](), []
    for u, v, payload in graph.weighted_edge_list():
        ends += (number[u], number[v]) if is_directed or u < v else (number[v], number[u])
        edges.append({} if payload is None else reading.attributes(payload))
    entries = Entries.of_ends(names if _are_labels(names) else indices, ends)
    entries = with_attributes(entries, edges, reading)
    return replace(entries, vertex_data=data, is_directed=is_directed, is_multigraph=True)


def _are_labels(names: Sequence[Any]) -> bool:
    """Say whether some values are distinct words, numbers or tuples, and so can name vertices."""
    try:
        is_distinct = len(set(names)) == len(names)
    except TypeError:
        return False
    return is_distinct and all(isinstance(name, str | Number | tuple) for name in names)
