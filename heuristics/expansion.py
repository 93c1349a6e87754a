"""Alpha-expansion (Boykov, Veksler and Zabih): a minimum cut finds who takes one colour."""

import itertools
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.heuristics.protocol import Heuristic
from sdpbb.model.fields import Anchored, FieldModel
from sdpbb.model.minimum_cut import best_choice


def expansion(model: FieldModel, colours: Ints) -> Work[Ints]:
    """Expand each colour in turn until none gains, and return the colouring of the sites."""
    k = model.bonds.k
    cost = model.cost(colours)
    settled = 0
    turns = itertools.cycle(range(k))
    while settled < k:
        expanded = yield from best_choice(model, colours, np.full_like(colours, next(turns)))
        settled += 1
        if (lower := model.cost(expanded)) < cost:
            colours, cost, settled = expanded, lower, 1
    return colours


class Expansion(Heuristic):
    """Alpha-expansion from each colouring that message passing gives."""

    name = "expansion"

    def round_sites(self, anchored: Anchored, colours: Ints) -> Iterator[float]:
        colours = yield from expansion(anchored.model, colours)
        self.incumbent.offer(anchored.lift(colours), "X")
