"""What a node of the semidefinite engine hands to branching, rounding and its children."""

from dataclasses import dataclass

import numpy as np

from sdpbb.arrays import Floats, Ints, Singles
from sdpbb.kernels.jit import kernel
from sdpbb.kernels.lanes import load, multiply_add, total, zeros
from sdpbb.problem import Edges, Problem
from sdpbb.relaxations.cuts.pool import CutPool
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.subproblem import Subproblem


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """A unit vector for each group, and the cuts that hold them, whose multipliers have `scale`."""

    problem: Problem
    subproblem: Subproblem
    vectors: Singles
    cuts: CutPool
    sides: tuple[Rows, Floats] | None
    scale: float

    @property
    def nbytes(self) -> int:
        arrays = (self.vectors, *self.cuts, *(self.sides[0] if self.sides else ()))
        return sum(array.nbytes for array in arrays)

    def together(self) -> Floats:
        together = np.empty(self.problem.m)
        _together(self.problem.edges, self.subproblem.group, self.vectors, self.problem.k, together)
        return together


@kernel(fastmath=True)
def _together(edges: Edges, group: Ints, V: Singles, k: int, together: Floats) -> None:
    rank, zero = V.shape[1], zeros(8)
    for e in range(len(together)):
        i, j, products = group[edges.tails[e]] * rank, group[edges.heads[e]] * rank, zero
        for t in range(0, rank, 8):
            products = multiply_add(load(V, i + t, zero), load(V, j + t, zero), products)
        together[e] = (1 + (k - 1) * total(products)) / k
