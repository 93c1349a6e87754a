"""The checkpoint: the best partition, and each component's open nodes. See docs/long-runs.md.

Components are known by a digest of their own problem, so it does not matter what made them.
"""

import hashlib
import json
import os
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.errors import InputError
from sdpbb.io.disk import FilePath, check_writable, write_text
from sdpbb.io.records import read_record
from sdpbb.model.feasibility import violation
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.search.frontier import Node

FORMAT_VERSION = 1
DIFFERENCES = {"graph": "another graph", "k": "another k", "problem": "other constraints"}
Record = dict[str, Any]


class TreeState(NamedTuple):
    open_nodes: list[Node]
    closed_bound: int


class ComponentState(NamedTuple):
    """The bounds of the trees hold for the partitions that are better than `colours`."""

    colours: Ints | None
    bound: int
    trees: dict[str, TreeState]


def digest(problem: Problem) -> str:
    constraints, sha = problem.constraints, hashlib.sha256()
    numbers = problem.n, problem.k, constraints.min_size, constraints.max_size
    pairs = (
        np.unique(np.sort(pairs), axis=0) for pairs in (constraints.apart, constraints.together)
    )
    links, mass = (
        (constraints.connecting_edges or ())[:2],
        () if not constraints.has_sizes else constraints.vertex_weight,
    )
    for array in (numbers, *problem.edges, *pairs, mass, *links):
        sha.update(b"%d " % np.size(array) + np.asarray(array, "<i8").tobytes())
    return sha.hexdigest()


def _checksum(state: Record) -> str:
    return hashlib.sha256(json.dumps(state, separators=(",", ":")).encode()).hexdigest()


class Checkpoint:
    """`identity` has the keys of DIFFERENCES. `state` is read first, and then written."""

    def __init__(self, path: FilePath, identity: Record) -> None:
        self.path, self._has_failed = path, False
        self._components: dict[str, Callable[[], ComponentState]] = {}
        self.state: Record = identity | {"colours": None, "journal": None, "pieces": {}}
        check_writable(path)
        self.is_resumed = os.path.exists(path)
        if self.is_resumed:
            self.state = read_record(path, "a checkpoint", FORMAT_VERSION, self._checked)

    def _checked(self, record: Record) -> Record:
        state = record["state"]
        if record["sha256"] != _checksum(state):
            raise ValueError("its checksum is wrong")
        for key, difference in DIFFERENCES.items():
            if state[key] != self.state[key]:
                raise InputError(f"{os.fspath(self.path)} is the checkpoint of {difference}")
        return {key: state[key] for key in self.state}

    def colours(self, problem: Problem) -> Ints | None:
        return self._decoded(_colours, problem, self.state["colours"])

    def register(
        self, problem: Problem, state: Callable[[], ComponentState]
    ) -> ComponentState | None:
        """Keep a component's state from now on, and return the one that was stored."""
        self._components[key := digest(problem)] = state
        return self._decoded(_component, problem, self.state["pieces"].get(key))

    def _decoded(self, decode: Callable[[Problem, Any], Any], problem: Problem, stored: Any) -> Any:
        try:
            return None if stored is None else decode(problem, stored)
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise InputError(f"{os.fspath(self.path)} is damaged: {error}") from None

    def write(self, colours: Ints | None, journal: list[int] | None) -> None:
        """A failure keeps the last file, and is only a warning."""
        self.state["pieces"] |= {key: _record(state()) for key, state in self._components.items()}
        self.state |= {"colours": None if colours is None else colours.tolist(), "journal": journal}
        record = {"format_version": FORMAT_VERSION, "sha256": _checksum(self.state)}
        try:
            write_text(self.path, json.dumps(record | {"state": self.state}, separators=(",", ":")))
            self._has_failed = False
        except InputError as error:
            if not self._has_failed:
                warnings.warn(f"{error}. The last checkpoint is kept", stacklevel=1)
            self._has_failed = True


def _record(state: ComponentState) -> Record:
    trees = {
        name: {"closed_bound": tree.closed_bound, "open": list(map(_decisions, tree.open_nodes))}
        for name, tree in state.trees.items()
    }
    colours = None if state.colours is None else state.colours.tolist()
    return {"colours": colours, "bound": state.bound, "trees": trees}


def _decisions(node: Node) -> list[Any]:
    subproblem, leaders = node.subproblem, node.subproblem.leaders
    leader = leaders[subproblem.group]
    merged = np.flatnonzero(leader != np.arange(len(leader)))
    anchors, joins = (
        leaders[: subproblem.anchors].tolist(),
        (merged.tolist(), leader[merged].tolist()),
    )
    return [node.bound, node.share, subproblem.depth, anchors, *joins, subproblem.apart]


def _component(problem: Problem, record: Record) -> ComponentState:
    trees = {
        name: TreeState(
            [_node(problem.n, *node) for node in tree["open"]], int(tree["closed_bound"])
        )
        for name, tree in record["trees"].items()
    }
    if any(not 0 < node.subproblem.anchors <= problem.k for t in trees.values() for node in t[0]):
        raise ValueError("a node has too many parts")
    colours = None if record["colours"] is None else _colours(problem, record["colours"])
    return ComponentState(colours, int(record["bound"]), trees)


def _colours(problem: Problem, stored: list[int]) -> Ints:
    colours = np.array(stored, np.int64).reshape(problem.n)
    if colours.min(initial=0) < 0 or violation(problem, colours):
        raise ValueError("its partition is not allowed")
    return colours


def _node(n: int, bound: int, share: float, depth: int, *decisions: Any) -> Node:
    anchors, merged, leaders, apart = decisions
    leader, vertices = np.arange(n), np.arange(n)
    leader[merged] = leaders
    distinct, group = np.unique(leader, return_inverse=True)
    part = np.full(len(distinct), -1)
    part[group[anchors]] = range(len(anchors))
    pairs = tuple((int(vertices[u]), int(vertices[v])) for u, v in apart)
    subproblem = Subproblem(group, len(part), 0, pairs, int(depth)).assigned(part)
    return Node(subproblem, int(bound), None, float(share))
