"""The settings that few calls need."""

from dataclasses import dataclass

from sdpbb.errors import InputError, non_negative, one_of

ORDERS = ("auto", "best-first", "depth-first")
RELAXATIONS = ("auto", "sdp", "edge")
HEURISTICS = ("vns", "annealing", "swaps", "frieze-jerrum", "contraction")
FORMATS = ("rudy", "dimacs", "metis", "stp")
DUPLICATES = ("auto", "sum", "first", "max")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the search is run. No setting changes the optimum.

    Attributes:
        relaxation: The bound: "sdp", the "edge" LP, or with "auto" whichever suits each piece of
            the graph, variable elimination included.
        presolve: Whether exact reductions shrink the graph and split it into pieces.
        order: Which open node comes next. "auto" is best-first until the open nodes fill
            `node_memory`, and depth-first for as long as they do. With the edge LP it also dives
            from each node that it takes.
        node_memory: The megabytes that "auto" allows the open nodes.
        heuristics: The heuristics that look for good partitions. May be empty.
    """

    relaxation: str = "auto"
    presolve: bool = True
    order: str = "auto"
    node_memory: float = 200.0
    heuristics: tuple[str, ...] = HEURISTICS

    def __post_init__(self) -> None:
        one_of("relaxation", self.relaxation, RELAXATIONS)
        if not isinstance(self.presolve, bool):
            raise InputError(f"presolve must be True or False, not {self.presolve!r}")
        one_of("order", self.order, ORDERS)
        non_negative("node_memory", self.node_memory)
        if not isinstance(self.heuristics, tuple | list | set | frozenset):
            raise InputError(f"heuristics must be a tuple of names, not {self.heuristics!r}")
        for name in self.heuristics:
            one_of("a heuristic", name, HEURISTICS)
        object.__setattr__(self, "heuristics", tuple(self.heuristics))
