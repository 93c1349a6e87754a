"""The settings that every engine gets."""

import math
from dataclasses import replace
from typing import NamedTuple

from sdpbb.certificate.journal import Journal
from sdpbb.options import Options
from sdpbb.presolve import ALL_RULES, Rules
from sdpbb.runtime.limits import Limits
from sdpbb.search.checkpoint import Checkpoint
from sdpbb.search.parallel.pools import WorkerPool


class Settings(NamedTuple):
    """What every engine gets besides its problem: options, limits, workers and files.

    `pool`, `checkpoint` and `journal` are None unless the caller asked for them. `rules` are those
    of presolve, which must be the ones that made the components of a checkpoint.
    """

    options: Options
    limits: Limits = Limits(math.inf, math.inf, 0.0)
    pool: WorkerPool | None = None
    checkpoint: Checkpoint | None = None
    journal: Journal | None = None
    rules: Rules = ALL_RULES

    def sharing(self, count: int) -> "Settings":
        """Return the settings for one of so many searches that share the memory for nodes."""
        if count == 1:
            return self
        memory = self.options.node_memory / count
        return self._replace(options=replace(self.options, node_memory=memory))
