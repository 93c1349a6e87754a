"""Stored JSON objects. Each has a format version, and a newer one is refused as such."""

import json
import os
from collections.abc import Callable
from typing import Any, TypeVar

from sdpbb.errors import InputError
from sdpbb.io.disk import FilePath, read_bytes

Stored = TypeVar("Stored")


def parse_json(name: str, text: str) -> Any:
    """Parse a user's JSON, or raise InputError with the line."""
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        cause = f"the JSON is cut short or damaged: {getattr(error, 'msg', error)}"
        raise InputError(f"{name}{place}: {cause}") from None


def read_record(
    path: FilePath,
    kind: str,
    newest: int,
    build: Callable[[dict[str, Any]], Stored],
    parse_int: Callable[[str], int] = int,
) -> Stored:
    """Read a stored object of a format version up to `newest`, and return `build` of it.

    `kind` says in an error what the file should have been. `build` may fail in any way on a file
    that is something else. `parse_int` is that of `json.loads`.
    """
    name = os.fspath(path)
    data = read_bytes(path)
    try:
        record: Any = json.loads(data, parse_int=parse_int)
        version = record["format_version"]
        if version <= newest:
            return build(record)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{name} is not {kind} of sdpbb: it has no {error}") from None
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(f"{name} is not {kind} of sdpbb, or is damaged: {error}") from None
    raise InputError(f"{name} has format version {version}: it needs a newer sdpbb")
