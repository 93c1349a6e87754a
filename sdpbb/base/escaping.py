"""The escaping of users' text, so that it stays text wherever it is shown."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_SPLIT_FORMULA = re.compile(r'[,;\t\n](?=[\s"]*[=+\-@])')
_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f]")  # A quoted cell may hold tabs and line feeds.
_BARE = re.compile(r"[\w.%+\-]*")
_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+([eE][+-]?[0-9]+)?")


def printable(text: str) -> str:
    """Escape whatever a terminal would obey and not show."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def for_spreadsheet(text: str) -> str:
    """Escape control characters, and put an apostrophe before what would run as a formula."""
    text = _CONTROL.sub(lambda found: printable(found[0]), text)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def for_csv(text: str, is_first: bool) -> str:
    """Return text as a cell that holds no formula, whatever separator a spreadsheet expects.

    Quotes hold a cell together only if it begins a line, or follows the expected separator. So a
    cell that is not the first also gets an apostrophe wherever a formula could be split off.
    """
    text = for_spreadsheet(text)
    if not is_first:
        text = _SPLIT_FORMULA.sub(r"\g<0>'", text)
    return text if _BARE.fullmatch(text) else '"' + text.replace('"', '""') + '"'


def for_xml(text: str) -> str:
    """Write as escapes the characters that XML cannot hold."""
    return re.sub(
        "[\0-\x08\v\f\x0e-\x1f\ud800-\udfff\ufffe\uffff]", lambda c: printable(c[0]), text
    )


def for_markdown(text: str) -> str:
    """Escape the characters that Markdown would take for markup."""
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<!\w)_|_(?!\w)", r"\\\g<0>", printable(text))
