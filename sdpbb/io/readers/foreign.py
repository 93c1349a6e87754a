"""The text formats that are not read. They are known only so that they can be refused by name."""

import re

from sdpbb.errors import InputError
from sdpbb.io.readers import Reading

_REMARKS = r"(?:\s*+(?:(?://|#).*+|/\*(?s:.*?)\*/))*+\s*+"
_GRAPHS = {
    _REMARKS + r"(strict\s+)?(di)?graph\b[^\n{]{0,80}\s*\{": "Graphviz's DOT",
    _REMARKS + r"LEDA\.GRAPH": "LEDA's format",
    r"\s*(?i:dl)[\s,]+(?i:n[rc]?)\s*=?\s*\d": "UCINET's DL",
    r"\s*\*(?i:node data|tie data)": "Netdraw's VNA",
    r"\s*\(tlp\b": "Tulip's TLP",
    r"\s*\\(documentclass|begin\{)": "LaTeX",
    r">>digraph6<<|&[?-~]++\s*+\Z": "digraph6",
    r"[\u2559\u255f]\u2500\u2500 |\+-- ": "networkx's drawing in text",
    r"(%YAML|---\s*\n)?\s*(!!python|(nodes|edges|links):\s*\n\s*- )": "YAML",
    r".*\n[ \d]+\n[RCPI][SUHZR][AE] {5}": "the Harwell-Boeing format",
    r"\s*(graph|flowchart) (TD|TB|LR|RL|BT)\s": "Mermaid",
}
_OTHERS = {
    r"\s*\d++[ \t]*+\n\s*\d++[ \t]++\d++\s*\n\s*\d++[ \t]++\d++[ \t]++-?\d": "a QUBO",
    r"NAME\s*:.*\n(.*\n){0,5}TYPE\s*:": "a TSPLIB instance",
    r"(\\.*\n|\s)*+(?i:minimi[sz]e|maximi[sz]e)\s*\n": "a linear or quadratic program",
}


def check_not_foreign(text: str, reading: Reading) -> None:
    """Raise InputError if a text begins as one of these formats does."""
    start = text[:10_000]
    for sign, name in _GRAPHS.items():
        if re.match(sign, start):
            raise InputError(
                f"{reading.name} is in {name}, which is not read: save it as GraphML, GML or CSV"
            )
    for sign, kind in _OTHERS.items():
        if re.match(sign, start):
            raise reading.not_a_graph(kind)
