"""The settings that few calls need."""

from dataclasses import dataclass

from sdpbb.errors import InputError, non_negative, one_of

ORDERS = ("auto", "best-first", "depth-first")
HEURISTICS = ("vns", "frieze-jerrum")
FORMATS = ("rudy", "dimacs", "metis", "stp")
DUPLICATES = ("auto", "sum", "first", "max")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the search is run. No setting changes the optimum.

    Attributes:
        order: Which open node comes next. "auto" is best-first until the open nodes fill
            `node_memory`, and depth-first for as long as they do.
        node_memory: The megabytes that "auto" allows the open nodes.
        heuristics: The heuristics that look for good partitions. May be empty.
    """

    order: str = "auto"
    node_memory: float = 200.0
    heuristics: tuple[str, ...] = HEURISTICS

    def __post_init__(self) -> None:
        one_of("order", self.order, ORDERS)
        non_negative("node_memory", self.node_memory)
        if not isinstance(self.heuristics, tuple | list | set | frozenset):
            raise InputError(f"heuristics must be a tuple of names, not {self.heuristics!r}")
        for name in self.heuristics:
            one_of("a heuristic", name, HEURISTICS)
        object.__setattr__(self, "heuristics", tuple(self.heuristics))
