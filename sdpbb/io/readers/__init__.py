"""A reader for each format of graph file. Each returns `Entries`."""

import os
from dataclasses import dataclass
from typing import Any

from sdpbb.errors import InputError, flag, one_of
from sdpbb.io.headings import AUTO
from sdpbb.io.unpacking import name_of
from sdpbb.options import DECIMALS, DUPLICATES, FORMATS


@dataclass(frozen=True)
class Reading:
    """The name of a file, and the arguments of `read` that settle how it is understood."""

    name: str
    format: str | None = None
    weight: str | None = AUTO
    duplicates: str = "auto"
    columns: tuple[str, str] | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def checked(
        cls,
        path: Any,
        format: str | None,
        weight: Any,
        duplicates: str = "auto",
        columns: Any = None,
        *others: Any,
    ) -> "Reading":
        """Return the reading for the arguments of `read`, in their order."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be the name of a file, not {type(path).__name__}")
        if columns is not None and (not isinstance(columns, tuple | list) or len(columns) != 2):
            raise InputError(f"columns must be two names or numbers, not {columns!r}")
        ends = (str(columns[0]), str(columns[1])) if columns else None
        wanted = None if weight is None else str(weight)
        return cls(name_of(path), format, wanted, duplicates, ends, *others)

    def __post_init__(self) -> None:
        one_of("duplicates", self.duplicates, DUPLICATES)
        for field, choices in (("format", FORMATS), ("decimal", DECIMALS)):
            if getattr(self, field) is not None:
                one_of(field, getattr(self, field), choices)
        for field in ("separator", "encoding", "sheet"):
            if not isinstance(getattr(self, field), str | None):
                raise InputError(f"{field} must be text, not {getattr(self, field)!r}")
        if self.header is not None:
            flag("header", self.header)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character, not {self.separator!r}")
        if self.columns is not None and len(set(self.columns)) != 2:
            raise InputError(f"columns must be two names or numbers, not {self.columns!r}")

    @property
    def mark(self) -> str | None:
        """The character that the caller named as the decimal mark, or None."""
        return self.decimal and DECIMALS[self.decimal]

    def check_unnamed(self, kind: str) -> None:
        """Raise InputError if a weight is asked for by name, in a kind of file without names."""
        if self.weight not in (AUTO, None):
            raise InputError(f"{self.name} is {kind}, which has no weight named {self.weight!r}")

    def check_count(self, found: int, stated: int, what: str, advice: str = "") -> None:
        """Raise InputError if a count differs from the one that the header states."""
        if found != stated:
            verdict = "the file is cut short" if found < stated else "the header is wrong"
            raise InputError(
                f"{self.name}: {verdict}: the header states {stated:,} {what}, "
                f"but there are {found:,}{advice}"
            )

    def matrix_or_edges(self, n: int) -> InputError:
        """Return the error for a square of n rows that could be read either way."""
        advice = "pass --format matrix or --format edgelist"
        return InputError(f"{self.name} could be a matrix or {n} edges: {advice}")

    def not_a_graph(self, kind: str) -> InputError:
        """Return the error for a file that holds something else."""
        return InputError(f"{self.name} is not a graph: it seems to be {kind}")
