"""The safe bounds that a node's dual solution proves, and the groups that it fixes."""

import math
from collections.abc import Iterator

from sdpbb.base.work import Work
from sdpbb.model.incumbent import Incumbent
from sdpbb.relaxations import BoundUpdate
from sdpbb.relaxations.sdp.dual import Dual
from sdpbb.relaxations.sdp.goal import FINEST_SHIFT, pruning_shift
from sdpbb.relaxations.sdp.model import Model

# These shifts of Z are in units of the weights' scale. The dual fixes groups below the second.
FIRST_SHIFT = 2e-3
FIXING_SHIFT = 1e-3
LEAST_FIXED = 0.3  # It must merge this share of the free groups, or else the rounds go on.
COLD_LAG = 0.25  # After a cooling, the safe bound may lag by only this share of what is estimated.


class Prover:
    """The attempts at a safe bound, on whichever subproblem a model has loaded."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._shift = FIRST_SHIFT  # The one that `any_bound` needed last.

    def node_bound(self, bound: float) -> int | None:
        """Turn a bound on the undecided weight into an integer bound on the whole node."""
        return self._model.totals.certain + math.floor(bound) if math.isfinite(bound) else None

    def attempt(self, dual: Dual, target: float) -> Iterator[float | BoundUpdate]:
        """Try for a safe bound below the target, with the linear rows and in slices."""
        model = self._model
        if shift := pruning_shift(model.state, dual, target):
            bound = self.node_bound((yield from model.repair(dual, shift)))
            yield model.take_work()
            yield BoundUpdate(bound, None, model.witness)

    def any_bound(self, dual: Dual) -> Work[int | None]:
        """Return a safe bound, by trying ever greater shifts."""
        model = self._model
        scale, is_cold = model.totals.scale, model.state["is_cold"]
        likely = (
            COLD_LAG * model.lag / scale / model.subproblem.size if is_cold else self._shift / 1.5
        )
        shift = max(FINEST_SHIFT, likely)
        while shift < 1e3:
            bound = self.node_bound((yield from model.repair(dual, shift * scale)))
            if bound is not None:
                self._shift = self._shift if is_cold else shift
                return bound
            shift *= 3
            yield model.take_work()
        return None

    def fix(self, dual: Dual, incumbent: Incumbent) -> Iterator[float | BoundUpdate]:
        """Yield an update that ends the node, if the dual rules out enough of it."""
        model = self._model
        subproblem, scale = model.subproblem, model.totals.scale
        shift = FIXING_SHIFT * scale
        # A shift that barely succeeds leaves the factor nearly singular, which rules out little.
        while (
            shift > FINEST_SHIFT * scale and (yield from model.repair(dual, shift / 2)) < math.inf
        ):
            shift /= 4
        if shift == FIXING_SHIFT * scale:
            return
        if (bound := self.node_bound((yield from model.repair(dual, 4 * shift)))) is None:
            return
        yield BoundUpdate(bound, None, model.witness)
        narrowed = model.ruling(max(bound + 1 - incumbent.threshold, 0)).narrowed(subproblem)
        yield model.take_work()
        if narrowed is None:
            yield BoundUpdate(incumbent.threshold)
        elif subproblem.size - narrowed.size >= LEAST_FIXED * (
            subproblem.size - subproblem.anchors
        ):
            yield BoundUpdate(bound, model.factor(), narrowed=narrowed)
