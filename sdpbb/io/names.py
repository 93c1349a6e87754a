"""The names of vertices as people type them."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

from sdpbb.io.reading import Reading

_UNSEEN = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u00ad\u200b\u200e\u200f\u2060\ufeff")
_TYPED = str.maketrans("\u2019\u2013", "'-", " \t\n")


def as_seen(name: str) -> str:
    """Return what is equal for names that look the same, however spaces and accents are stored."""
    is_plain = name.isascii()
    return (name if is_plain else unicodedata.normalize("NFC", name.translate(_UNSEEN))).strip()


def check_distinct(labels: Sequence[Hashable], reading: Reading) -> None:
    """Raise InputError if two names differ only in case, spaces, leading zeros or the like."""
    if reading.exact_names or str not in set(map(type, labels)):
        return
    text = unicodedata.normalize("NFKC", "\0".join(["", *map(str, labels), ""])).casefold()
    text = re.sub(r"\x000+(?=\d+\0)", "\0", text.translate(_TYPED).replace(".\0", "\0"))
    keys = text.split("\0")[1:-1]
    seen: dict[str, Hashable] = {}
    for key, label in zip(keys, labels, strict=False) if len({*keys}) < len(keys) else ():
        if seen.setdefault(key, label) != label:
            advice = "write them alike, or pass --exact-names to keep them apart"
            raise reading.error(f"{seen[key]!r:.80} and {label!r:.80} may be one vertex: {advice}")
