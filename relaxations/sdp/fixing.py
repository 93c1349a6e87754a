"""What a dual solution rules out: corners and separations that would cost more than the gap.

"Fixing from the dual" in docs/method.md derives the rules and their allowance for rounding.
"""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Flags, FloatMatrix, Floats
from sdpbb.compiler.jit import kernel
from sdpbb.model.problem import Problem
from sdpbb.model.subproblem import Subproblem
from sdpbb.model.traversal import components
from sdpbb.relaxations.sdp.dual import EPSILON
from sdpbb.relaxations.sdp.factor import simplex


class Ruling(NamedTuple):
    """What is still possible for the free groups, in a partition that beats the incumbent.

    Attributes:
        can_take: (free, corners): whether each can join each anchor. A last column stands for all
            the parts without an anchor, if there are any.
        can_part: (free, free): whether each two can be in different parts.
    """

    can_take: Flags
    can_part: Flags

    def narrowed(self, subproblem: Subproblem) -> Subproblem | None:
        """Return the subproblem with all that is forced, or None if no partition is left."""
        anchors, free = subproblem.anchors, len(self.can_take)
        tails, heads = np.nonzero(~self.can_part)
        label, _ = components(Problem.from_entries(free, 2, tails, heads, np.ones_like(tails)))
        can_take = np.ones((label.max() + 1, self.can_take.shape[1]), bool)
        np.logical_and.at(can_take, label, self.can_take)
        if not (choices := can_take.sum(axis=1)).all():
            return None
        part = np.where(choices == 1, can_take.argmax(axis=1), -1)
        # Two groups that fit no anchor's part need not share the next one.
        part[np.flatnonzero(part == anchors)[1:]] = -1
        own = np.arange(anchors)
        group = np.append(own, anchors + label)[subproblem.group]
        merged = Subproblem(
            group, anchors + len(part), anchors, subproblem.apart, subproblem.depth + 1
        )
        return merged.assigned(np.append(own, part))


@kernel()
def _invert(R: FloatMatrix, G: FloatMatrix, centres: FloatMatrix, errors: Floats) -> None:
    """Write the inverse of R's square part to G, and -G Q to `centres`, where Q is the rest of R.

    Row i of G [R | Q] differs from [e_i | -centres_i] by at most `errors[i]`, in the 1-norm.
    """
    free, columns = R.shape
    for i in range(free):
        row = G[i]
        mass = 0.0
        for j in range(free):
            row[j] = i == j
        for t in range(columns - free):
            centres[i, t] = 0.0
        for p in range(i, free):
            row[p] /= R[p, p]
            along = row[p]
            length = abs(R[p, p])
            for j in range(p + 1, free):
                row[j] -= along * R[p, j]
                length += abs(R[p, j])
            for t in range(columns - free):
                centres[i, t] -= along * R[p, free + t]
                length += abs(R[p, free + t])
            mass += abs(along) * length
        errors[i] = EPSILON * (columns + 4) * mass


def ruling(R: Floats, k: int, anchors: int, gap: float) -> Ruling:
    """Return what is possible within `gap` of the safe bound that the factor [R | Q] has proved."""
    free, columns = R.shape
    G, centres, errors = np.empty((free, free)), np.empty((free, columns - free)), np.empty(free)
    _invert(R, G, centres, errors)
    # This share covers the roundings below, and those in the corners.
    share = EPSILON * (columns + k + 16)
    errors += share * (2 + np.abs(centres).sum(axis=1))
    room = gap * k / (k - 1) * (1 + share)
    products = np.einsum("it,jt->ij", G, G)
    squares = products.diagonal()
    corners = simplex(k)[: anchors + 1, : anchors + 1]
    padded = np.pad(centres, ((0, 0), (0, corners.shape[1] - centres.shape[1])))
    distances = np.linalg.norm(padded[:, None] - corners, axis=2)
    reach = np.sqrt(room * squares * (1 + share)) + errors
    spread = np.linalg.norm(centres[:, None] - centres, axis=2)
    sums = squares[:, None] + squares
    pair_reach = np.sqrt(room * (sums - 2 * products + 4 * share * sums))
    pair_reach += errors[:, None] + errors
    # NaN rules nothing out.
    return Ruling(~(distances > reach[:, None]), ~(np.sqrt(2 * k / (k - 1)) - spread > pair_reach))
