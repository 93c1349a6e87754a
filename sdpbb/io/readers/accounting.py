"""Whether a table is a list of edges, when neither its header nor the caller names the ends.

Nearly any table can be read as edges. So that reading stands only if it explains all of the table:
its rows, its columns and the cells that it takes for vertices. Each refusal names the flag that
settles the doubt.
"""

import re
from collections.abc import Callable

import numpy as np

from sdpbb.base.arrays import Ints, first_true
from sdpbb.errors import InputError
from sdpbb.io import numerals
from sdpbb.io.grid import SPACE, Grid
from sdpbb.io.notes import Caveat
from sdpbb.io.readers import Reading
from sdpbb.io.readers.columns import NAME_ENDS, counts_rows
from sdpbb.io.readers.layout import is_numeric
from sdpbb.io.symmetry import are_neighbour_lists

OR_EDGES = "or --columns 1,2 if those are an edge's ends"


def account_for(
    body: Grid, header: list[str], titles: Grid, ends: list[int], reading: Reading
) -> tuple[str, ...]:
    """Raise InputError if edges leave part of a table unexplained. Return any caveats."""
    _check_rows(body, header, titles, ends)
    _check_vertices(body, ends)
    if header:
        return ()
    doubts = _check_columns(body, reading) if ends == [0, 1] and body.sizes[0] > 2 else ()
    return doubts + (_check_first_row(body) if reading.header is None else ())


def _check_rows(body: Grid, header: list[str], titles: Grid, ends: list[int]) -> None:
    """Check that the reading keeps more rows than it skips, and drops no column of names."""
    tails, heads = (body.column(c) for c in ends)
    for r in range(len(titles)):
        is_vertex = np.isin(titles[r : r + 1].cells()[2], np.append(tails, heads))
        if len(titles) > len(body) or is_vertex.mean() >= 1 / 2:
            raise titles.unexpected(r, "an edge", "if that line is a title, start it with #")
    if body.sizes[0] <= (2 if header else 3):
        return
    has_repeats = len(np.unique(tails.astype(np.int64) * len(body.words) + heads)) < len(body)
    is_collapsed = has_repeats and (tails == heads).any() and 2 * _pairs(body, ends) < len(body)
    has_side = ends[0] > 0 and not is_numeric(body, 0) and is_numeric(body, ends[0])
    is_two_mode = has_side and (not any(header[:1]) or has_repeats or (tails == heads).any())
    if is_two_mode or is_collapsed:
        raise InputError(
            f"{body.name} is not a graph: it seems to be a two-mode table, or a matrix whose rows "
            f"and columns differ. If its rows are edges, {NAME_ENDS}"
        )


def _pairs(body: Grid, ends: list[int]) -> int:
    """Count the distinct pairs of different words in two columns."""
    tails, heads = (body.column(c).astype(np.int64) for c in ends)
    keys = np.minimum(tails, heads) * len(body.words) + np.maximum(tails, heads)
    return len(np.unique(keys[tails != heads]))


def _check_vertices(body: Grid, ends: list[int]) -> None:
    """Check that the ends look like vertices, and not like measurements or pieces of a syntax."""
    tails, heads = (body.column(c) for c in ends)

    def are_all(codes: Ints, test: Callable[[str], bool]) -> bool:
        return all(map(test, body.distinct(codes)[0]))

    if are_all(tails, lambda word: word.endswith(":")) or are_all(heads, lambda word: word == ":"):
        advice = f"pass --format adjlist if neighbours follow the colon, {OR_EDGES}"
        raise body.unexpected(0, "two vertices", advice)
    if are_all(tails, _is_unclosed) or are_all(heads, _is_unclosed):
        advice = (
            "pass --separator with the mark between them, or --columns 1,2 to keep the brackets"
        )
        raise body.unexpected(0, "two vertices", advice)
    # Names such as 1.2 are believed in a table of two columns, if they occur in both.
    if (body.sizes[0] > 2 and is_numeric(body, ends[0])) or not np.isin(tails, heads).any():
        for codes in (tails, heads):
            if (r := first_true(body.mapped(codes, numerals.is_fraction))) is not None:
                raise body.unexpected(r, "two vertices first", NAME_ENDS)


