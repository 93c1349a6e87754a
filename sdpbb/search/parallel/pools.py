"""The worker pools that tasks run on: threads of this process, or a Dask cluster."""

import contextlib
import threading
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sdpbb.errors import InputError, warn
from sdpbb.search.parallel.worker import Job, Report, Task, perform

QUEUED = 2  # Each worker gets this many tasks at a time, so that none waits for the coordinator.
THREAD_SECONDS = 0.05  # A task on a thread runs for this long.
# A task on a cluster runs for the short time while workers lack nodes, and else for the usual one.
SHORT_SECONDS = 0.05
USUAL_SECONDS = 0.5
TASK_COST = 0.02  # The coordinator needs about so many seconds to send a task and take it back.
MOST_LOAD = 0.25  # Tasks grow longer so that they keep the coordinator no busier than this.
POLL_SECONDS = 0.5  # The list of a cluster's workers is fetched at this interval.


def task_seconds(running: int, is_starving: bool) -> float:
    """Return how long a task on a cluster should run, given how many tasks are running."""
    least = SHORT_SECONDS if is_starving else USUAL_SECONDS
    return max(least, running / QUEUED * TASK_COST / MOST_LOAD)


class ThreadPool:
    """A pool of threads. The caller's own thread searches too, so it has `cores - 1` workers."""

    is_remote = False

    def __init__(self, cores: int) -> None:
        self.size = cores - 1
        self._running = set[Future[Report]]()
        self._executor = ThreadPoolExecutor(self.size, "sdpbb")
        self._stop = threading.Event()

    @property
    def room(self) -> int:
        """The number of further tasks that the pool can take now."""
        return QUEUED * self.size - len(self._running)

    def seconds(self, is_starving: bool) -> float:
        """Return how long the next task should run. `is_starving` says that open nodes are few."""
        return THREAD_SECONDS / (5 if is_starving else 1)

    def submit(self, job: Job, task: Task) -> Future[Report]:
        """Start a task."""
        self._running.add(future := self._executor.submit(perform, job, task, self._stop))
        future.add_done_callback(self._running.discard)
        return future

    def report(self, future: Future[Report]) -> Report | None:
        """Return the report of a task that has ended."""
        return future.result()

    def close(self) -> None:
        """Stop the running tasks at their next slice, and wait for the threads."""
        self._stop.set()
        self._executor.shutdown(cancel_futures=True)


class DaskPool:
    """The workers of a Dask cluster, with the same methods as `ThreadPool`.

    We choose each task's worker, since Dask would crowd them onto the workers that have the graph.
    """

    is_remote = True

    def __init__(self, client: Any) -> None:
        if not all(hasattr(client, name) for name in ("get_executor", "nthreads", "submit")):
            raise InputError(f"client must be a distributed.Client, not {client!r}")
        self._client = client
        self._sent = dict[Job, Any]()
        self._running: dict[Future[Report], str] = {}
        self._threads: dict[str, int] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._poll_workers, daemon=True).start()

    def _poll_workers(self) -> None:
        """Keep the list of the workers up to date, until the pool is closed."""
        while not self._closed.is_set():
            try:
                self._threads = self._client.nthreads()
            except Exception as error:  # Dask has no one class for a scheduler that is gone.
                if self._threads and not self._closed.is_set():
                    warn(f"the scheduler is lost, so the search goes on here: {error}")
                self._threads = {}
            self._closed.wait(POLL_SECONDS)

    @property
    def size(self) -> int:
        return sum(self._threads.values())

    @property
    def room(self) -> int:
        return QUEUED * self.size - len(self._running)

    def seconds(self, is_starving: bool) -> float:
        return task_seconds(len(self._running), is_starving)

    def submit(self, job: Job, task: Task) -> Future[Report]:
        threads = self._threads or {"": 1}
        load = Counter(self._running.copy().values())
        worker = min(threads, key=lambda worker: load[worker] / threads[worker])
        placing = {"workers": [worker], "allow_other_workers": True, "pure": False}
        future: Future[Report] = Future()
        try:
            # Unlike scattered data, the result of a task is made again when its holder is lost.
            if job not in self._sent or self._sent[job].cancelled():
                self._sent[job] = self._client.submit(_same, job, pure=False)
            future = self._client.get_executor(**placing).submit(perform, self._sent[job], task)
        except Exception:
            if self._client.status == "running":
                raise
            future.cancel()
        self._running[future] = worker
        future.add_done_callback(self._running.pop)
        return future

    def report(self, future: Future[Report]) -> Report | None:
        """Return the report of a task that has ended, or None if the task was lost."""
        from distributed import KilledWorker

        error = None if future.cancelled() else future.exception()
        if isinstance(error, ImportError):
            raise InputError(f"a worker of the cluster lacks a package: {error}")
        is_lost = future.cancelled() or isinstance(error, KilledWorker | OSError)
        return None if is_lost else future.result()

    def close(self) -> None:
        self._closed.set()
        for future in [*self._running.copy(), *self._sent.values()]:
            with contextlib.suppress(Exception):  # The scheduler may be gone.
                future.cancel()


def _same(job: Job) -> Job:
    """Return the job itself, so that the cluster holds it as the result of a task."""
    return job


WorkerPool = ThreadPool | DaskPool
