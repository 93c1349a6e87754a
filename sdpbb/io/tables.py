"""A table as CSV, Markdown, LaTeX or aligned text. The first row is the header."""

from collections.abc import Callable, Iterable, Sequence

from sdpbb.base.escaping import for_csv, for_markdown, printable

Table = Sequence[Sequence[object]]


def as_csv(table: Iterable[Sequence[object]], separator: str = ",") -> str:
    """Return a table as CSV, in which no cell is a formula. None is an empty cell.

    The csv module is not used, as it would leave the separators of other locales without quotes.
    """
    rows = (
        (for_csv("" if cell is None else str(cell), not at) for at, cell in enumerate(row))
        for row in table
    )
    return "".join(separator.join(row) + "\r\n" for row in rows)


def as_markdown(table: Table) -> str:
    """Return a table in Markdown. tabulate leaves markup in its cells as it is, so we escape it."""
    return _tabulated(table, "pipe", for_markdown) + "\n"


def as_latex(table: Table) -> str:
    """Return a table as a LaTeX tabular."""
    text = _tabulated(table, "latex", printable)
    # tabulate misses these. At the start of a row, the first two would belong to the line break.
    return text.translate(str.maketrans({"[": "{[}", "*": "{*}", "|": r"\textbar{}"})) + "\n"


def as_text(table: Table, left: Sequence[int] = (0,)) -> str:
    """Return a table as plain text."""
    return _tabulated(table, "plain", printable, left)


def _tabulated(
    table: Table, style: str, escape: Callable[[str], str], left: Sequence[int] = (0,)
) -> str:
    """Lay out a table. The columns that are not in `left` are aligned on the right."""
    from tabulate import tabulate

    header, *rows = ([escape(str(cell)) for cell in row] for row in table)
    sides = ["left" if at in left else "right" for at in range(len(header))]
    return tabulate(rows, header, style, disable_numparse=True, colalign=sides if rows else None)
