"""The open nodes, and the order in which they are visited."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations import RelaxedSolution

NODE_OVERHEAD = 600  # Bytes in the Python objects of an open node.


@dataclass(eq=False, slots=True)
class Node:
    """A subproblem with a safe bound.

    Attributes:
        start: The parent's last point.
        share: The part of the whole tree that lies below it, if siblings count equally.
        nbytes: Its memory, with its part of the point that it shares with its siblings.
    """

    subproblem: Subproblem
    bound: int
    start: RelaxedSolution | None = None
    share: float = 1.0
    nbytes: int = 0

    def children(self, subproblems: list[Subproblem], point: RelaxedSolution) -> list["Node"]:
        count = len(subproblems)
        nbytes = NODE_OVERHEAD + self.subproblem.group.nbytes + point.nbytes // count
        return [Node(sub, self.bound, point, self.share / count, nbytes) for sub in subproblems]


class Frontier:
    """Best-first while the open nodes fit in `capacity` bytes, and depth-first beyond it.

    If it `plunges`, a node's first child always comes next. An LP then keeps its basis.
    If it `is_broad`, the oldest node comes next and not the best.
    """

    def __init__(self, capacity: float, plunges: bool = False, is_broad: bool = False) -> None:
        self._room, self._plunges, self._is_broad = capacity, plunges, is_broad
        self._heap: list[tuple[int, int, Node]] = []
        self._stack: list[Node] = []
        self._arrivals = itertools.count()

    @classmethod
    def of(cls, options: Options, share: float, plunges: bool) -> "Frontier":
        """Return a frontier that may take a share of the memory for nodes."""
        memory = share * options.node_memory * 1e6
        capacity = {"depth-first": 0, "auto": memory}.get(options.order, math.inf)
        return cls(capacity, plunges and options.order == "auto", options.order == "breadth-first")

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[Node]:
        return itertools.chain(reversed(self._stack), (node for *_, node in self._heap))

    def push(self, siblings: list[Node]) -> None:
        """Add nodes. Among equal bounds the newest come out first, in the order given."""
        for node in reversed(siblings):
            if self._room <= node.nbytes or (self._plunges and node is siblings[0]):
                self._stack.append(node)
            else:
                self._room -= node.nbytes
                arrival = next(self._arrivals)
                heapq.heappush(
                    self._heap, (arrival if self._is_broad else -node.bound, -arrival, node)
                )

    def pop(self) -> Node:
        if self._stack:
            return self._stack.pop()
        node = heapq.heappop(self._heap)[2]
        self._room += node.nbytes
        return node

    def bounds(self) -> list[int]:
        """Return bounds whose greatest holds for every open node."""
        heap = self._heap if self._is_broad else self._heap[:1]
        return [node.bound for node in self._stack] + [node.bound for *_, node in heap]
