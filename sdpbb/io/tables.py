"""A table as CSV, Markdown, LaTeX or aligned text. The first row is the header."""

import csv
import io
from collections.abc import Iterable, Sequence

from sdpbb.base.escaping import for_latex, for_markdown, for_spreadsheet, printable

Table = Sequence[Sequence[object]]


def as_csv(table: Iterable[Sequence[object]], separator: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(map(for_spreadsheet, row) for row in table)
    return text.getvalue()


def as_markdown(table: Table) -> str:
    rows = [[for_markdown(str(cell)) for cell in row] for row in table]
    rows.insert(1, ["---"] + ["--:"] * (len(rows[0]) - 1))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def as_latex(table: Table) -> str:
    head, *body = (" & ".join(for_latex(str(cell)) for cell in row) + r" \\" for row in table)
    begin = r"\begin{tabular}{l" + "r" * (len(table[0]) - 1) + "}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def as_text(table: Table, left: Sequence[int] = (0,)) -> str:
    """The columns that are not in `left` are aligned on the right."""
    rows = [[printable(str(cell)) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(f"{cell:{'<' if at in left else '>'}{widths[at]}}" for at, cell in enumerate(row))
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)
