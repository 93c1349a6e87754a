"""The formats that number their vertices: rudy, DIMACS, PACE, METIS, STP and Matrix Market."""

from dataclasses import replace

import numpy as np

from sdpbb.base.arrays import Array, Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import limits, numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid, padded
from sdpbb.io.readers import Reading

PROBLEMS = {"qubo": "a QUBO", "cnf": "a SAT formula", "wcnf": "a MaxSAT formula"}
PROBLEMS |= {"max": "a DIMACS flow problem", "min": "a DIMACS flow problem", "hs": "a hypergraph"}
PACE = "tw", "td", "tww", "cep", "ds", "vc"


def _count(grid: Grid, r: int, c: int, what: str, limit: int) -> int:
    """Return the count in a cell, after checking it against its limit."""
    count = numerals.integer(padded(grid.row(r), c + 1)[c])
    if count < 0:
        raise grid.unexpected(r, f"the number of {what}")
    limits.check(f"{grid.name}, line {grid.lines[r]}", count, what, limit)
    return count


def _sizes(grid: Grid, c: int) -> tuple[int, int]:
    """Return the numbers of vertices and edges that the first row has, from column c on."""
    n = _count(grid, 0, c, "vertices", limits.MAX_VERTICES)
    return n, _count(grid, 0, c + 1, "edges", limits.MAX_EDGES)


def _filled(grid: Grid, comments: str) -> Grid:
    rows = grid.filled(comments)
    if not len(rows):
        raise InputError(f"{grid.name} is empty")
    return rows


def _keywords(grid: Grid) -> Array:
    return grid.mapped(grid.column(0), lambda word: word[:12].lower(), object)


def _numbered(
    grid: Grid, n: int, ends: Ints, weights: Array | None, rows: Ints | None = None
) -> Entries:
    """Return the entries for (2, m) ends, whose vertices are numbered from 1 or else from 0."""
    first = 0 if ends.size and ends.min() == 0 and ends.max() < n else 1
    is_outside = (ends < first) | (ends >= n + first)
    if (e := first_true(is_outside[0] | is_outside[1])) is not None:
        cause = f"vertex {ends[:, e][is_outside[:, e]][0]} is out of range"
        raise grid.error(e if rows is None else rows[e], f"{cause}: the header allows 1 to {n}")
    notes = () if first else ("the vertices are numbered from 0",)
    return Entries(range(first, n + first), ends[0] - first, ends[1] - first, weights, notes)


def _edges(grid: Grid, n: int, reading: Reading) -> Entries:
    """Read rows of "u v" or "u v weight". Either all have a weight, or none has."""
    width = int(grid.sizes[0]) if len(grid) else 2
    if width not in (2, 3):
        raise grid.unexpected(0, "two vertices and perhaps a weight")
    if (r := first_true(grid.sizes != width)) is not None:
        raise grid.unexpected(r, f"two vertices and {'a' if width == 3 else 'no'} weight")
    ends = np.stack([grid.integers(grid.column(c), "a vertex number") for c in (0, 1)])
    weights = grid.numbers(grid.column(2), reading.mark) if width == 3 else None
    return _numbered(grid, n, ends, weights)


def rudy(grid: Grid, reading: Reading) -> Entries:
    """Read rudy's format: a line "n m", and then m lines "u v weight"."""
    rows = _filled(grid, "#%c")
    if rows.sizes[0] != 2:
        raise rows.unexpected(0, "the numbers of vertices and edges")
    n, stated = _sizes(rows, 0)
    entries = _edges(rows[1:], n, reading)
    reading.check_count(len(rows) - 1, stated, "edges")
    return entries


