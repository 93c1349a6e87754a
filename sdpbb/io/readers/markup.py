"""GraphML and GEXF.

networkx's own readers keep the whole tree, merge edges that share an id, and leave defaults out.
"""

import io
from collections.abc import Iterator
from typing import Any

from sdpbb.io.attributes import Declared
from sdpbb.io.entries import Entries
from sdpbb.io.headings import IGRAPH_NAMES
from sdpbb.io.reading import Reading

OTHERS = {"svg": "a picture", "html": "a web page", "table": "HTML", "graph": "XGMML"}
VARYING = "a value that varies over time"  # This stands in for it, and is refused as a weight.


def markup(text: str, reading: Reading) -> Entries:
    """Read GraphML or GEXF, whichever the root element says."""
    graph = Declared(reading)
    graph.is_multigraph = True  # In both formats, each element is an edge of its own.
    titles: dict[tuple[str, str], str] = {}  # Each is kept under "node" or "edge", and its key.
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for element in _elements(text, reading):
        tag, own = element.tag, element.attrib
        if tag in ("graph", "edge"):
            kinds = map(own.get, ("edgedefault", "defaultedgetype", "type", "directed"))
            graph.is_directed |= not {"directed", "true"}.isdisjoint(kinds)
        if tag in ("key", "attributes"):
            domain = own.get("for") or own.get("class", "all")
            for key in element if tag == "attributes" else [element]:
                title = key.get("attr.name") or key.get("title") or key.get("id", "")
                for kind in (kind for kind in defaults if domain in (kind, "all")):
                    titles[kind, key.get("id", "")] = title
                    if default := key.findtext("default"):
                        defaults[kind][title] = default
        elif tag == "edge":
            attributes = defaults[tag] | _attributes(element, titles)
            graph.add_edge(own.get("source"), own.get("target"), attributes)
            element.clear()
        elif tag == "node" and "id" in own:
            graph.add_vertex(own["id"], defaults[tag] | _attributes(element, titles))
            element.clear()
        elif tag in ("node", "hyperedge"):
            raise reading.error("it has a hyperedge, or a node without an id")
    if element.tag not in ("graphml", "gexf"):
        raise reading.not_a_graph(OTHERS.get(element.tag, f"XML with the root {element.tag!r:.40}"))
    if (count := len(element.findall("graph"))) != 1:
        raise reading.error(f"it has {count} graphs, but must have one")
    is_counted = all(key == f"n{v}" for key, v in graph.index.items())  # So are igraph's ids.
    names = ("label",) if element.tag == "gexf" else IGRAPH_NAMES if is_counted else ()
    return graph.entries(*names).named(element.tag)


def _elements(text: str, reading: Reading) -> Iterator[Any]:
    """Yield each element as it ends, and so the root last. Its tag loses its namespace."""
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise reading.error("it uses an XML entity, and those are never expanded")
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip())):
            element.tag = element.tag.rpartition("}")[2].lower()
            yield element
    except ElementTree.ParseError as error:
        raise reading.error(f"the XML is cut short or damaged: {error}") from None


def _attributes(element: Any, titles: dict[tuple[str, str], str]) -> dict[str, str]:
    data: dict[str, str] = {}
    for item in element.iter():
        if item.tag in ("data", "attvalue"):
            key = item.get("key") or item.get("for") or item.get("id", "")
            title, value = titles.get((element.tag, key), key), item.get("value", item.text or "")
            if value.strip() and data.setdefault(title, value) != value:
                data[title] = VARYING
        elif item.tag == "position":
            data.setdefault(item.tag, f"{item.get('x')},{item.get('y')}")
    return {key: element.attrib[key] for key in ("label", "weight") if key in element.attrib} | data
