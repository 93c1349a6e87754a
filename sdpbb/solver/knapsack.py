"""The knapsack problem that shares the parts out among the blocks of a graph."""

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work

UNAVAILABLE = -(2**61)  # The value of a choice that cannot be made. Two of them do not overflow.
MOST_CELLS = 2**25  # No larger table of choices is kept.


def _row_work(total: int, entries: int) -> float:
    """Estimate the work of adding an array with so many entries to a table."""
    return entries * (5e-6 + 1.5e-9 * total)


def knapsack_work(total: int, arrays: int) -> float:
    """Estimate the work of a knapsack problem with short arrays."""
    return arrays * _row_work(total, 3)


def knapsack(values: list[Ints], total: int) -> Work[tuple[int, list[int]]]:
    """Choose an entry of each array so that the indices add up to `total` and the sum is greatest.

    Returns the sum and the indices. Ties favour the later arrays.
    """
    if len(values) > 1 and len(values) * total > MOST_CELLS:
        # The best sums of the two halves tell how they share the total, with no table of choices.
        halves = values[: len(values) // 2], values[len(values) // 2 :]
        before = yield from _best_sums(halves[0], total, None)
        after = yield from _best_sums(halves[1], total, None)
        share = int((before + after[::-1]).argmax())
        first, these = yield from knapsack(halves[0], share)
        second, those = yield from knapsack(halves[1], total - share)
        return first + second if min(first, second) > UNAVAILABLE else UNAVAILABLE, these + those
    choices: list[Ints] = []
    best = yield from _best_sums(values, total, choices)
    chosen = []
    left = total
    for choice in reversed(choices):
        chosen.append(int(choice[left]))
        left -= chosen[-1]
    return int(best[total]), chosen[::-1]


def _best_sums(values: list[Ints], total: int, choices: list[Ints] | None) -> Work[Ints]:
    """Return the greatest sum for each total, and list the index that each array takes for it."""
    best = np.where(np.arange(total + 1), UNAVAILABLE, 0)
    for row in values:
        before = best
        best = np.full(total + 1, UNAVAILABLE)
        choice = np.zeros(total + 1, np.min_scalar_type(len(row)))
        for index in np.flatnonzero(row[: total + 1] > UNAVAILABLE).tolist():
            sums = before[: total + 1 - index] + row[index]
            if choices is not None:
                np.putmask(choice[index:], sums >= best[index:], index)
            np.maximum(best[index:], sums, out=best[index:])
        np.putmask(best, best < UNAVAILABLE // 2, UNAVAILABLE)
        if choices is not None:
            choices.append(choice)
        yield _row_work(total, len(row))
    return best