def dimacs(grid: Grid, reading: Reading) -> Entries:
    """Read DIMACS: a line "p edge n m", and then lines "e u v" or "e u v weight".

    PACE's graphs have another word for "edge", and no "e".
    """
    rows = _filled(grid, "#%cC")
    header = [word.lower() for word in rows.row(0)]
    if header[0] == "p" and len(header) > 1 and header[1] in PROBLEMS:
        raise reading.not_a_graph(PROBLEMS[header[1]])
    if len(header) not in (3, 4) or header[0] != "p":
        raise rows.unexpected(0, "'p edge VERTICES EDGES'")
    if header[1] not in ("edge", "edges", "col", "clq", "sp", "graph", *PACE):
        raise rows.unexpected(0, "a graph problem, 'p edge VERTICES EDGES'")
    n = _count(rows, 0, 2, "vertices", limits.MAX_VERTICES)
    body = rows[1:]
    stated = _sizes(rows, 2)[1] if len(header) == 4 else None
    if header[1] in PACE and stated is not None:
        reading.check_count(len(body), stated, "edges")
        return _edges(body, n, reading)
    kinds = _keywords(body)
    is_edge = (kinds == "e") | (kinds == "a")
    if (r := first_true(~is_edge & (kinds != "n") & (kinds != "v"))) is not None:
        raise body.unexpected(r, "an edge 'e U V'")
    entries = _edges(body[is_edge].shifted(1), n, reading)
    count = int(is_edge.sum())
    # Of the files that list each edge in both directions, some count both and some count one.
    if stated is not None and not (count == 2 * stated and _unanswered(entries) is None):
        reading.check_count(count, stated, "edges")
    data = body[(kinds == "n") & (body.sizes == 3)]
    given: dict[object, str] = {
        numerals.integer(data.row(r)[1]): data.row(r)[2] for r in range(len(data))
    }
    if given:
        return replace(entries, vertex_data={"weight": [given.get(v) for v in entries.labels]})
    return entries


def _unanswered(entries: Entries) -> int | None:
    """Return an entry that is not also listed the other way round, with its weight."""
    n = len(entries.labels)
    tails = entries.tails
    heads = entries.heads
    there = tails * n + heads
    back = heads * n + tails
    weights = np.zeros(len(there)) if entries.weights is None else entries.weights.astype(float)
    order = np.lexsort((weights, there))
    mirror = np.lexsort((weights, back))
    is_unlike = (there[order] != back[mirror]) | (weights[order] != weights[mirror])
    if (at := first_true(is_unlike)) is not None:
        return int(order[at] if there[order[at]] <= back[mirror[at]] else mirror[at])
    return None


def metis(grid: Grid, reading: Reading) -> Entries:
    """Read METIS: a line "n m [flags [vertex weights]]", and then each vertex's neighbours."""
    top = _filled(grid, "#%")
    header = top.row(0)
    body = grid[~grid.starts_with("#%") & (grid.lines > top.lines[0])]
    flags = header[2].zfill(3) if len(header) > 2 else "000"
    if not 2 <= len(header) <= 4 or len(flags) > 3 or set(flags) - {"0", "1"}:
        raise top.unexpected(0, "'VERTICES EDGES', and perhaps flags such as 001")
    n, stated = _sizes(top, 0)
    own = _count(top, 0, 3, "vertex weights", limits.MAX_LINE) if len(header) > 3 else 1
    skipped = int(flags[0]) + int(flags[1]) * own
    step = 1 + int(flags[2])
    if (r := first_true(body.sizes[n:] > 0)) is not None:
        raise body.unexpected(n + r, f"the end of the file, after {n} vertices")
    body = body[:n]
    is_faulty = (body.sizes < skipped) | ((body.sizes - skipped) % step > 0)
    if (r := first_true(is_faulty)) is not None:
        raise body.unexpected(r, f"the neighbours of vertex {r + 1}, as flags {flags} ask")
    rows, _, codes = body.shifted(skipped).cells()
    rows = rows[::step]
    reading.check_count(len(rows), 2 * stated, "ends of edges")
    heads = body.integers(codes[::step], "a vertex number", rows)
    weights = body.numbers(codes[1::2], reading.mark, rows) if step == 2 else None
    first = 1 if heads.min(initial=1) > 0 else 0
    entries = _numbered(body, n, np.stack((rows + first, heads)), weights, rows)
    if (e := _unanswered(entries)) is not None:
        u, v = entries.labels[entries.tails[e]], entries.labels[entries.heads[e]]
        cause = f"vertex {u} lists {v}, but {v} does not list {u}"
        raise body.error(rows[e], cause if weights is None else f"{cause} with the same weight")
    # The format lists each edge twice by design, so that is not left to the rule for repeats.
    entries = entries.only(entries.tails <= entries.heads)
    if flags[1] == "1" and own:
        costs = [body.words[code] for code in body.column(int(flags[0])).tolist()]
        return replace(entries, vertex_data={"weight": costs + [None] * (n - len(costs))})
    return entries


