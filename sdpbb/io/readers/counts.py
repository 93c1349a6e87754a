"""Telling whether a table's first row is the counts of rudy or METIS, or an edge like the rest."""

import contextlib

import numpy as np

from sdpbb.errors import InputError
from sdpbb.io import numerals
from sdpbb.io.entries import Entries
from sdpbb.io.grid import Grid
from sdpbb.io.notes import Caveat
from sdpbb.io.readers import Reading, numbered


def read_numbered(format: str, grid: Grid, reading: Reading) -> Entries:
    """Read a table in one of the formats that number their vertices."""
    reading.check_unnamed(f"in the format {format}")
    return getattr(numbered, format)(grid, reading).named(format)


def counted_graph(grid: Grid, reading: Reading, named: str | None) -> Entries | None:
    """Read rudy or METIS, if the first row is their counts and not an edge."""
    rows = grid.filled("#%c")
    counts = [numerals.integer(word) for word in rows.row(0)] if len(rows) else []
    if not 2 <= len(counts) <= 4 or min(counts) < 0 or named == "edgelist":
        return None
    n, m = counts[:2]
    body = rows[1:]
    if not m and not len(body) and named not in ("metis", "rudy"):
        if len(counts) > 2:
            return None
        note = "its one row counts the vertices. If it is an edge, pass --format edgelist"
        return read_numbered("rudy", grid, reading).noted([Caveat(note)])
    lists = None
    is_plausible = 0 < 2 * m <= n * (n - 1) and counts[2:] in ([], [1], [10], [11])
    if not len(body) and is_plausible and named is None:
        raise rows.error(0, "only counts, so the file is cut short, or one edge: pass --format")
    is_even = bool((body.sizes == body.sizes[:1]).all())
    if named == "metis" or (len(body) <= n and 2 * m <= body.sizes.sum() and named is None):
        try:
            lists = read_numbered("metis", grid, reading)
        except InputError:
            is_rudy = len(counts) == 2 and is_even and len(body) == m
            if (named == "metis" and not is_rudy) or len(set(body.sizes.tolist())) > 2:
                raise
    if lists and (named or len(counts) > 2 or len(body) != m or not m):
        return lists
    if len(counts) > 2 or len(grid.filled("#%")) > len(rows) + 1000:
        return None
    if lists:
        with contextlib.suppress(InputError):
            read_numbered("rudy", grid, reading)
            lists = None
        if lists:
            return lists
        raise rows.error(0, "this starts rudy or METIS: pass --format rudy or --format metis")
    if named == "rudy" or (body.sizes[:1] == 3).any():
        return read_numbered("rudy", grid, reading)
    return _unweighted(grid, rows, reading, named)


def _unweighted(grid: Grid, rows: Grid, reading: Reading, named: str | None) -> Entries | None:
    """Read a table of pairs as rudy if its first row must be the counts, or else return None."""
    n, m = map(numerals.integer, rows.row(0))
    body = rows[1:]
    ends = body.mapped(np.append(body.column(0), body.column(1)), numerals.integer, np.int64)
    if named == "csv" or ends.min(initial=0) < 0 or ends.max(initial=0) > n:
        return None
    if len(body) == m > n:
        return read_numbered("rudy", grid, reading)
    if len(body) == m:
        raise rows.error(
            0, "this could be the counts or an edge: pass --format rudy or --format edgelist"
        )
    if m > max(n + 1, len(body)):
        reading.check_count(
            len(body), m, "edges", ". If that line is an edge, pass --format edgelist"
        )
    return None
