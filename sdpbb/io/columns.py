"""Which columns or attributes hold an edge's ends, and which its weight, in any kind of input."""

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sdpbb.io import headings, numerals
from sdpbb.io.headings import folded
from sdpbb.io.notes import listed, quoted
from sdpbb.io.reading import AUTO, Reading

SAMPLE = 1000  # The kind of a column is judged by about this many of its cells.
NAME_ENDS = "pass --columns A,B with the two that are an edge's ends"
NAME_WEIGHT = "pass --weight NAME, or --unweighted"
# Text such as "$5", "about 5" and "+" has a number in it. A date, or a code such as "E5", has none.
_HAS_NUMBER = re.compile(r"(?!\d+[-/.]\d+[-/.]\d).*?(?<![\w#])(?<!\w-)\d|[+\u2212]$").match


class Column(NamedTuple):
    """A column with its cells, or a sample of them. An attribute is one whose `number` is 0."""

    name: str
    cells: Sequence[Any]
    number: int = 0

    @property
    def title(self) -> str:
        """The name, or else the number from 1."""
        return self.name or str(self.number)

    @property
    def values(self) -> list[Any]:
        """The cells of a sample that have a value. If none has, all the cells are searched."""
        sample = self.cells[:: len(self.cells) // SAMPLE + 1]
        cells = self.cells if all(map(numerals.is_missing, sample)) else sample
        return [cell for cell in cells if not numerals.is_missing(cell)]

    @property
    def is_numeric(self) -> bool:
        """Whether most of the values are numbers."""
        return 2 * sum(map(numerals.is_number, self.values)) > len(self.values)

    @property
    def is_words(self) -> bool:
        """Whether no value is a number, and most have none in them."""
        values = self.values
        mixed = sum(isinstance(value, str) and has_number(value) for value in values)
        return not any(map(numerals.is_number, values)) and 2 * mixed <= len(values)

    def is_unlike(self, other: "Column") -> bool:
        """Say whether one of two columns has numbers, and the other words."""
        return (self.is_numeric and other.is_words) or (self.is_words and other.is_numeric)


def has_number(text: str) -> bool:
    """Say whether a text has a number or a sign in it."""
    return bool(_HAS_NUMBER(text[:200]))


def named(columns: Sequence[Column], wanted: str, reading: Reading) -> Column:
    """Return the column that the caller means: by its name in any case, or by its number."""
    for found in (
        [c for c in columns if c.name == wanted],
        [c for c in columns if c.name.casefold() == wanted.casefold()],
        [c for c in columns if c.number == numerals.integer(wanted) > 0],
    ):
        if found:
            return found[0]
    choices = listed(c.title for c in columns)
    raise reading.error(f"no column or attribute is named {wanted!r}. The choices are {choices}")


def end_columns(columns: Sequence[Column], reading: Reading) -> list[Column]:
    """Return the two columns that are named as the ends, or else the first two that can be."""
    names = [c.name for c in columns]
    if reading.columns:
        return [named(columns, wanted, reading) for wanted in reading.columns]
    if said := headings.source_and_target(names):
        return [columns[c] for c in said]
    if said := headings.end_columns(names):
        left = [columns[c] for c in said]
    elif len(headings.NAMES.intersection(map(folded, names))) > 1:
        raise reading.not_a_graph(f"a table of vertices. If its rows are edges, {NAME_ENDS}")
    else:
        others = headings.AMOUNTS | {folded(reading.weight or AUTO)}
        others |= headings.IDS | {""} if len(columns) > 2 and any(names) else set()
        left = [c for c in columns if folded(c.name) not in others]
    if len(left) < 2 or not _are_ends(left, columns):
        raise reading.error(
            f"cannot tell two columns of vertices among {listed(c.title for c in columns)}, so it "
            f"may be a two-mode table and no graph. If its rows are edges, {NAME_ENDS}"
        )
    return left[:2]


def _are_ends(left: Sequence[Column], columns: Sequence[Column]) -> bool:
    """Say whether the first two of some columns are alike, and no others are as likely ends."""
    tails, heads, *rest = left
    is_behind_names = columns[0].is_words and not headings.is_id(columns[0].name)
    has_rivals = is_behind_names or sum(bool(c.name) and c.is_words for c in rest) > 1
    if (rest and tails.is_unlike(heads)) or (tails.is_numeric and has_rivals):
        return False
    # Names such as 1.2 are believed in a table of two columns, if they occur in both.
    is_linked = len(columns) == 2 and {*map(str, tails.values)} & {*map(str, heads.values)}
    return bool(is_linked) or not any(map(numerals.is_fraction, tails.values + heads.values))


def weight_column(
    columns: Sequence[Column],
    reading: Reading,
    called: Collection[str] = headings.WEIGHTS,
    advice: str = NAME_WEIGHT,
) -> Column | None:
    """Return the column that the caller names, or that is `called` so, or the only one of numbers.

    Return None if there is none, and refuse if there are two or if the one may be no weight.
    """
    if reading.weight != AUTO:
        return None if reading.weight is None else named(columns, reading.weight, reading)
    found = [c for c in columns if c.name == "weight" and c.name in called]
    found = found or [c for c in columns if folded(c.name) in called]
    is_called = bool(found)
    found = found or [c for c in columns if _may_be_weights(c)]
    if len(found) > 1 and not all(map(_is_uniform, found)):
        choices = listed((c.title for c in found), " or ")
        raise reading.error(f"it could be {choices} that counts: {advice}")
    if found and not is_called and _may_be_no_weight(found[0]):
        raise reading.error(f"{quoted(found[0].title)} may or may not be a weight: {advice}")
    if found and not is_called and not found[0].is_numeric:
        cause = f"has {listed(map(str, found[0].values[:3]))}, which are not plain numbers"
        raise reading.error(f"{quoted(found[0].title)} {cause}: {advice}")
    return found[0] if found else None


def _may_be_weights(column: Column) -> bool:
    is_amount = folded(column.name) in headings.AMOUNTS and bool(column.values)
    return not headings.is_id(column.name) and (is_amount or not column.is_words)


def _may_be_no_weight(column: Column) -> bool:
    """Say whether a column is named as a time or a border, or has no name and only Unix times."""
    if column.name:
        return bool(re.search(headings.NO_WEIGHTS, folded(column.name)))
    return all(re.fullmatch(r"(9|1\d)\d{8}(\d{3})?", str(value)) for value in column.values)


def _is_uniform(column: Column) -> bool:
    """Say whether a column without a name repeats one positive number. Any such gives one cut."""
    cells = column.cells
    is_one = not column.name and len(cells) > 1 and len(set(cells)) == 1
    return is_one and numerals.as_float(str(cells[0])) > 0


def weight_note(taken: Column | None, columns: Sequence[Column]) -> tuple[str, ...]:
    """Return a note on which column or attribute has the weights, and which are not used."""
    unused = [c.title for c in columns if c is not taken and (c.name or c.values)]
    if taken is None:
        return (f"every edge weighs 1, and {listed(unused)} is not used",) if unused else ()
    note = f"the weights are the {'column' if taken.number else 'attribute'} {quoted(taken.title)}"
    return (f"{note}, not {listed(unused)}" if unused else note,)
