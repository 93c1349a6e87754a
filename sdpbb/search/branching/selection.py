"""Splitting by a named rule or a user's own, and the choice of a splitting from the options."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from sdpbb.errors import InputError
from sdpbb.model.callbacks import NodeView
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations import BoundUpdate, Relaxation, RelaxedSolution
from sdpbb.relaxations.sdp import MAX_VERTICES
from sdpbb.search.branching.rules import Choice, Rule, best_pair, rule_named
from sdpbb.search.branching.schemes import EdgeSplitting, KChotomic, Splitting, placed

RELIABLE, TRIALS = 4, 4  # A candidate's records before it is trusted, and the trials at a node.


class ByRule(Splitting):
    """Split two ways on a pair, or k ways on a vertex. For those, a pair must have an anchor."""

    def __init__(self, rule: Rule, is_dichotomic: bool) -> None:
        self.rule, self.is_dichotomic = rule, is_dichotomic

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        view = self._view(point)
        if not view.candidates.any():
            return KChotomic().split(point)
        return self._children(point, view, self._checked(self.rule(view), view))

    def _view(self, point: RelaxedSolution) -> NodeView:
        view = NodeView.of(point.problem, point.subproblem, point.between_groups())
        if self.is_dichotomic:
            return view
        is_anchor = np.arange(point.subproblem.size) < view.anchors
        mixed = is_anchor != is_anchor[:, None]
        return replace(
            view, candidates=mixed & view.candidates if (mixed & view.candidates).any() else mixed
        )

    def _checked(self, choice: Any, view: NodeView) -> Choice:
        size = len(view.candidates)
        if isinstance(choice, Integral) and view.anchors <= int(choice) < size:
            return int(choice)
        if isinstance(choice, tuple) and len(choice) == 2:
            is_known = all(isinstance(v, Integral) and 0 <= int(v) < size for v in choice)
            if is_known and view.candidates[choice]:
                return int(choice[0]), int(choice[1])
        raise InputError(
            f"a branching rule must return a pair among the candidates, or a vertex from "
            f"{view.anchors} to {size - 1}, not {choice!r}"
        )

    def _children(self, point: RelaxedSolution, view: NodeView, choice: Choice) -> list[Subproblem]:
        parent = point.subproblem
        if isinstance(choice, int) and self.is_dichotomic and view.candidates[choice].any():
            is_own = np.arange(parent.size)[:, None] == choice
            choice = best_pair(-np.abs(view.together - 0.5), view.candidates & is_own)
        if isinstance(choice, int) or not self.is_dichotomic:
            return placed(parent, int(np.max(choice)), view.k)
        earlier, free = sorted(choice)
        children = [
            parent.merged(free, earlier),
            parent.separated(*parent.leaders[[earlier, free]].tolist()),
        ]
        return children if view.together[choice] > 0.5 else children[::-1]


class Reliability(ByRule):
    """Choose by how far the children's bounds fell before. Little-known candidates are tried."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, is_dichotomic: bool) -> None:
        super().__init__(lambda view: self._best, is_dichotomic)
        self.relaxation, self.incumbent = relaxation, incumbent
        self._falls: dict[tuple[int, ...], list[float]] = defaultdict(list)
        self._best: Choice = 0

    def prepare(self, point: RelaxedSolution, bound: int) -> Iterator[float]:
        view, leaders = self._view(point), point.subproblem.leaders
        scores: dict[tuple[int, int], float] = {}
        doubt = np.triu(view.candidates) * (1 - np.abs(view.together - 0.5).clip(0, 0.9))
        for flat in np.argsort(-doubt, axis=None, kind="stable")[
            : min(np.count_nonzero(doubt), 5 * TRIALS)
        ]:
            pair = divmod(int(flat), len(doubt))
            falls = self._falls[
                tuple(leaders[list(pair[0 if self.is_dichotomic else 1 :])].tolist())
            ]
            if len(falls) < RELIABLE and len(scores) < TRIALS:
                logs = []
                for child in self._children(point, view, pair):
                    lowest = bound if not child.is_leaf else self.incumbent.value
                    for outcome in (
                        ()
                        if child.is_leaf
                        else self.relaxation.tighten(child, point, self.incumbent)
                    ):
                        if not isinstance(outcome, BoundUpdate):
                            yield outcome
                            continue
                        lowest = min(lowest, bound if outcome.bound is None else outcome.bound)
                        if outcome.point is not None or self.incumbent.prunes(lowest):
                            break
                    logs.append(np.log(bound - max(lowest, self.incumbent.value) + 0.1))
                falls.append(float(np.mean(logs)))
            if falls:
                scores[pair] = float(np.mean(falls))
        self._best = max(scores, key=scores.__getitem__, default=0)


def splitting_for(
    name: str, options: Options, relaxation: Relaxation, incumbent: Incumbent
) -> Splitting:
    """`name` is that of the relaxation."""
    rule, scheme = options.branching, options.splitting
    if options.splits_on_edges(name):
        return EdgeSplitting()
    if rule == "auto" and scheme != "dichotomic":
        return KChotomic()
    if incumbent.problem.n > MAX_VERTICES:
        raise InputError(f"this branching takes components of up to {MAX_VERTICES:,} vertices")
    is_dichotomic = scheme == "dichotomic"
    if rule == "reliability":
        return Reliability(relaxation, incumbent, is_dichotomic)
    return ByRule(rule if callable(rule) else rule_named(rule, is_dichotomic), is_dichotomic)
