"""The journal from which a certificate is put together: each node's bounds, and its split.

A line has three fields between tabs: the node's key, a bound or nothing, and the certificate's own
line for that node.
"""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.model.subproblem import Subproblem


def node_key(placed: dict[int, int]) -> str:
    """Name a node by the part of each vertex that has one."""
    return " ".join(f"{v}:{placed[v]}" for v in sorted(placed))


def _placed(subproblem: Subproblem) -> Ints:
    return np.flatnonzero(subproblem.group < subproblem.anchors)


class Journal(NamedTuple):
    """A recorder of what happens at each node. It hands whole lines to `write`."""

    write: Callable[[str], object]

    def bound(self, subproblem: Subproblem, bound: int, witness: dict[str, Any]) -> None:
        """Record a node's bound, with the multipliers that prove it."""
        self._line(subproblem, bound, witness)

    def split(self, subproblem: Subproblem, child: Subproblem) -> None:
        """Record the vertex that a node was split on, which any one of its children shows."""
        (vertex,) = np.setdiff1d(_placed(child), _placed(subproblem)).tolist()
        self._line(subproblem, "", {"split": vertex})

    def _line(self, subproblem: Subproblem, bound: object, record: dict[str, Any]) -> None:
        placed = _placed(subproblem)
        key = node_key(dict(zip(placed.tolist(), subproblem.group[placed].tolist(), strict=True)))
        self.write(f"{key}\t{bound}\t{json.dumps(record, separators=(',', ':'))}\n")
