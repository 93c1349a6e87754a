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
INTEGRALITY_TOLERANCE = 1e-3  # An entry this near to 0 or 1 counts as decided.


def best_pair(scores: Floats, candidates: Flags) -> tuple[int, int]:
    """Return the candidate pair with the greatest score."""
    i, j = divmod(int(np.where(candidates, scores, -np.inf).argmax()), len(candidates))
    return i, j


def _certainty(view: NodeView) -> Floats:
    return np.abs(view.together - 0.5)


def most_decided(view: NodeView) -> Choice:
    """Choose the pair that is nearest to together or to apart."""
    return best_pair(-np.abs(_certainty(view) - 0.5), view.candidates)


def least_decided(view: NodeView) -> Choice:
    """Choose the pair that is furthest from both together and apart."""
    is_open = view.candidates & (_certainty(view) < 0.5 - INTEGRALITY_TOLERANCE)
    return best_pair(-_certainty(view), is_open) if is_open.any() else _lowest(view)


def _lowest(view: NodeView) -> Choice:
    return best_pair(-view.together, view.candidates)


def by_rows(view: NodeView, is_opposite: bool, is_within: bool) -> Choice:
    """Pair the most decided row with the next most decided, or with the least decided one.

    With `is_within`, only pairs that are strictly between together and apart are candidates.
    """
    certainty = _certainty(view)
    candidates = view.candidates
    if (
        is_within
        and not (candidates := candidates & (certainty < 0.5 - INTEGRALITY_TOLERANCE)).any()
    ):
        return _lowest(view)
    doubt = ((0.5 - certainty) ** 2).sum(axis=1)
    first = int(np.where(candidates.any(axis=1), doubt, np.inf).argmin())
    rank = (certainty**2).sum(axis=1) if is_opposite else doubt
    return first, int(np.where(candidates[first], rank, np.inf).argmin())


def best_vertex(scores: Floats, view: NodeView) -> int:
    """Return the free vertex with the greatest score, among those that are in a candidate pair."""
    allowed = np.where(view.candidates.any(axis=1), scores, -1)
    return view.anchors + int(allowed[view.anchors :].argmax())


def heaviest_pair(view: NodeView) -> Choice:
    """Choose the pair with the greatest absolute weight."""
    return best_pair(np.abs(view.weights), view.candidates)


def heaviest_vertex(view: NodeView) -> Choice:
    """Choose the vertex with the greatest sum of absolute weights."""
    return best_vertex(np.abs(view.weights).sum(axis=1), view)


def rule_named(name: str, is_dichotomic: bool) -> Rule:
    """Return the rule that has a name of `Options.branching`."""
    if "rows" in name:
        return partial(by_rows, is_opposite="opposite" in name, is_within="within" in name)
    rules: dict[str, Rule] = {
        "most-decided": most_decided,
        "least-decided": least_decided,
        "heaviest": heaviest_pair if is_dichotomic else heaviest_vertex,
    }
    return rules[name]
