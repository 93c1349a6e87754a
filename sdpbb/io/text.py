"""From bytes to text."""

import io
import math

from sdpbb.errors import InputError

# Text in Excel's Western code page has a smaller share of odd characters than this. Text in
# another script, once it is decoded in that code page, nearly always has a greater one.
ODD_SHARE = 0.5


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    """Return the text of a file in UTF-8, UTF-16, or else `encoding`, with plain line ends."""
    from charset_normalizer import from_bytes

    # The library's own ranking may put a code page above UTF-8, even if the text is valid UTF-8.
    choices = ["utf_8", "utf_16", encoding or "cp1252"]
    found = from_bytes(data, cp_isolation=choices, threshold=math.inf, preemptive_behaviour=False)
    first = max(found, key=lambda match: "utf_8" in match.could_be_from_charset, default=None)
    is_western = first is not None and first.encoding == "cp1252" and not encoding
    if first is None or (is_western and first.chaos > ODD_SHARE) or "\0" in str(first):
        advice = "if it is in another encoding, pass --encoding NAME"
        raise InputError(f"{name} is not a text file in UTF-8, UTF-16 or {choices[-1]}: {advice}")
    return io.StringIO(str(first), newline=None).read()