def _is_unclosed(word: str) -> bool:
    return len(re.findall(r"[(\[{]", word)) != len(re.findall(r"[)\]}]", word))


def _check_columns(body: Grid, reading: Reading) -> tuple[str, ...]:
    """Check that the first two columns are the ends, and that the third is not a vertex too."""
    first, second, third = (body.column(c) for c in range(3))
    is_counted = counts_rows(body, 0)
    if is_counted and body.sizes[0] > 3 and len(body) > 2:
        raise _counting_error(body)
    is_word = not is_numeric(body, 2)
    if not (is_word or body.mapped(third, lambda word: numerals.integer(word) >= 0).all()):
        return ()
    if is_counted and is_word and not is_numeric(body, 1):
        raise _counting_error(body)
    is_relation = not is_numeric(body, 1) and not np.isin(second, np.append(first, third)).any()
    if is_relation and is_numeric(body, 0) != is_word and (is_word or _are_few(body)):
        advice = f"pass --columns 1,3 if a relation stands between them, {OR_EDGES}"
        raise body.unexpected(0, "two vertices and a weight", advice)
    if reading.format is None and len(np.unique(first)) == len(body):
        rows, _, codes = body.shifted(1).cells()
        if are_neighbour_lists(first[rows], codes):
            raise InputError(
                f"{body.name} could be edges, or each vertex with its neighbours: "
                "pass --format adjlist or --format edgelist"
            )
    if is_word and reading.weight is not None and not reading.weight.isdigit():
        advice = "pass --columns 1,2 if those are an edge's ends, or else the two that are"
        raise body.unexpected(0, "two vertices and a weight", advice)
    return _check_index(body) if is_counted and not is_word and is_numeric(body, 1) else ()


def _are_few(body: Grid) -> bool:
    """Say whether the second column has so few words that it is a relation, as in "1 pp 2"."""
    words = body.distinct(body.column(1))[0]
    return len(words) == 1 or (2 * len(words) < len(body) and all(len(w) <= 3 for w in words))


def _check_index(body: Grid) -> tuple[str, ...]:
    """Check that three columns of integers are not pandas' index and the two ends.

    A path or a ring with weights also counts from 0 in its first column, and is believed.
    """
    index, tails, heads = (
        body.mapped(body.column(c), numerals.integer, np.int64) for c in range(3)
    )
    if index[0] != 0 or (tails == heads).any() or _pairs(body, [1, 2]) < len(body):
        return ()
    if (tails[:-1] != index[1:]).any() or tails[-1] == index[-1]:
        raise _counting_error(body)
    if body.separator == SPACE:
        return ()
    return (Caveat("column 1 is a vertex. If it only counts the rows, pass --columns 2,3"),)


def _counting_error(body: Grid) -> InputError:
    return InputError(
        f"{body.name}: column 1 may only count the rows: pass --columns 2,3 if it does, {OR_EDGES}"
    )


def _check_first_row(body: Grid) -> tuple[str, ...]:
    """Check that a first row 0, 1, 2 is an edge, and not the header that pandas makes up."""
    names = body.row(0)
    rest = body[1:]
    if names != list(map(str, range(len(names)))) or not len(rest):
        return ()
    zero, one = body.column(0)[0], body.column(1)[0]
    tails, heads = rest.column(0), rest.column(1)
    is_repeated = ((tails == zero) & (heads == one)).any()
    is_delimited = body.separator != SPACE
    if len(names) > 2:
        is_stranger = is_delimited and zero not in tails and zero not in heads
        is_unlike = not rest.mapped(rest.column(2), lambda w: w.lstrip("-").isdigit()).any()
        if is_stranger or (is_delimited and (is_repeated or is_unlike)):
            raise body.error(0, "this could be a header or an edge: pass --header or --no-header")
    if is_repeated or not is_delimited:
        return ()
    row = body.separator.join(names)
    return (Caveat(f"the first row {row!r} is an edge. If it is a header, pass --header"),)