def stp(grid: Grid, reading: Reading) -> Entries:
    """Read SteinLib's format, but only its "SECTION Graph": the counts, and "E u v weight"."""
    rows = _filled(grid, "#%")
    kinds = _keywords(rows)
    is_start = (kinds == "section") & (_keywords(rows.shifted(1)) == "graph")
    if not is_start.any():
        raise InputError(f"{grid.name}: there is no 'SECTION Graph'")
    first = int(is_start.argmax()) + 1
    if "end" not in kinds[first:]:
        raise rows.error(-1, "the file is cut short: 'SECTION Graph' has no 'END'")
    last = first + int((kinds[first:] == "end").argmax())
    if kinds[first] != "nodes":
        raise rows.unexpected(first, "'Nodes COUNT'")
    n = _count(rows, first, 1, "vertices", limits.MAX_VERTICES)
    stated = 0
    body, kinds = rows[first + 1 : last], kinds[first + 1 : last]
    is_edge = (kinds == "e") | (kinds == "a")
    for r in np.flatnonzero(~is_edge).tolist():
        if kinds[r] not in ("edges", "arcs"):
            raise body.unexpected(r, "an edge 'E U V WEIGHT', or 'END'")
        stated += _count(body, r, 1, "edges", limits.MAX_EDGES)
    reading.check_count(int(is_edge.sum()), stated, "edges")
    return _edges(body[is_edge].shifted(1), n, reading)


def mtx(grid: Grid, reading: Reading) -> Entries:
    """Read Matrix Market.

    scipy's own reader would take 1.5D2 for 1.5, and gives no line in its errors.
    """
    top = _filled(grid, "")
    rows = _filled(grid, "%")
    banner = " ".join(top.row(0)).lower().split()[1:]
    if len(banner) != 4 or banner[0] != "matrix" or banner[1] not in ("coordinate", "array"):
        raise top.unexpected(0, "'%%MatrixMarket matrix coordinate real general' or the like")
    if banner[2] == "complex" or banner[3] not in ("general", "symmetric"):
        raise reading.not_a_graph(f"a {banner[2]} {banner[3]} matrix")
    if banner[1] == "coordinate":
        rows = _with_sizes(top, rows)
    n, columns = (_count(rows, 0, c, "vertices", limits.MAX_VERTICES) for c in (0, 1))
    if n != columns:
        raise reading.not_a_graph(f"a matrix of {n:,} by {columns:,}, which is not square")
    if banner[1] == "coordinate":
        reading.check_count(len(rows) - 1, _sizes(rows, 1)[1], "entries")
        entries = _edges(rows[1:], n, reading)
        if len(rows) > 1 and (entries.weights is None) != (banner[2] == "pattern"):
            raise rows.unexpected(1, f"an entry of a {banner[2]} matrix")
        return entries
    at, _, codes = rows[1:].cells()
    is_general = banner[3] == "general"
    reading.check_count(len(codes), n * n if is_general else n * (n + 1) // 2, "entries")
    heads, tails = np.divmod(np.arange(n * n), max(n, 1)) if is_general else np.triu_indices(n)
    weights = rows[1:].numbers(codes, reading.mark, at)
    return Entries(range(1, n + 1), tails, heads, weights).only(weights != 0)


def _with_sizes(everything: Grid, rows: Grid) -> Grid:
    """Return the rows of a coordinate matrix from its line of sizes, which may be commented out."""
    above = everything[everything.lines < rows.lines[0]]
    words = " ".join(above.row(-1)).lstrip("%").split() if len(above) else []
    if len(words) == 3 and words[0] == words[1] and numerals.integer(words[2]) == len(rows):
        return rows.under(words, int(above.lines[-1]))
    if rows.sizes[0] != 3:
        raise rows.unexpected(0, "the line of sizes, 'ROWS COLUMNS ENTRIES'")
    return rows
