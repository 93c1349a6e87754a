"""What the caller says about an input, to settle how it is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sdpbb.errors import InputError, flag, one_of
from sdpbb.options import DECIMALS, DUPLICATES, FORMATS

AUTO = "auto"


@dataclass(frozen=True)
class Reading:
    """What messages call an input, and the keywords of `read`."""

    name: str
    format: str | None = None
    weight: str | None = AUTO
    duplicates: str = AUTO
    columns: tuple[str, ...] | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    exact_names: bool = False

    def __post_init__(self) -> None:
        one_of("duplicates", self.duplicates, DUPLICATES)
        for field, choices in (("format", FORMATS), ("decimal", DECIMALS)):
            if getattr(self, field) is not None:
                one_of(field, getattr(self, field), choices)
        for field in ("separator", "encoding", "sheet"):
            if not isinstance(getattr(self, field), str | None):
                raise InputError(f"{field} must be text, not {getattr(self, field)!r}")
        flag("exact_names", self.exact_names)
        if self.header is not None:
            flag("header", self.header)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character, not {self.separator!r}")
        if (ends := self.columns) is not None and not len(ends) == len(set(ends)) == 2:
            raise InputError(f"columns must be two names or numbers, not {ends!r}")

    @property
    def mark(self) -> str | None:
        """The character that the caller named as the decimal mark, or None."""
        return self.decimal and DECIMALS[self.decimal]

    @property
    def says_edges(self) -> bool:
        """Whether the caller has said that the rows are edges."""
        return self.format == "edgelist" or self.columns is not None

    def error(self, cause: str, place: str = "") -> InputError:
        """Return an error that names the input, and perhaps a place in it."""
        return InputError(f"{self.name}, {place}: {cause}" if place else f"{self.name}: {cause}")

    def not_a_graph(self, kind: str) -> InputError:
        """Return the error for an input that holds something else."""
        return InputError(f"{self.name} is not a graph: it seems to be {kind}")

    def matrix_or_edges(self, rows: int) -> InputError:
        """Return the error for a few rows of numbers that have both readings."""
        advice = "pass --format matrix or --format edgelist"
        return self.error(f"this could be a matrix or {rows} edges: {advice}")

    def attributes(self, payload: Any) -> Any:
        """Return what an edge carries as a dict of attributes. A bare value is its weight."""
        name = "weight" if self.weight == AUTO else self.weight
        return payload if isinstance(payload, Mapping) else {name: payload}

    def check_unnamed(self, kind: str) -> None:
        """Raise InputError if a weight is asked for by name, in a kind of file without names."""
        if self.weight not in (AUTO, None):
            raise InputError(f"{self.name} is {kind}, which has no weight named {self.weight!r}")

    def check_count(self, found: int, stated: int, what: str, advice: str = "") -> None:
        """Raise InputError if a count differs from the one that the header states."""
        if found != stated:
            verdict = "the file is cut short" if found < stated else "the header is wrong"
            counts = f"the header states {stated:,} {what}, but there are {found:,}"
            raise self.error(f"{verdict}: {counts}{advice}")
