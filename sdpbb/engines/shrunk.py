"""The search that starts afresh on a component, once a bound has merged most of its vertices."""

from collections.abc import Callable, Iterator

import numpy as np

from sdpbb.engines.protocol import Engine
from sdpbb.engines.settings import Settings
from sdpbb.model.incumbent import Incumbent
from sdpbb.presolve.merges import Merging, merged
from sdpbb.runtime.log import Log

LIFTING_WORK = 2e-6  # A better partition is lifted after at most this much work for each edge.


class Shrunk(Engine):
    """A whole search, with presolve and components of its own, on the graph of some groups.

    Every partition that is better than the incumbent must obey the merging.
    """

    name = "shrunk"

    def __init__(
        self, incumbent: Incumbent, merging: Merging, settings: Settings, rng: np.random.Generator
    ) -> None:
        assert settings.make_search is not None
        self._incumbent = incumbent
        self._step = step = merged(incumbent.problem, merging)
        # The tolerance stays that of the larger graph, in absolute terms.
        ratio = incumbent.problem.absolute_weight / (step.problem.absolute_weight or 1)
        inner = settings._replace(tolerance=settings.tolerance * ratio)
        own = Incumbent(step.problem, inner.tolerance, settings.limits.gap)
        own.base = incumbent.base + step.offset
        own.offer(np.unique(incumbent.colours[step.kept], return_inverse=True)[1], incumbent.source)
        self._search = settings.make_search(own, inner, rng, Log())

    @property
    def bound(self) -> int:
        bound = self._search.progress().bound + self._step.offset
        return int(max(bound, self._incumbent.value))

    @property
    def nodes(self) -> int:
        return self._search.nodes

    @property
    def is_starting_node(self) -> bool:
        return self._search.next_node > self._search.nodes

    @property
    def open_nodes(self) -> int:
        return self._search.progress().open_nodes

    @property
    def closed_share(self) -> float:
        return self._search.progress().closed_share

    def steps(self, is_leading: Callable[[], bool]) -> Iterator[float]:
        unlifted = 0.0
        for work in self._search.steps():
            unlifted += work
            if unlifted > LIFTING_WORK * self._incumbent.problem.m:
                self._lift()
                unlifted = 0.0
            yield work
        self._lift()

    def _lift(self) -> None:
        """Offer the inner search's partition, if it is better."""
        search, step = self._search, self._step
        if search.value + step.offset > self._incumbent.value:
            self._incumbent.offer(step.lift(search.colours()), search.progress().source)
