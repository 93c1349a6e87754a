"""Workbooks. Each sheet becomes a text, which is then read like any other."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from sdpbb.errors import InputError, ignoring_warnings
from sdpbb.io import headings, limits
from sdpbb.io.entries import Entries
from sdpbb.io.readers import Reading
from sdpbb.io.readers.detection import read_text
from sdpbb.io.unpacking import opened_zip

MAX_ROWS = 2**20  # This is Excel's own limit on a sheet.
MAX_CELLS = 50_000_000


class Sheet(NamedTuple):
    """A sheet as a text, with the first cell whose formula has never been calculated, if any."""

    text: str
    separator: str | None
    uncalculated: str | None

    def check(self, name: str) -> None:
        """Raise InputError if a formula of the sheet has no value."""
        if self.uncalculated:
            raise InputError(
                f"{name}, cell {self.uncalculated}: its formula has no stored value. Open the "
                "workbook in a spreadsheet program and save it, or write values in its place"
            )


def sheets(data: bytes, reading: Reading) -> dict[str, Sheet] | None:
    """Return each filled sheet by its title, or None if this is no workbook."""
    archive = opened_zip(reading.name, data)
    if "xl/workbook.xml" not in archive.namelist():
        return None
    import openpyxl

    try:
        has_formulas = False
        for name in archive.namelist():
            part = archive.read(name).replace(b"\0", b"")
            if b"<!ENTITY" in part:
                raise InputError(f"{reading.name} uses an XML entity, and those are never expanded")
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >/]", part))
        with ignoring_warnings():
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            found = {sheet.title: _sheet(sheet, reading) for sheet in book.worksheets}
            if has_formulas:
                is_stale = bool(
                    re.search(rb'fullCalcOnLoad="[1t]', archive.read("xl/workbook.xml"))
                )
                for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets:
                    cell = _uncalculated(sheet, book[sheet.title], is_stale)
                    found[sheet.title] = found[sheet.title]._replace(uncalculated=cell)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its parts through.
        raise InputError(f"{reading.name} is a damaged workbook: {error}") from None
    if reading.sheet is not None and reading.sheet not in found:
        choices = ", ".join(map(repr, found))
        raise InputError(f"{reading.name} has no sheet {reading.sheet!r}, but {choices}")
    filled = {title: s for title, s in found.items() if s.text.strip() or s.uncalculated}
    return {title: sheet for title, sheet in filled.items() if reading.sheet in (None, title)}


def _sheet(sheet: Any, reading: Reading) -> Sheet:
    sheet.reset_dimensions()
    rows = list[list[str]]()
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(["" if cell is None else str(cell).replace("\r", "") for cell in row])
        cells += len(row)
        limits.check(reading.name, len(rows), "rows", MAX_ROWS)
        limits.check(reading.name, cells, "cells", MAX_CELLS)
    if not any(any(row[1:]) for row in rows):  # Whole lines were pasted into one column.
        return Sheet("\n".join(map("".join, rows)), None, None)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return Sheet(text.getvalue(), "\t", None)


def _uncalculated(written: Any, stored: Any, is_stale: bool) -> str | None:
    """Return the first cell of a sheet whose formula has no value, if there is one.

    Some libraries store 0 for every formula, and mark the workbook as stale.
    """
    formulas = list(_formulas(written, stored))
    if is_stale and formulas and all(cell.value == 0 for _, cell in formulas):
        return formulas[0][0]
    return next(
        (at for at, cell in formulas if cell.value is None and cell.data_type != "str"), None
    )


def _formulas(written: Any, stored: Any) -> Iterator[tuple[str, Any]]:
    """Yield the place and the stored cell of each formula, but for a row of totals."""
    written.reset_dimensions()
    for row, values in zip(written.iter_rows(), stored.iter_rows(), strict=True):
        words = [str(cell.value) for cell in row if cell.data_type == "s"]
        if len(words) != 1 or not headings.is_total(words[0]):
            cells = zip(row, values, strict=True)
            yield from ((cell.coordinate, value) for cell, value in cells if cell.data_type == "f")


def read_sheets(sheets: dict[str, Sheet], reading: Reading) -> Entries:
    """Read the one sheet of a workbook that holds a graph."""
    found = {}
    errors = {}
    for title, sheet in sheets.items():
        place = replace(reading, name=f"{reading.name}, sheet {title!r}", separator=sheet.separator)
        try:
            sheet.check(place.name)
            found[title] = read_text(sheet.text, place)
        except InputError as error:
            errors[title] = error
    size = {title: len(sheet.text) for title, sheet in sheets.items()}
    said = [title for title in sheets if re.search("edge|link|kante|arista|matri", title.lower())]
    faulty = [title for title in errors if "not a graph" not in str(errors[title])]
    chosen = [title for title in said if title in found] or list(found)
    if len(chosen) > 1:
        listed = " or ".join(map(repr, found))
        raise InputError(f"{reading.name}: the graph could be on {listed}: pass --sheet NAME")
    if not sheets:
        raise InputError(f"{reading.name} is empty")
    if not chosen:
        raise errors[max(errors, key=size.__getitem__)]
    title = chosen[0]
    rivals = [other for other in faulty if other in said or size[other] > size[title]]
    if rivals and title not in said:
        raise errors[rivals[0]]
    if len(sheets) == 1:
        return found[title]
    return found[title].noted([f"the graph is on the sheet {title!r}"])
