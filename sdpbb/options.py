"""The settings that few calls need."""

from dataclasses import dataclass

from sdpbb.errors import InputError, flag, non_negative, one_of

ORDERS = ("auto", "best-first", "depth-first")
RELAXATIONS = ("auto", "sdp", "edge")
METHODS = ("tree", "flow", "cut", "cam", "lmr", "lmd", "assignment")
USUAL_HEURISTICS = ("vns", "annealing", "swaps", "frieze-jerrum", "contraction", "spanning-tree")
HEURISTICS = (
    *USUAL_HEURISTICS,
    *("relaxation-rounding", "healy-cut", "healy-difference", "healy-inside"),
)
CONNECTIVITY_CUTS = ("bounded-edge", "local-bounded-edge", "separator", "articulation", "leaf")
CUTS = ("triangle", "cycle", "clique", *CONNECTIVITY_CUTS)
PROGRAM_RULES = ("articulation", "infeasibility", "objective", "path")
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

    method: str = "tree"
    relaxation: str = "auto"
    presolve: bool = True
    order: str = "auto"
    node_memory: float = 200.0
    heuristics: tuple[str, ...] | None = None
    cuts: tuple[str, ...] | None = None
    branching: str = "auto"
    propagation: bool | None = None
    symmetry: bool | None = None

    def __post_init__(self) -> None:
        one_of("relaxation", self.relaxation, RELAXATIONS)
        one_of("method", self.method, METHODS)
        flag("presolve", self.presolve)
        one_of("order", self.order, ORDERS)
        non_negative("node_memory", self.node_memory)
        one_of("branching", self.branching, ("auto", *PROGRAM_RULES))
        for field in ("propagation", "symmetry"):
            if getattr(self, field) is not None:
                flag(field, getattr(self, field))
        for field, choices in (("heuristics", HEURISTICS), ("cuts", CUTS)):
            if (names := getattr(self, field)) is not None:
                if not isinstance(names, tuple | list | set | frozenset):
                    raise InputError(f"{field} must be a tuple of names, not {names!r}")
                for name in names:
                    one_of(f"each of {field}", name, choices)
                object.__setattr__(self, field, tuple(names))
