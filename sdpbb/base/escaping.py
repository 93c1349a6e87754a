"""The escaping of users' text, so that it stays text wherever it is shown."""

import re

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?")


def printable(text: str) -> str:
    """Escape whatever a terminal would obey and not show."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def for_spreadsheet(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def for_xml(text: str) -> str:
    """Write as escapes the characters that XML cannot hold."""
    return re.sub(
        "[\0-\x08\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]", lambda c: printable(c[0]), text
    )


def for_markdown(text: str) -> str:
    """Escape the characters that Markdown would take for markup."""
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<!\w)_|_(?!\w)", r"\\\g<0>", printable(text))


def for_latex(text: str) -> str:
    """Escape the characters that LaTeX would take for commands."""
    return "".join(_LATEX.get(c, "\\" + c if c in "&%$#_{}" else c) for c in printable(text))
