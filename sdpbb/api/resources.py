"""Setting up the crew, the checkpoint and the certificate of a solve, and keeping the files."""

import contextlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sdpbb.certificate.journal import Journal
from sdpbb.certificate.writer import Writer, certifiable
from sdpbb.engines.settings import Settings
from sdpbb.errors import InputError, non_negative, whole_number
from sdpbb.io.disk import FilePath
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.parallel.pools import Cluster, Crew, Threads
from sdpbb.runtime.limits import Partitioning
from sdpbb.runtime.log import Log
from sdpbb.search.checkpoint import Checkpoint, digest

WRITING_SHARE = 0.2  # Of the time, the most that checkpoints may take.


@dataclass(frozen=True)
class Means:
    """The arguments of `solve` that serve long runs."""

    threads: int = 1
    client: Any = None
    checkpoint: FilePath | None = None
    checkpoint_every: float = math.inf
    certificate: FilePath | None = None

    def __post_init__(self) -> None:
        whole_number("threads", self.threads, 1)
        non_negative("checkpoint_every", self.checkpoint_every)
        paths = [path for path in (self.checkpoint, self.certificate) if path is not None]
        for path in paths:
            if not isinstance(path, str | os.PathLike):
                raise InputError(f"a checkpoint or a certificate must be a path, not {path!r}")
        if len(set(map(os.path.realpath, paths))) < len(paths):
            raise InputError("the checkpoint and the certificate need a file each")


class LongRun(contextlib.ExitStack):
    def __init__(self, means: Means, log: Log, now: Callable[[], float]) -> None:
        super().__init__()
        self.means, self.log, self._now, self._due = means, log, now, means.checkpoint_every
        self.writer: Writer | None = None
        self._checkpoint: Checkpoint | None = None

    def equip(
        self, settings: Settings, formulation: Formulation, problem: Problem, incumbent: Incumbent
    ) -> Settings:
        """Add the means to the settings. A checkpoint's partition goes to the incumbent."""
        means, options, mark = self.means, settings.options, None
        if means.certificate is not None:
            options = certifiable(formulation, options)
        if means.checkpoint is not None:
            identity = {"graph": formulation.graph.digest, "k": formulation.k}
            self._checkpoint = Checkpoint(means.checkpoint, identity | {"problem": digest(problem)})
            if (colours := self._checkpoint.colours(incumbent.problem)) is not None:
                incumbent.offer(colours, "G")
            if self._checkpoint.is_resumed:
                self.log.note(f"Resuming from {os.fspath(means.checkpoint)}.")
            mark = self._checkpoint.state["journal"]
        if means.certificate is not None:
            self.writer = Writer(means.certificate, means.checkpoint, mark)
            self.callback(self.writer.close)
            if self._checkpoint and self._checkpoint.is_resumed and not self.writer.is_resumed:
                self.log.note("It has no journal for a certificate, so the tree starts again.")
                self._checkpoint.state["pieces"] = {}
        journal = Journal(self.writer.write) if self.writer else None
        crew, checkpoint = self._crew(settings), self._checkpoint
        return settings._replace(options=options, crew=crew, checkpoint=checkpoint, journal=journal)

    def _crew(self, settings: Settings) -> Crew | None:
        """A node limit stays exact with one worker, and cvxpy does not promise thread safety."""
        threads, client = self.means.threads, self.means.client
        is_serial = math.isfinite(settings.limits.nodes) or settings.options.backend != "native"
        if is_serial or (client is None and threads == 1):
            return None
        crew = Threads(threads) if client is None else Cluster(client)
        self.callback(crew.close)
        return crew

    def watch(self, search: Partitioning, seconds: float) -> None:
        if seconds >= self._due:
            self.save(search)
            taken = self._now() - seconds
            self._due = seconds + max(self.means.checkpoint_every, taken / WRITING_SHARE)

    def save(self, search: Partitioning) -> None:
        if self._checkpoint is not None:
            colours = search.colours() if search.progress().value > -math.inf else None
            self._checkpoint.write(colours, self.writer.sync() if self.writer else None)
