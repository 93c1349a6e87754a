"""Workbooks, through openpyxl. A sheet becomes a grid, in which its numbers are still numbers."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from sdpbb.errors import InputError, ignoring_warnings
from sdpbb.io import headings, limits
from sdpbb.io.grid import Grid
from sdpbb.io.notes import listed
from sdpbb.io.reading import Reading
from sdpbb.io.unpacking import opened_zip

MAX_ROWS = 2**20  # This is Excel's own limit on a sheet.
MAX_CELLS = 50_000_000
Fits = Callable[[str, Grid], bool]  # This judges a sheet by its title and its table.


def has_edges(title: str, _: Grid) -> bool:
    """Say whether a sheet's title says that it holds a graph."""
    return bool(re.search("edge|link|kante|arista|matri", title.lower()))


def sheet_of(data: bytes, reading: Reading, fits: Fits = has_edges) -> Grid | None:
    """Return the sheet that is named, or the only table, or the only one that `fits`.

    Return None if the archive is no workbook. Only a graph's workbook must have the named sheet.
    """
    archive = opened_zip(reading.name, data)
    if "xl/workbook.xml" not in archive.namelist():
        return None
    from openpyxl import load_workbook

    try:
        has_formulas = False
        for name in archive.namelist():
            part = archive.read(name).replace(b"\0", b"")
            if b"<!ENTITY" in part:
                raise InputError(f"{reading.name} uses an XML entity, and those are never expanded")
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >/]", part))
        with ignoring_warnings():
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if fits is not has_edges and reading.sheet not in book.sheetnames:
                reading = replace(reading, sheet=None)
            title, grid = _chosen({sheet.title: sheet for sheet in book.worksheets}, reading, fits)
            if has_formulas:
                is_stale = re.search(rb'fullCalcOnLoad="[1t]', archive.read("xl/workbook.xml"))
                written = load_workbook(io.BytesIO(data), read_only=True)[title]
                _check_formulas(grid.name, written, book[title], bool(is_stale))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its parts through.
        raise InputError(f"{reading.name} is a damaged workbook: {error}") from None
    return grid


def _chosen(sheets: dict[str, Any], reading: Reading, fits: Fits) -> tuple[str, Grid]:
    if reading.sheet not in (None, *sheets):
        raise reading.error(f"there is no sheet {reading.sheet!r}, but {listed(sheets)}")
    wanted = (title for title in sheets if reading.sheet in (None, title))
    grids = {title: _grid(sheets[title], reading) for title in wanted}
    tests: list[Fits] = [
        lambda _, grid: bool(grid.sizes.any()),
        lambda title, _: not re.search("^(read ?me|notes?|info|about)$", title.lower()),
        lambda _, grid: 2 * (grid.sizes > 1).sum() > (grid.sizes > 0).sum(),
        fits,
    ]
    for test in tests:
        grids = {title: grid for title, grid in grids.items() if test(title, grid)} or grids
    if len(grids) != 1:
        raise reading.error(f"the table could be on {listed(grids, ' or ')}: pass --sheet NAME")
    return grids.popitem()


def _grid(sheet: Any, reading: Reading) -> Grid:
    name = f"{reading.name}, sheet {sheet.title!r}"

    def rows(cells: int = 0) -> Iterator[tuple[int, list[Any]]]:
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            limits.check(name, line, "rows", MAX_ROWS)
            limits.check(name, cells := cells + len(row), "cells", MAX_CELLS)
            yield line, list(row)

    grid = Grid.of_cells(name, rows())
    if grid.sizes.max(initial=0) == 1 and all(type(value) is str for value in grid.values):
        lines = ("".join(grid.row(r)) for r in range(len(grid)))  # These were pasted as they were.
        return Grid.of(name, "\n".join(lines), reading.separator)
    return grid


def _check_formulas(name: str, written: Any, stored: Any, is_stale: bool) -> None:
    """Raise InputError if a formula has no stored value, unless it is in a row of totals.

    Some libraries store 0 for every formula, and mark the workbook as stale.
    """
    formulas = []
    written.reset_dimensions()
    for row, values in zip(written.iter_rows(), stored.iter_rows(), strict=True):
        words = [str(cell.value) for cell in row if cell.data_type == "s"]
        if len(words) != 1 or not headings.is_total(words[0]):
            formulas += [(c, x) for c, x in zip(row, values, strict=True) if c.data_type == "f"]
    are_zeros = is_stale and all(x.value == 0 for _, x in formulas)
    for cell, value in formulas:
        if are_zeros or (value.value is None and value.data_type != "str"):
            raise InputError(
                f"{name}, cell {cell.coordinate}: its formula has no stored value. Open the "
                "workbook in a spreadsheet program and save it, or write values in its place"
            )
