"""The published branching rules, on the whole matrix of a node.

A rule returns a pair among the candidates, or a vertex that is not an anchor.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from sdpbb.base.arrays import Flags, Floats
from sdpbb.model.callbacks import NodeView

Choice = int | tuple[int, int]
Rule = Callable[[NodeView], Choice]
INTEGRALITY_TOLERANCE = 1e-3  # An entry this near to 0 or 1 is decided.


def best_pair(scores: Floats, candidates: Flags) -> tuple[int, int]:
    i, j = divmod(int(np.where(candidates, scores, -np.inf).argmax()), len(candidates))
    return i, j


def _certainty(view: NodeView) -> Floats:
    return np.abs(view.together - 0.5)


def most_decided(view: NodeView) -> Choice:
    return best_pair(-np.abs(_certainty(view) - 0.5), view.candidates)


def least_decided(view: NodeView) -> Choice:
    is_open = view.candidates & (_certainty(view) < 0.5 - INTEGRALITY_TOLERANCE)
    return best_pair(-_certainty(view), is_open) if is_open.any() else _lowest(view)


def _lowest(view: NodeView) -> Choice:
    return best_pair(-view.together, view.candidates)


def by_rows(view: NodeView, is_opposite: bool, is_within: bool) -> Choice:
    """Pair the row nearest to a partition's with the next nearest, or with the least decided."""
    certainty, candidates = _certainty(view), view.candidates
    if (
        is_within
        and not (candidates := candidates & (certainty < 0.5 - INTEGRALITY_TOLERANCE)).any()
    ):
        return _lowest(view)
    doubt = ((0.5 - certainty) ** 2).sum(axis=1)
    first = int(np.where(candidates.any(axis=1), doubt, np.inf).argmin())
    rank = (certainty**2).sum(axis=1) if is_opposite else doubt
    return first, int(np.where(candidates[first], rank, np.inf).argmin())


def _greatest_row(view: NodeView, entries: Floats) -> int:
    return (
        int(np.where(view.candidates.any(axis=1), entries, -1)[view.anchors :].argmax())
        + view.anchors
    )


def heaviest_pair(view: NodeView) -> Choice:
    return best_pair(np.abs(view.weights), view.candidates)


def heaviest_vertex(view: NodeView) -> Choice:
    return _greatest_row(view, np.abs(view.weights).sum(axis=1))


def greatest_energy(view: NodeView) -> Choice:
    return _greatest_row(view, np.abs((view.weights * (view.k * view.together - 1)).sum(axis=1)))


def rule_named(name: str, is_dichotomic: bool) -> Rule:
    if "rows" in name:
        return partial(by_rows, is_opposite="opposite" in name, is_within="within" in name)
    rules: dict[str, Rule] = {
        "most-decided": most_decided,
        "least-decided": least_decided,
        "heaviest": heaviest_pair if is_dichotomic else heaviest_vertex,
    }
    return rules.get(name, greatest_energy)
