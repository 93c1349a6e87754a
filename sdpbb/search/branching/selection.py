"""Splitting on the whole matrix of a node, and the choice of a splitting from the options."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral

import numpy as np

from sdpbb.base.work import Work
from sdpbb.errors import InputError
from sdpbb.model.callbacks import NodeView
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.subproblem import Subproblem
from sdpbb.options import Options
from sdpbb.relaxations import BoundUpdate, Relaxation, RelaxedSolution
from sdpbb.relaxations.sdp.native import MAX_VERTICES
from sdpbb.search.branching.rules import Choice, Rule, best_pair, best_vertex, rule_named
from sdpbb.search.branching.schemes import EdgeSplitting, KChotomic, Splitting, energies, placed

RELIABLE = 4  # A candidate's pseudo-cost is trusted once it rests on this many trials.
TRIALS = 4  # At one node, trials stop once this many candidates have a score.


class ViewSplitting(Splitting):
    """A split two ways on a pair, or k ways on a vertex, that is chosen from a `NodeView`.

    For a split k ways, the candidates are pairs of an anchor and the vertex to be placed.
    """

    def __init__(self, is_dichotomic: bool) -> None:
        self.is_dichotomic = is_dichotomic

    def split(self, point: RelaxedSolution) -> list[Subproblem]:
        view = self._view(point)
        if not view.candidates.any():
            return KChotomic().split(point)
        return self._children(point, view, self._choose(point, view))

    def _choose(self, point: RelaxedSolution, view: NodeView) -> Choice:
        """Return a candidate pair, or a vertex that is not an anchor."""
        raise NotImplementedError

    def _view(self, point: RelaxedSolution) -> NodeView:
        view = NodeView.of(point.problem, point.subproblem, point.between_groups())
        if self.is_dichotomic:
            return view
        is_anchor = np.arange(point.subproblem.size) < view.anchors
        has_one_anchor = is_anchor != is_anchor[:, None]
        candidates = has_one_anchor & view.candidates
        return replace(view, candidates=candidates if candidates.any() else has_one_anchor)

    def _children(self, point: RelaxedSolution, view: NodeView, choice: Choice) -> list[Subproblem]:
        """Split on a choice. For a split two ways, a vertex stands for its least decided pair."""
        parent = point.subproblem
        if isinstance(choice, int) and self.is_dichotomic and view.candidates[choice].any():
            is_own = np.arange(parent.size)[:, None] == choice
            choice = best_pair(-np.abs(view.together - 0.5), view.candidates & is_own)
        if isinstance(choice, int) or not self.is_dichotomic:
            return placed(parent, int(np.max(choice)), view.k)
        earlier, free = sorted(choice)
        u, v = parent.leaders[[earlier, free]].tolist()
        children = [parent.merged(free, earlier), parent.separated(u, v)]
        return children if view.together[choice] > 0.5 else children[::-1]


class ByRule(ViewSplitting):
    """A split on whatever a published rule, or a user's own, chooses."""

    def __init__(self, rule: Rule, is_dichotomic: bool) -> None:
        super().__init__(is_dichotomic)
        self.rule = rule

    def _choose(self, point: RelaxedSolution, view: NodeView) -> Choice:
        choice = self.rule(view)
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


class ByEnergy(ViewSplitting):
    """A split on the vertex with the greatest |sum_j w_ij X_ij|."""

    def _choose(self, point: RelaxedSolution, view: NodeView) -> Choice:
        return best_vertex(energies(point), view)


class Reliability(ViewSplitting):
    """A split on the candidate whose children's bounds fell furthest in earlier trials."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, is_dichotomic: bool) -> None:
        super().__init__(is_dichotomic)
        self.relaxation = relaxation
        self.incumbent = incumbent
        self._falls: dict[tuple[int, ...], list[float]] = defaultdict(list)
        self._scores: dict[tuple[int, int], float] = {}

    def prepare(self, point: RelaxedSolution, bound: int) -> Iterator[float]:
        """Score the least decided candidates, and try out those that have too few records."""
        view = self._view(point)
        leaders = point.subproblem.leaders
        doubt = np.triu(view.candidates) * (1 - np.abs(view.together - 0.5).clip(0, 0.9))
        count = min(np.count_nonzero(doubt), 5 * TRIALS)
        self._scores = {}
        for flat in np.argsort(-doubt, axis=None, kind="stable")[:count]:
            pair = divmod(int(flat), len(doubt))
            groups = pair if self.is_dichotomic else pair[1:]
            falls = self._falls[tuple(leaders[list(groups)].tolist())]
            if len(falls) < RELIABLE and len(self._scores) < TRIALS:
                logarithms = []
                for child in self._children(point, view, pair):
                    child_bound = yield from self._first_bound(child, point, bound)
                    logarithms.append(
                        np.log(bound - max(child_bound, self.incumbent.threshold) + 0.1)
                    )
                falls.append(float(np.mean(logarithms)))
            if falls:
                self._scores[pair] = float(np.mean(falls))

    def _first_bound(self, child: Subproblem, start: RelaxedSolution, bound: int) -> Work[int]:
        """Lower a child's bound until its relaxation has a first point, or prunes the child."""
        if child.is_leaf:
            return self.incumbent.threshold
        for outcome in self.relaxation.tighten(child, start, self.incumbent):
            if not isinstance(outcome, BoundUpdate):
                yield outcome
                continue
            if outcome.bound is not None:
                bound = min(bound, outcome.bound)
            if outcome.point is not None or self.incumbent.prunes(bound):
                break
        return bound

    def _choose(self, point: RelaxedSolution, view: NodeView) -> Choice:
        return max(self._scores, key=self._scores.__getitem__)


def splitting_for(
    name: str, options: Options, relaxation: Relaxation, incumbent: Incumbent
) -> Splitting:
    """Return the splitting that the options ask for, under the relaxation of this name."""
    rule = options.branching
    is_dichotomic = options.splitting == "dichotomic"
    if options.splits_on_edges(name):
        return EdgeSplitting()
    if rule == "auto" and not is_dichotomic:
        return KChotomic()
    if incumbent.problem.n > MAX_VERTICES:
        raise InputError(f"this branching takes components of up to {MAX_VERTICES:,} vertices")
    if rule in ("auto", "greatest-energy"):
        return ByEnergy(is_dichotomic)
    if rule == "reliability":
        return Reliability(relaxation, incumbent, is_dichotomic)
    return ByRule(rule if callable(rule) else rule_named(rule, is_dichotomic), is_dichotomic)
