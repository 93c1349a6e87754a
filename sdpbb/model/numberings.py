"""The number of ways to give the colours of a partition distinct parts that they may take."""

from collections import Counter

import numpy as np

from sdpbb.base.arrays import FlagMatrix, Flags, Ints
from sdpbb.base.work import Work

SECONDS_PER_KIND = 2e-6
# A kind of part has a bit for each colour still to come that may take it, and says whether it
# must be filled. A state has the number of parts of each kind that are left.
Kind = tuple[int, bool]
State = frozenset[tuple[Kind, int]]


def numberings(may_take: FlagMatrix, must_fill: Flags, copies: Ints) -> Work[int]:
    """Count the ways. Colour c may take any of the `copies[p]` parts p with `may_take[c, p]`.

    The colours choose in turn, those with the least choice first. Parts that the later ones cannot
    tell apart count as one kind, so there is only one state if the choices are nested.
    """
    may_take = may_take[np.argsort(may_take.sum(axis=1), kind="stable")]
    columns = np.packbits(may_take.T, axis=1, bitorder="little")
    kinds = Counter[Kind]()
    for column, is_needed, count in zip(columns, must_fill.tolist(), copies.tolist(), strict=True):
        kinds[int.from_bytes(column.tobytes(), "little"), is_needed] += count
    ways = Counter[State]({frozenset(kinds.items()): 1})
    for _ in may_take:
        before, ways = ways, Counter()
        for state, count in before.items():
            for kind, left in state:
                if kind[0] & 1 and (following := _after(state, kind)) is not None:
                    ways[following] += count * left
            yield SECONDS_PER_KIND * len(state) ** 2
    return sum(ways.values())


def _after(state: State, taken: Kind) -> State | None:
    """Return the state once a colour has taken a part, or None if some part cannot be filled."""
    kinds = Counter[Kind]()
    for kind, left in state:
        takers, is_needed = kind
        if left := left - (kind == taken):
            if takers >> 1:
                kinds[takers >> 1, is_needed] += left
            elif is_needed:
                return None
    return frozenset(kinds.items())
