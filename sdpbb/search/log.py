"""The progress log, on standard error."""

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from sdpbb.result import relative_gap

ROW = "{:1} {:>9} {:>8} {:>8} {:>16} {:>16} {:>9} {:>9}"
HEADER = ROW.format("", "Nodes", "Open", "Closed", "Bound", "Best cut", "Gap", "Time")
ROWS_A_HEADER = 25
COMPILING = "Compiling for this machine. This happens once, and takes up to half a minute."


class Progress(NamedTuple):
    """The state of a search. `finder` is the letter of whatever found the best partition.

    The value is minus infinity while there is no partition, and the bound once there can be none.
    """

    nodes: int
    open_nodes: int
    closed_share: float
    bound: float
    value: float
    finder: str


class Log:
    """Says nothing."""

    def note(self, text: str) -> None:
        pass

    def compiling(self) -> None:
        pass

    def is_due(self, seconds: float, value: int) -> bool:
        return False

    def row(self, seconds: float, progress: Progress) -> None:
        pass

    def close(self) -> None:
        pass


class PrintedLog(Log):
    """A table whose rows thin out with time. On a terminal, a bar below it shows the closed share.

    `convert` turns the search's integers into the caller's units.
    """

    def __init__(self, convert: Callable[[float], float]) -> None:
        self._convert = convert
        self._rows, self._last_row, self._last_value = 0, -math.inf, -math.inf
        self._signals = [0, 0]  # What `is_due` was told before the last row, and since.
        self._has_compiled = False
        self._bar = _start_bar() if sys.stderr is not None and sys.stderr.isatty() else None

    def note(self, text: str) -> None:
        if self._bar:
            self._bar.console.print(text, markup=False, highlight=False, soft_wrap=True)
        else:
            print(text, file=sys.stderr, flush=True)

    def compiling(self) -> None:
        if not self._has_compiled:
            self._has_compiled = True
            self.note(COMPILING)

    def is_due(self, seconds: float, value: int) -> bool:
        pause = min(max(seconds / 4, 1.0), 30.0)
        self._signals[1] = value
        return seconds - self._last_row >= (pause / 10 if value != self._signals[0] else pause)

    def row(self, seconds: float, progress: Progress) -> None:
        if self._rows % ROWS_A_HEADER == 0:
            self.note("\n" + HEADER)
        finder = progress.finder if progress.value > self._last_value else " "
        gap = percent(relative_gap(progress.value, progress.bound))
        bound, value = (shown(self._convert(x)) for x in (progress.bound, progress.value))
        counts = progress.nodes, progress.open_nodes, f"{progress.closed_share:.2%}"
        self.note(ROW.format(finder, *counts, bound, value, gap, f"{seconds:.1f}s"))
        self._rows, self._last_row, self._last_value = self._rows + 1, seconds, progress.value
        self._signals[0] = self._signals[1]
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=progress.closed_share)

    def close(self) -> None:
        self.note("")
        if self._bar:
            self._bar.stop()


def _start_bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = progress.SpinnerColumn(), progress.BarColumn(), progress.TimeElapsedColumn()
    bar = progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", total=1.0)
    bar.start()
    return bar


def shown(number: float | None) -> str:
    if number is None or math.isinf(number):
        return "none"
    return str(number) if isinstance(number, int) else f"{number:.12g}"


def percent(share: float) -> str:
    """Format a gap, so that one that is not 0 never looks like 0."""
    if not math.isfinite(share):
        return "inf"
    return f"{100 * share:.1e}%" if 0 < share < 5e-5 else f"{share:.2%}"
