"""What a node of the semidefinite engine hands to branching, rounding and its children."""

from dataclasses import dataclass, field

import numpy as np

from sdpbb.base.arrays import Floats, Ints, SingleMatrix, Singles
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.simd import load, multiply_add, total, zeros
from sdpbb.model.problem import Edges, Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.relaxations.cuts.pool import CutPool
from sdpbb.relaxations.cuts.rows import Rows
from sdpbb.relaxations.sdp.cost import NO_CEILING


@dataclass(frozen=True, eq=False, slots=True)
class Factor:
    """A solution of the SDP at a node, as a unit vector for each group.

    Attributes:
        cuts: The active hypermetric cuts, with their multipliers.
        sides: The active linear rows and their multipliers, if there are any.
        scale: The unit of weight in which the multipliers are given.
        ceiling: The size to which the edges were clipped.
        sizes: The multipliers of the limits on sizes, if the program has those.
        bounds: The multipliers of the lower bounds on X, below the diagonal. It may be empty.
        warmth: The share of the penalty that the rounds had if the node was cooled, or else 0.
    """

    problem: Problem
    subproblem: Subproblem
    vectors: Singles
    cuts: CutPool
    sides: tuple[Rows, Floats] | None
    scale: float
    ceiling: int = NO_CEILING
    sizes: Floats | None = None
    bounds: SingleMatrix = field(default_factory=lambda: np.zeros((0, 0), np.float32))
    warmth: float = 0.0

    @classmethod
    def of(
        cls,
        problem: Problem,
        subproblem: Subproblem,
        vectors: Floats,
        sides: tuple[Rows, Floats] | None = None,
        scale: float = 1.0,
    ) -> "Factor":
        """Return the factor whose vectors are the rows of any matrix, scaled to length 1."""
        padded = np.pad(vectors + 1e-9, ((0, 0), (0, -vectors.shape[1] % 8)))
        unit = np.ascontiguousarray(padded / np.linalg.norm(padded, axis=1)[:, None], np.float32)
        return cls(problem, subproblem, unit, CutPool.empty(0, 1), sides, scale)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        fields = self.subproblem, self.vectors, self.cuts, self.sides, self.scale, self.ceiling
        return Factor, (None, *fields, self.sizes, self.bounds, self.warmth)

    @property
    def nbytes(self) -> int:
        nbytes = self.vectors.nbytes + self.bounds.nbytes + sum(array.nbytes for array in self.cuts)
        if self.sides:
            nbytes += sum(array.nbytes for array in self.sides[0])
        return nbytes if self.sizes is None else nbytes + self.sizes.nbytes

    def together(self) -> Floats:
        together = np.empty(self.problem.m)
        _together(self.problem.edges, self.subproblem.group, self.vectors, self.problem.k, together)
        return together

    def between_groups(self) -> Floats:
        k = self.problem.k
        return (1 + (k - 1) * np.einsum("it,jt->ij", self.vectors, self.vectors, dtype=float)) / k


@kernel(fastmath=True)
def _together(edges: Edges, group: Ints, V: SingleMatrix, k: int, together: Floats) -> None:
    """Write (1 + (k - 1) X_ij) / k for each edge to `together`."""
    rank = V.shape[1]
    zero = zeros(8)
    for e in range(len(together)):
        i = group[edges.tails[e]] * rank
        j = group[edges.heads[e]] * rank
        products = zero
        for t in range(0, rank, 8):
            products = multiply_add(load(V, i + t, zero), load(V, j + t, zero), products)
        together[e] = (1 + (k - 1) * total(products)) / k
