"""The search on threads, and on a real Dask cluster on the loopback interface."""

import json
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor

import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import InputError, Options
from sdpbb.runtime.batches import run_all
from sdpbb.search.parallel import coordinator, pools
from tests.helpers import ROOT, allowed_values, as_matrix, command, optimum, problems, requests

generate = sdpbb.generators.generate
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}


@pytest.fixture(scope="module", autouse=True)
def eager():
    """Dispatch from the first split on, a node at a time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coordinator, "ALONE", 0)
        patch.setattr(coordinator, "ALONE_IF_REMOTE", 0)
        patch.setattr(pools, "THREAD_SECONDS", 1e-3)
        yield


@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
@settings(max_examples=40)
@given(problem=problems(densities=(0.6, 1.0)))
def test_threads_agree_with_brute_force(relaxation, problem):
    options = Options(relaxation=relaxation, heuristics=(), cuts=())
    result = sdpbb.solve(as_matrix(problem), problem.k, threads=3, options=options)
    assert (result.status, result.value) == ("optimal", optimum(problem))


@pytest.mark.slow
@pytest.mark.parametrize("relaxation", ["sdp", "edge"])
@settings(max_examples=30)
@given(asked=requests())
def test_threads_obey_connectivity_and_constraints(relaxation, asked):
    graph, k, connected, constraints = asked
    options = Options(relaxation=relaxation, heuristics=())
    result = sdpbb.solve(
        graph, k, connected=connected, constraints=constraints, threads=2, options=options
    )
    assert result.value == max(allowed_values(*asked).values(), default=None)


def test_a_stop_leaves_a_true_bound_and_no_thread(tmp_path):
    graph, asked = generate("random_50"), {"checkpoint": tmp_path / "c", "threads": 3}
    stopped = sdpbb.solve(graph, 3, time_limit=0.15, options=Options(heuristics=()), **asked)
    assert stopped.value <= 4172 <= stopped.bound
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("sdpbb")]
    assert sdpbb.solve(graph, 3, **asked).bound == 4172


def test_a_task_does_not_carry_the_graph(monkeypatch):
    sent, submit = [], pools.ThreadPool.submit

    def pickling(pool, job, task):
        sent.append(pickle.dumps(task))
        return submit(pool, job, task)

    monkeypatch.setattr(pools.ThreadPool, "submit", pickling)
    assert sdpbb.solve(generate("pm_50_100"), 3, threads=2).value == 159
    assert sent
    assert not any(b"Problem" in message for message in sent)


def test_an_error_in_a_worker_reaches_the_caller():
    def rule(view):
        return view.anchors if threading.current_thread() is threading.main_thread() else -1

    with pytest.raises(InputError, match="branching rule"):
        sdpbb.solve(generate("pm_60_100"), 3, threads=2, options=Options(branching=rule))


class Dask:
    def __init__(self, client, address):
        self.client, self.address, self.workers = client, address, []

    def join(self):
        flags = "--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"
        arguments = [sys.executable, "-m", "distributed.cli.dask_worker", self.address, *flags]
        self.workers.append(subprocess.Popen(arguments, cwd=ROOT, stderr=subprocess.DEVNULL))

    def kill(self):
        worker = self.workers.pop(0)
        worker.kill()
        worker.wait()

    def await_task(self, other_than=()):
        deadline = time.monotonic() + 200
        while not (
            busy := [w for w, t in self.client.processing().items() if t and w not in other_than]
        ):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return busy


@pytest.fixture
def dask():
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=0, **LOOPBACK) as cluster, Client(cluster) as client:
        dask = Dask(client, cluster.scheduler_address)
        dask.join()
        try:
            client.wait_for_workers(1, timeout=100)
            yield dask
        finally:
            while dask.workers:
                dask.kill()


@pytest.mark.slow
@pytest.mark.process
def test_the_proof_is_whole_when_a_worker_is_killed_and_another_joins(dask, tmp_path):
    graph = generate("pm_70_100")  # It must last until the second worker has started.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(sdpbb.solve, graph, 3, client=dask.client, checkpoint=tmp_path / "c")
        first = dask.await_task()
        dask.join()
        dask.await_task(other_than=first)
        dask.kill()
        assert not solving.done()
        result = solving.result(250)
    assert (result.status, result.value) == ("optimal", 251)
    (component,) = json.loads((tmp_path / "c").read_text())["state"]["pieces"].values()
    assert component["bound"] == 251


@pytest.mark.process
def test_no_node_is_lost_with_the_last_worker(dask, tmp_path):
    graph = generate("pm_50_100")
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(sdpbb.solve, graph, 3, client=dask.client, certificate=tmp_path / "p")
        dask.await_task()
        dask.kill()
        assert solving.result(250).value == 159
    assert sdpbb.verify(graph, tmp_path / "p")


def test_a_cancelled_task_fails_its_own_job_alone(monkeypatch):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=1, processes=False, **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):

        def cancelling(*arguments, original=client.map, **keywords):
            futures = original(*arguments, **keywords)
            futures[1].cancel()
            return futures

        monkeypatch.setattr(client, "map", cancelling)
        outcomes = dict(run_all(abs, [-1, -2, -3], 0, False, client))
    assert isinstance(outcomes.pop(-2), CancelledError)
    assert outcomes == {-1: 1, -3: 3}


@pytest.mark.slow
@pytest.mark.process
def test_solves_studies_and_potts_batches_take_a_scheduler(dask, tmp_path):
    cluster = "--scheduler", dask.address, "--quiet"
    command("generate", "random_70", "-o", tmp_path / "g")
    assert json.loads(command(tmp_path / "g", "-k3", "--json", *cluster).stdout)["bound"] == 8283
    (tmp_path / "s.toml").write_text('instances = "pm_40_100"\nk = 3\ntime_limit = 60')
    command("study", tmp_path / "s.toml", "-o", tmp_path / "s", *cluster)
    assert [json.loads(path.read_text())["value"] for path in tmp_path.glob("s/runs/*")] == [107]
    potts = "potts", "complete", 8, "--samples", 2, "--json"
    here, there = (
        json.loads(command(*potts, *flags).stdout) for flags in (["--workers=1"], cluster)
    )
    assert here["energy_per_site"] == there["energy_per_site"]
    assert dask.client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 3
