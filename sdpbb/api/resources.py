"""Setting up the pool, the checkpoint and the certificate of a solve, and keeping the files."""

import contextlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sdpbb.certificate.journal import Journal
from sdpbb.certificate.writer import Writer, certifiable
from sdpbb.engines.settings import Settings
from sdpbb.errors import InputError, integer, non_negative
from sdpbb.io.disk import FilePath
from sdpbb.model.formulation import Formulation
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.parallel.pools import DaskPool, ThreadPool, WorkerPool
from sdpbb.runtime.limits import Partitioning
from sdpbb.runtime.log import Log
from sdpbb.search.checkpoint import Checkpoint, digest

WRITING_SHARE = 0.2  # Of the time, the most that checkpoints may take.


@dataclass(frozen=True)
class ResourceOptions:
    """The arguments of `solve` that serve long runs."""

    threads: int = 1
    client: Any = None
    checkpoint: FilePath | None = None
    checkpoint_every: float = math.inf
    certificate: FilePath | None = None

    def __post_init__(self) -> None:
        integer("threads", self.threads, 1)
        non_negative("checkpoint_every", self.checkpoint_every)
        paths = [path for path in (self.checkpoint, self.certificate) if path is not None]
        for path in paths:
            if not isinstance(path, str | os.PathLike):
                raise InputError(f"a checkpoint or a certificate must be a path, not {path!r}")
        if len(set(map(os.path.realpath, paths))) < len(paths):
            raise InputError("the checkpoint and the certificate need a file each")


class Resources(contextlib.ExitStack):
    def __init__(self, asked: ResourceOptions, log: Log, now: Callable[[], float]) -> None:
        super().__init__()
        self.asked, self.log, self._now, self._due = asked, log, now, asked.checkpoint_every
        self.writer: Writer | None = None
        self._checkpoint: Checkpoint | None = None

    def configure(
        self, settings: Settings, formulation: Formulation, problem: Problem, incumbent: Incumbent
    ) -> Settings:
        """Add the asked to the settings. A checkpoint's partition goes to the incumbent."""
        asked, options, mark = self.asked, settings.options, None
        if asked.certificate is not None:
            options = certifiable(formulation, options)
        if asked.checkpoint is not None:
            identity = {"graph": formulation.graph.digest, "k": formulation.k}
            self._checkpoint = Checkpoint(asked.checkpoint, identity | {"problem": digest(problem)})
            if (colours := self._checkpoint.colours(incumbent.problem)) is not None:
                incumbent.offer(colours, "G")
            if self._checkpoint.is_resumed:
                self.log.note(f"Resuming from {os.fspath(asked.checkpoint)}.")
            mark = self._checkpoint.state["journal"]
        if asked.certificate is not None:
            self.writer = Writer(asked.certificate, asked.checkpoint, mark)
            self.callback(self.writer.close)
            if self._checkpoint and self._checkpoint.is_resumed and not self.writer.is_resumed:
                self.log.note("It has no journal for a certificate, so the tree starts again.")
                self._checkpoint.state["pieces"] = {}
        journal = Journal(self.writer.write) if self.writer else None
        pool, checkpoint = self._worker_pool(settings), self._checkpoint
        return settings._replace(options=options, pool=pool, checkpoint=checkpoint, journal=journal)

    def _worker_pool(self, settings: Settings) -> WorkerPool | None:
        """A node limit stays exact with one worker, and cvxpy does not promise thread safety."""
        threads, client = self.asked.threads, self.asked.client
        is_serial = math.isfinite(settings.limits.nodes) or settings.options.backend != "native"
        if is_serial or (client is None and threads == 1):
            return None
        pool = ThreadPool(threads) if client is None else DaskPool(client)
        self.callback(pool.close)
        return pool

    def watch(self, search: Partitioning, seconds: float) -> None:
        if seconds >= self._due:
            self.save(search)
            taken = self._now() - seconds
            self._due = seconds + max(self.asked.checkpoint_every, taken / WRITING_SHARE)

    def save(self, search: Partitioning) -> None:
        if self._checkpoint is not None:
            colours = search.colours() if search.progress().value > -math.inf else None
            self._checkpoint.write(colours, self.writer.sync() if self.writer else None)
