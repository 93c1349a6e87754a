"""The settings that every engine gets."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from sdpbb.certificate.journal import Journal
from sdpbb.model.incumbent import Incumbent
from sdpbb.options import Options
from sdpbb.parallel.pools import WorkerPool
from sdpbb.runtime.limits import Limits, Partitioning
from sdpbb.runtime.log import Log
from sdpbb.search.checkpoint import Checkpoint


class InnerSearch(Partitioning, Protocol):
    """A whole search that an engine runs on a smaller problem."""

    @property
    def nodes(self) -> int:
        """The number of nodes that it has visited."""


InnerSearchMaker = Callable[[Incumbent, "Settings", np.random.Generator, Log], InnerSearch]


class Settings(NamedTuple):
    """What every engine gets besides its problem: options, limits, workers and files.

    `tolerance` is the share of the total absolute weight by which a partition may fall short and
    still count as optimal. `pool`, `checkpoint` and `journal` are None unless the caller asked for
    them. `make_search` is None unless engines may reduce the problem and search what is left.
    """

    options: Options
    tolerance: float = 0.0
    limits: Limits = Limits(math.inf, math.inf, 0.0)
    pool: WorkerPool | None = None
    checkpoint: Checkpoint | None = None
    journal: Journal | None = None
    make_search: InnerSearchMaker | None = None

    def sharing(self, count: int) -> "Settings":
        """Return the settings for one of so many searches that share the memory for nodes."""
        if count == 1:
            return self
        memory = self.options.node_memory / count
        return self._replace(options=replace(self.options, node_memory=memory))
