"""The sizes of a colouring's parts, beside their limits. Here colour p stands for part p."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Ints, sums_by
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Problem


class Loads(NamedTuple):
    """The weight of each vertex, and the weight and the limits of each part.

    Attributes:
        scale: The inverse of the mean weight of a vertex.
    """

    weight: Ints
    load: Ints
    least: Ints
    most: Ints
    scale: float

    @classmethod
    def of(cls, problem: Problem, colour: Ints) -> "Loads":
        """Return the loads of a colouring, for a problem with limits on sizes."""
        weight = problem.constraints.vertex_weight
        least, most, _ = problem.size_limits
        load = sums_by(colour, weight, len(least))
        return cls(weight, load, least, most, problem.n / max(int(weight.sum()), 1))

    @classmethod
    def free(cls, n: int, colours: int) -> "Loads":
        """Return loads that no move can make exceed their limits."""
        load, least, most = np.zeros((3, colours), np.int64)
        return cls(np.zeros(n, np.int64), load, least, most, 1.0)


@kernel(inner=True, inline=True)
def excess(loads: Loads, part: int, load: int) -> float:
    """Return by how many mean vertices a part of this weight misses its limits."""
    return loads.scale * max(loads.least[part] - load, load - loads.most[part], 0)


def numbered(problem: Problem, colours: Ints, leaders: Ints) -> Ints:
    """Rename the colours so that each stands for a part, and obeys its limits if all can.

    A part gets the colour of its entry in `leaders`, unless that is -1 or the colour is taken. The
    other parts get theirs by size.
    """
    weight, limits = problem.constraints.vertex_weight, problem.size_limits._replace(leader=leaders)
    name = limits.of_leaders(colours)
    are_apart = (name >= 0).sum() == (leaders >= 0).sum()
    if are_apart and (matching := limits.matching(colours, weight)) is not None:
        return matching[colours]
    by_size = np.argsort(sums_by(colours, weight, len(name)), kind="stable")
    parts = np.argsort(limits.least + limits.most, kind="stable")
    name[by_size[name[by_size] < 0]] = parts[~np.isin(parts, name)]
    return name[colours]
