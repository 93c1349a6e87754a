"""Blocks share at most a vertex, so each can be solved alone and its colours shifted to agree."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem, SideConstraints


class Block(NamedTuple):
    """`vertices[i]` is the block's vertex i. Only the first may lie in an earlier block."""

    problem: Problem
    vertices: Ints


def _depth_first(problem: Problem) -> Work[tuple[list[int], list[int]]]:
    """Return the vertices in the order of a depth-first search, and each one's parent or -1."""
    start, neighbour = problem.adjacency.start.tolist(), problem.adjacency.neighbour
    order, parent, is_seen = [], [-1] * problem.n, [False] * problem.n
    for root in range(problem.n):
        path = [(-1, iter([root]))]
        while path:
            v = next((v for v in path[-1][1] if not is_seen[v]), None)
            if v is None:
                path.pop()
                continue
            order.append(v)
            parent[v], is_seen[v] = path[-1][0], True
            path.append((v, iter(neighbour[start[v] : start[v + 1]].tolist())))
            if len(order) % 10_000 == 0:
                yield 0.03
    return order, parent


def blocks(problem: Problem, keeps_zeros: bool = False) -> Work[list[Block]]:
    """Find the biconnected components, by Hopcroft and Tarjan's low points."""
    order, parent = yield from _depth_first(problem)
    number = np.argsort(order)
    lowest = number.copy()
    np.minimum.at(lowest, problem.owners, number[problem.adjacency.neighbour])
    low, numbers = lowest.tolist(), number.tolist()
    for v in reversed(order):
        if parent[v] >= 0:
            low[parent[v]] = min(low[parent[v]], low[v])
    members: list[list[int]] = []
    home, place = [-1] * problem.n, [0] * problem.n
    for v in order:
        if parent[v] >= 0:
            if low[v] >= numbers[parent[v]]:
                members.append([parent[v]])
            home[v] = len(members) - 1 if low[v] >= numbers[parent[v]] else home[parent[v]]
            place[v] = len(members[home[v]])
            members[home[v]].append(v)
    if len(members) == 1 and len(members[0]) == problem.n:
        return [Block(problem, np.arange(problem.n))]
    # An edge lies in the block of its deeper end. Its other end is there too, or is its top.
    tails, heads, weights = problem.edges
    deep = np.where(number[tails] > number[heads], tails, heads)
    homes, places, high = np.array(home), np.array(place), tails + heads - deep
    ends = places[deep], np.where(homes[high] == homes[deep], places[high], 0)
    by_block = np.argsort(homes[deep], kind="stable")
    limits = np.searchsorted(homes[deep][by_block], np.arange(len(members) + 1))
    is_apart = np.isin(problem.edge_keys, problem.keys(*problem.constraints.apart.T))
    found = []
    for index, vertices in enumerate(members):
        edges = by_block[limits[index] : limits[index + 1]]
        entries = ends[0][edges], ends[1][edges], weights[edges]
        constraints = SideConstraints(np.column_stack(entries[:2])[is_apart[edges]])
        block = Problem.from_entries(len(vertices), problem.k, *entries, constraints)
        if keeps_zeros:
            block = block.with_pairs(np.column_stack(entries[:2]))
        found.append(Block(block, np.array(vertices)))
        yield 5e-5 + 1e-7 * len(edges)
    return found


def joined(n: int, k: int, vertices: list[Ints], colourings: list[Ints]) -> Ints:
    colours = np.zeros(n, np.int64)
    for block, own in zip(vertices, colourings, strict=True):
        colours[block] = (own + colours[block[0]] - own[0]) % k
    return colours
