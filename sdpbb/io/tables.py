"""A table as CSV, Markdown, LaTeX or aligned text. The first row is the header."""

from collections.abc import Iterable, Sequence

from sdpbb.base.escaping import for_csv, for_latex, for_markdown, printable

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
    """Return a table in Markdown, with all but its first column aligned on the right."""
    rows = [[for_markdown(str(cell)) for cell in row] for row in table]
    rows.insert(1, ["---"] + ["--:"] * (len(rows[0]) - 1))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def as_latex(table: Table) -> str:
    """Return a table as a LaTeX tabular, with all but its first column aligned on the right."""
    rows = [" & ".join(for_latex(str(cell)) for cell in row) + r" \\" for row in table]
    begin = r"\begin{tabular}{l" + "r" * (len(table[0]) - 1) + "}"
    return "\n".join(
        [begin, r"\hline", rows[0], r"\hline", *rows[1:], r"\hline", r"\end{tabular}", ""]
    )


def as_text(table: Table, left: Sequence[int] = (0,)) -> str:
    """Return a table as plain text. The columns that are not in `left` are aligned on the right."""
    rows = [[printable(str(cell)) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(f"{cell:{'<' if at in left else '>'}{widths[at]}}" for at, cell in enumerate(row))
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)
