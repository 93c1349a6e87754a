"""The open nodes, and the order in which they are visited."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations import RelaxedSolution

NODE_OVERHEAD = 600  # The Python objects of an open node take about this many bytes.


@dataclass(eq=False, slots=True)
class Node:
    """A subproblem with a safe bound.

    Attributes:
        start: The parent's last relaxed solution, from which this node's relaxation starts.
        share: The share of the whole tree that lies below it, if siblings count equally.
        nbytes: Its memory, including its part of the `start` that it shares with its siblings.
    """

    subproblem: Subproblem
    bound: int
    start: RelaxedSolution | None = None
    share: float = 1.0
    nbytes: int = 0

    def children(self, subproblems: list[Subproblem], point: RelaxedSolution) -> list["Node"]:
        """Return a node for each subproblem. They inherit this node's bound."""
        count = len(subproblems)
        nbytes = NODE_OVERHEAD + self.subproblem.group.nbytes + point.nbytes // count
        return [Node(sub, self.bound, point, self.share / count, nbytes) for sub in subproblems]


class Frontier:
    """The open nodes: best-first while they fit in `capacity` bytes, and depth-first beyond that.

    Args:
        plunges: Whether a node's first child always comes next, so that an LP keeps its basis.
        is_broad: Whether the oldest node comes next, and not the one with the best bound.
    """

    def __init__(self, capacity: float, plunges: bool = False, is_broad: bool = False) -> None:
        self._room = capacity
        self._plunges = plunges
        self._is_broad = is_broad
        self._heap: list[tuple[int, int, Node]] = []
        self._stack: list[Node] = []
        self._arrivals = itertools.count()

    @classmethod
    def of(cls, options: Options, plunges: bool) -> "Frontier":
        """Return an empty frontier with the order and the memory that the options ask for."""
        if options.order == "auto":
            return cls(options.node_memory * 1e6, plunges)
        if options.order == "depth-first":
            return cls(0)
        return cls(math.inf, is_broad=options.order == "breadth-first")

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
                priority = arrival if self._is_broad else -node.bound
                heapq.heappush(self._heap, (priority, -arrival, node))

    def pop(self) -> Node:
        """Remove the node that is to be visited next, and return it."""
        if self._stack:
            return self._stack.pop()
        node = heapq.heappop(self._heap)[2]
        self._room += node.nbytes
        return node

    def bounds(self) -> list[int]:
        """Return bounds whose greatest holds for every open node."""
        heap = self._heap if self._is_broad else self._heap[:1]
        return [node.bound for node in self._stack] + [node.bound for *_, node in heap]
