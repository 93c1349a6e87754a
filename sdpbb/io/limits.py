"""The limits on input. Each is checked before the memory for it is taken."""

from sdpbb.errors import InputError

MAX_VERTICES = 20_000_000
MAX_EDGES = 100_000_000
MAX_LINE = 32_000_000  # A line may have this many characters.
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
