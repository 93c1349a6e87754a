"""The limits on input. Each is checked before the memory for it is taken."""

import re

import numpy as np

from sdpbb.errors import InputError

MAX_VERTICES = 20_000_000
MAX_EDGES = 100_000_000
MAX_LINE = 32_000_000  # A line may have this many characters.
MAX_NESTING = 100
MAX_BYTES = 2_000_000_000  # A file may have this size once it is unpacked.
# Past this many bytes, a file may unpack to so many times its size. Graphs pack tenfold at best.
SMALL_BYTES = 100_000_000
MAX_RATIO = 200


def check(place: str, count: int, what: str, limit: int) -> None:
    """Raise InputError if a count is above its limit."""
    if count > limit:
        raise InputError(f"{place}: {count:,} {what} are more than the limit of {limit:,}")


def check_unpacked(name: str, packed: int, unpacked: int) -> None:
    """Raise InputError if a file unpacks to more bytes than its packed size allows."""
    limit = min(max(SMALL_BYTES, MAX_RATIO * packed), MAX_BYTES)
    if unpacked > limit:
        raise InputError(f"{name} unpacks to more than the limit of {limit:,} bytes")


def check_lines(name: str, text: str) -> None:
    """Raise InputError if a text has a line that is too long."""
    at = 0
    while len(text) - at > MAX_LINE:
        end = text.rfind("\n", at, at + MAX_LINE + 1)
        if end < 0:
            line = text.count("\n", 0, at) + 1
            raise InputError(f"{name}, line {line}: longer than the limit of {MAX_LINE:,}")
        at = end + 1


def check_brackets(name: str, text: str, strings: str) -> None:
    """Raise InputError if brackets are nested too deeply.

    `strings` is the pattern of quoted text, whose brackets do not count.
    """
    bare = re.sub(strings, "", text).encode("ascii", "ignore")
    others = bytes(set(range(128)) - set(b"[]{}"))
    brackets = np.frombuffer(bare.translate(None, others), np.uint8)
    depth = 0
    for first in range(0, len(brackets), 2**16):
        is_opening = np.isin(brackets[first : first + 2**16], list(b"[{"))
        depths = depth + np.cumsum(np.where(is_opening, 1, -1))
        check(name, int(depths.max()), "levels of nesting", MAX_NESTING)
        depth = depths[-1]
