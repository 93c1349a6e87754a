"""Batches of independent jobs, on worker processes or a cluster, with a progress bar.

A job that fails does not end the others.
"""

import contextlib
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from sdpbb.runtime.blas import THREAD_SETTINGS

Job = TypeVar("Job")


def run_all(
    function: Callable[[Job], Any],
    jobs: Sequence[Job],
    workers: int,
    verbose: bool,
    client: Any = None,
) -> Iterator[tuple[Job, Any]]:
    """Yield each job with its outcome, or with the exception that ended it, as they finish.

    With no workers the jobs run in this process. With a Dask client they run on its cluster.
    """
    if client is not None:
        outcomes = _on_cluster(function, jobs, client)
    elif workers:
        outcomes = _on_processes(function, jobs, workers)
    else:
        outcomes = _here(function, jobs)
    with contextlib.closing(outcomes), _bar(len(jobs), verbose) as advance:
        for outcome in outcomes:
            yield outcome
            advance()


def _here(function: Callable[[Job], Any], jobs: Sequence[Job]) -> Any:
    for job in jobs:
        try:
            outcome = function(job)
        except Exception as error:
            outcome = error
        yield job, outcome


def _on_cluster(function: Callable[[Job], Any], jobs: Sequence[Job], client: Any) -> Any:
    from distributed import as_completed

    futures = dict(zip(client.map(function, jobs, pure=False), jobs, strict=True))
    try:
        for future in as_completed(list(futures), loop=client.loop):
            yield futures.pop(future), future.exception() or future.result()
    finally:
        client.cancel(list(futures))


def _on_processes(function: Callable[[Job], Any], jobs: Sequence[Job], workers: int) -> Any:
    """Run the jobs on worker processes, and yield each with its outcome.

    Each worker is an executor of its own, so that a crash fails only the job that caused it.
    """
    from loky import ProcessPoolExecutor

    def new_worker() -> Any:
        settings = dict.fromkeys(THREAD_SETTINGS, "1")
        return ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=settings)

    waiting = deque(jobs)
    idle = [new_worker() for _ in range(min(workers, len(jobs)))]
    running: dict[Future[Any], tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                job = waiting.popleft()
                worker = idle.pop()
                running[worker.submit(function, job)] = job, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, worker = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    worker = new_worker()
                    error = RuntimeError("the worker's process was killed")
                idle.append(worker)
                yield job, error or future.result()
    finally:
        for worker in idle + [worker for _, worker in running.values()]:
            worker.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when the parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _bar(total: int, verbose: bool) -> Iterator[Callable[[], None]]:
    """Show a progress bar if asked to, and yield the function that advances it by one job."""
    if not (verbose and total and sys.stderr is not None):
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)
