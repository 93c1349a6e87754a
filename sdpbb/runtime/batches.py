"""Batches of independent jobs, on worker processes or a cluster, with a progress bar.

A job that fails does not end the others.
"""

import contextlib
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from sdpbb.base.processes import Helper, tell_parent
from sdpbb.base.streams import say
from sdpbb.compiler import cache
from sdpbb.runtime.compilation import Notes, compiling, report
from sdpbb.runtime.log import start_bar

Job = TypeVar("Job")
POLL_SECONDS = 0.2  # The workers' reports of compilation are read at this interval.


def run_all(
    function: Callable[[Job], Any],
    jobs: Sequence[Job],
    workers: int,
    verbose: bool,
    client: Any = None,
) -> Generator[tuple[Job, Any], None, None]:
    """Yield each job with its outcome, or with the exception that ended it, as they finish.

    With no workers the jobs run in this process. With a Dask client they run on its cluster.
    """
    if client is not None:
        outcomes = _on_cluster(function, jobs, client)
    elif workers:
        outcomes = _on_processes(function, jobs, workers)
    else:
        outcomes = _here(function, jobs)
    bar = start_bar(len(jobs)) if verbose and len(jobs) > 1 else None
    notes = Notes(bar.console.print if bar else say) if verbose else None
    with contextlib.closing(outcomes), bar or contextlib.nullcontext():
        for _ in jobs:
            with compiling(1, notes):
                outcome = next(outcomes)
            yield outcome
            if bar:
                bar.advance(bar.task_ids[0])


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
            try:
                outcome = future.result()
            except Exception as error:  # `exception()` would not tell of a cancelled task.
                outcome = error
            yield futures.pop(future), outcome
    finally:
        client.cancel(list(futures))


def _worker() -> Helper:
    return Helper(cache.environment(), is_silent=False)


def _on_processes(function: Callable[[Job], Any], jobs: Sequence[Job], workers: int) -> Any:
    """Run the jobs on worker processes, and yield each with its outcome."""
    waiting = deque(jobs)
    idle = [_worker() for _ in range(min(workers, len(jobs)))]
    running: dict[Future[Any], tuple[Job, Helper]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                job = waiting.popleft()
                worker = idle.pop()
                running[worker.submit(_reporting, function, job)] = job, worker
            ended = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
            for _, worker in running.values():
                for counts in worker.messages():
                    report(*counts)
            for future in ended:
                job, worker = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    worker.close()
                    worker = _worker()
                    error = RuntimeError("the worker's process was killed")
                idle.append(worker)
                yield job, error or future.result()
    finally:
        for worker in idle + [worker for _, worker in running.values()]:
            worker.close()


def _reporting(function: Callable[[Job], Any], job: Job) -> Any:
    """Do a job in a worker, and tell the parent of any compilation."""
    with compiling(1, tell_parent):
        return function(job)
