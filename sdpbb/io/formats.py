"""The readers of the formats that number their vertices: rudy, DIMACS, METIS and STP."""

from dataclasses import replace

from sdpbb.errors import InputError
from sdpbb.io.entries import Entries
from sdpbb.io.text import NumberedEdges, Text


def rudy(text: Text) -> Entries:
    """A line "n m", then m lines "u v weight"."""
    rows = text.rows("#%c")
    header = next(rows, [])
    if len(header) != 2:
        raise text.unexpected("the numbers of vertices and edges")
    edges = NumberedEdges(text, text.vertex_count(header[0]))
    stated = text.count(header[1], "the number of edges")
    for words in rows:
        edges.add(words)
    text.check_count(len(edges), stated, "edges")
    return edges.entries()


def dimacs(text: Text) -> Entries:
    """A line "p edge n m", then lines "e u v" or "e u v weight"."""
    rows = text.rows("#%cC")
    header = next(rows, [])
    if len(header) not in (3, 4) or header[0].lower() != "p":
        raise text.unexpected("'p edge VERTICES EDGES'")
    if header[1].lower() not in ("edge", "edges", "col", "clq", "sp", "graph"):
        raise text.unexpected("a graph problem, 'p edge VERTICES EDGES'")
    edges = NumberedEdges(text, text.vertex_count(header[2]))
    stated = text.count(header[3], "the number of edges") if len(header) == 4 else None
    notes = set()
    for kind, *words in rows:
        if kind.lower() in ("e", "a"):
            edges.add(words)
        elif kind.lower() in ("n", "v"):
            notes.add("the data on vertices is not used")
        else:
            raise text.unexpected("an edge 'e U V'")
    entries = edges.entries()
    # Of the files that list each edge in both directions, some count both and some count one.
    if stated is not None and stated != len(edges):
        pairs = set(zip(entries.tails.tolist(), entries.heads.tolist(), strict=True))
        if not (len(edges) == 2 * stated and all((v, u) in pairs for u, v in pairs)):
            text.check_count(len(edges), stated, "edges")
    return replace(entries, notes=(*entries.notes, *notes))


def metis(text: Text) -> Entries:
    """A line "n m [flags [weights a vertex]]", then a line of neighbours for each vertex."""
    rows = text.rows(blanks=True)
    header = next(filter(None, rows), [])
    flags = header[2].zfill(3) if len(header) > 2 else "000"
    if not 2 <= len(header) <= 4 or len(flags) > 3 or set(flags) - {"0", "1"}:
        raise text.unexpected("'VERTICES EDGES', and perhaps flags such as 001")
    n, stated = text.vertex_count(header[0]), text.count(header[1], "the number of edges")
    vertex_weights = text.count(header[3], "a count of vertex weights") if len(header) > 3 else 1
    skipped, step = int(flags[0]) + int(flags[1]) * vertex_weights, 1 + int(flags[2])
    edges, v = NumberedEdges(text, n), 0
    for words in rows:
        if v == n:
            if words:
                raise text.unexpected(f"the end of the file, after {n} vertices")
            continue
        v += 1
        if len(words) < skipped or (len(words) - skipped) % step:
            raise text.unexpected(
                f"the neighbours of vertex {v}, with the weights of flags {flags}"
            )
        for at in range(skipped, len(words), step):
            edges.add([str(v), *words[at : at + step]])
    text.check_count(len(edges), 2 * stated, "ends of edges")
    entries = edges.entries()
    weights = [1] * len(edges) if entries.weights is None else entries.weights.tolist()
    arcs = list(zip(entries.tails.tolist(), entries.heads.tolist(), weights, strict=True))
    listed = set(arcs)
    for e, (tail, head, weight) in enumerate(arcs):
        if (head, tail, weight) not in listed:
            u, w = entries.labels[tail], entries.labels[head]
            cause = f"vertex {u} lists {w}, but {w} does not list {u}"
            raise text.error(cause + " with the same weight" * (step - 1), edges.lines[e])
    # The format lists each edge twice by design, so that is not left to the rule for repeats.
    once = entries.tails <= entries.heads
    kept = None if entries.weights is None else entries.weights[once]
    notes = ("the weights of vertices are not used",) if skipped else ()
    return Entries(entries.labels, entries.tails[once], entries.heads[once], kept, notes)


def stp(text: Text) -> Entries:
    """SteinLib's format. Only "SECTION Graph" is read: "Nodes n", "Edges m", "E u v weight"."""
    rows = text.rows()
    if not any([word.lower() for word in words] == ["section", "graph"] for words in rows):
        raise InputError(f"{text.name}: there is no 'SECTION Graph'")
    edges, stated = None, 0
    for first, *words in rows:
        keyword = first.lower()
        if keyword == "nodes" and len(words) == 1 and edges is None:
            edges = NumberedEdges(text, text.vertex_count(words[0]))
        elif edges is None:
            raise text.unexpected("'Nodes COUNT'")
        elif keyword in ("edges", "arcs") and len(words) == 1:
            stated += text.count(words[0], "the number of edges")
        elif keyword in ("e", "a"):
            edges.add(words)
        elif keyword == "end":
            text.check_count(len(edges), stated, "edges")
            return edges.entries()
        else:
            raise text.unexpected("an edge 'E U V WEIGHT', or 'END'")
    raise text.error("the file is cut short: 'SECTION Graph' has no 'END'")
