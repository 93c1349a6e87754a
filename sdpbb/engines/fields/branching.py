"""Depth-first branch and bound on the colours of sites, for a pocket too wide to eliminate."""

import math
from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, Floats, Ints
from sdpbb.base.work import Work
from sdpbb.engines.fields.plaquettes import PlaquetteMessages
from sdpbb.model.fields import FieldModel
from sdpbb.model.problem import Problem

ROUNDS = 10  # A node looks at its bound after every so many rounds of messages.
STALL = 0.05  # It branches once those close less than this share of its gap.
REACH = 4  # A site's doubt is weighed with that of the sites up to so many bonds away.
MAX_ENTRIES = 2**25  # The search gives up once its tables would have so many, which is 256 MB.


class Outcome(NamedTuple):
    """The cheapest colouring found, and a bound on the cost of any if the search came to an end."""

    colours: Ints
    bound: int | None


class TooLargeError(Exception):
    """The search would take too much memory."""


class _Node(NamedTuple):
    """The colours that each site may still take, and the messages to start from."""

    is_open: Flags
    messages: list[Floats]
    depth: int = 0


def branch_and_bound(model: FieldModel, colours: Ints, slack: int) -> Work[Outcome]:
    """Prove that no colouring is cheaper than a given one by more than `slack`, or find one.

    Once it has found one, it goes on for as many nodes again, and then stops short of a proof: the
    pocket may well have to grow first.
    """
    if model.bonds.m * model.bonds.k**2 > MAX_ENTRIES:
        raise TooLargeError
    messages = PlaquetteMessages(model)
    given = bound = best = model.cost(colours)
    stack = [_Node(model.is_open, messages.saved())]
    nodes, last_node = 0, math.inf
    while stack and nodes < last_node:
        nodes += 1
        node = stack.pop()
        if node.depth * sum(array.size for array in node.messages) > MAX_ENTRIES:
            raise TooLargeError
        messages.restore(node.messages, node.is_open)
        lowest, is_rising = -math.inf, True
        while is_rising and not lowest >= best - slack:
            yield from messages.improve(ROUNDS)
            last, lowest = lowest, messages.bound()
            rounded = messages.colours()
            if (cost := model.cost(rounded)) < best:
                colours, best = rounded, cost
            is_rising = lowest - last > STALL * (best - lowest)
        if best < given - slack:
            last_node = min(last_node, 2 * nodes + 10)
        if lowest >= best - slack:
            bound = min(bound, math.ceil(lowest))
        elif (site := _most_doubtful(model.bonds, messages.sites, node.is_open)) is None:
            bound = min(bound, cost)
        else:
            stack += _children(node, site, messages)
    return Outcome(colours, None if stack else bound)


def _children(node: _Node, site: int, messages: PlaquetteMessages) -> list[_Node]:
    """Return a node for each colour that a site may take, with the most promising one last."""
    saved = messages.saved()
    children = []
    for colour in np.argsort(-messages.sites[site]):
        if node.is_open[site, colour]:
            is_open = node.is_open.copy()
            is_open[site] = False
            is_open[site, colour] = True
            children.append(_Node(is_open, saved, node.depth + 1))
    return children


def _most_doubtful(bonds: Problem, costs: Floats, is_open: Flags) -> int | None:
    """Return a site with a small margin amid others like it, or None if no site has a choice."""
    has_choice = is_open.sum(axis=1) > 1
    if not has_choice.any():
        return None
    ascending = np.sort(costs)
    margins = ascending[:, 1] - ascending[:, 0]
    doubt = score = np.exp(-margins / (np.median(margins[has_choice]) + 1))
    for _ in range(REACH):
        score = doubt * np.bincount(bonds.owners, score[bonds.adjacency.neighbour], bonds.n)
    return int(np.where(has_choice, score, -1).argmax())
