"""The cut pool of an LP: rows that hold in the whole tree, and that the LP does not have now."""

from sdpbb.base.arrays import Floats
from sdpbb.relaxations.cuts.rows import Rows

TAKEN = 2**62  # A row that has been taken out gets this right side, until the pool is trimmed.


class RowPool:
    """The newest rows that it was given, up to so many terms in all."""

    def __init__(self, most_terms: int) -> None:
        self.rows = Rows.of([])
        self._most_terms = most_terms

    def add(self, rows: Rows) -> None:
        """Add rows, and drop the oldest if there is no room."""
        self.rows = pooled = self.rows.plus(rows)
        if (excess := len(pooled.edge) - self._most_terms) > 0:
            self.rows = pooled.only((pooled.start[:-1] >= excess) & (pooled.rhs < TAKEN))

    def violated(self, x: Floats, margin: float, takes: bool = False) -> Rows:
        """Return the rows that x violates by over a margin. With `takes` they leave the pool."""
        is_violated = self.rows.violations(x) > margin
        found = self.rows.only(is_violated)
        if takes:
            self.rows.rhs[is_violated] = TAKEN
        return found
