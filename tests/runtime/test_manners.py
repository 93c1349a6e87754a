"""What a solve must not do to the program that calls it, and what must end with that program."""

import json
import os
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
import threadpoolctl
from filelock import FileLock

import sdpbb
from sdpbb import Options, Status
from sdpbb.errors import ignoring_warnings
from sdpbb.generators import generate
from sdpbb.io.graphs import rudy_text
from sdpbb.relaxations.lp import program
from sdpbb.relaxations.sdp import conic, cvxpy_model
from sdpbb.relaxations.sdp.bundle import over_elliptope
from sdpbb.relaxations.sdp.model import Model
from sdpbb.runtime.blas import capped_blas
from tests.helpers import ROOT, spy

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.mark.parametrize("is_caller_first", [False, True])
def test_the_callers_own_highs_may_have_any_number_of_threads(monkeypatch, is_caller_first):
    def own_model():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 4)
        highs.maximize(highs.addVariable(0, 1))
        assert highs.run() == highspy.HighsStatus.kOk

    def caller():
        if is_caller_first:
            own_model()
        before = set(threading.enumerate())
        result = sdpbb.solve(generate("pm_14_100"), 3, options=Options(relaxation="edge"))
        assert result.status is Status.OPTIMAL
        assert set(threading.enumerate()) <= before
        own_model()

    runs = spy(monkeypatch, program, "on_side_thread")
    with ThreadPoolExecutor(1) as fresh_thread:
        fresh_thread.submit(caller).result()
    assert {run.__self__.getOptionValue("threads")[1] for (run,) in runs} == {1}


def overlapping(context):
    """Enter a context on two threads, and leave it in the same order. Yield between the exits."""
    first, second = context(), context()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        yield other
        other.submit(second.__exit__, None, None, None).result()


def test_overlapping_solves_keep_the_cap_on_blas_and_then_lift_it():
    def threads():
        found = [one for one in threadpoolctl.threadpool_info() if one["user_api"] == "blas"]
        return [one["num_threads"] for one in found if one.get("threading_layer") != "disabled"]

    with capped_blas(Options(relaxation="bundle"), 1):
        pass
    before = threads()
    if not before:
        pytest.skip("this BLAS has no setting for its threads")
    wanted = max(before) + 1
    for other in overlapping(lambda: capped_blas(Options(relaxation="bundle"), wanted)):
        assert set(other.submit(threads).result()) == {wanted}
    assert threads() == before


def test_overlapping_readers_silence_only_their_own_warnings():
    before = list(warnings.filters)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for other in overlapping(ignoring_warnings):
            other.submit(warnings.warn, "theirs").result()
            warnings.warn("ours", stacklevel=1)
        assert warnings.filters[1:] == before
    assert [str(one.message) for one in caught] == ["ours"]


@pytest.mark.slow
def test_overlapping_conic_solves_leave_the_warnings_alone():
    graph = generate("pm_12_100")
    sdpbb.bound(graph, 4, backend="scs")
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        bounds = list(pool.map(lambda k: sdpbb.bound(graph, k, backend="scs"), (4, 5, 4, 5)))
    assert all(bound.converged for bound in bounds)
    assert warnings.filters == before


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["scs", "clarabel"])
def test_a_conic_solver_gets_the_time_limit(monkeypatch, backend):
    calls = spy(monkeypatch, conic, "call_elsewhere")
    bound = sdpbb.bound(generate("pm_150_100"), 3, backend=backend, time_limit=0.5)
    assert not bound.converged
    assert 0 < calls[1][-1] < 0.5
    assert 0.25 in cvxpy_model._settings(backend, 1e-4, 0.25).values()


@pytest.mark.slow
@posix
@pytest.mark.process
@pytest.mark.parametrize(("backend", "name"), [("scs", "pm_300_100"), ("clarabel", "pm_80_100")])
def test_ctrl_c_reaches_us_while_a_conic_solver_runs(tmp_path, backend, name):
    """Clarabel's memory grows as n^4, and would pass 20 GB at 300 vertices."""
    code = """if True:
        import os, signal, threading, sdpbb.cli
        from sdpbb.relaxations.sdp import conic
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def pressed(name, *args, call=conic.call_elsewhere):
            if not name.endswith("minimise"):
                return (yield from call(name, *args))
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            yield from call(name, *args)
            raise AssertionError("the solver ran to its end")
        conic.call_elsewhere = pressed
        sdpbb.cli.main()"""
    (tmp_path / "g").write_text(rudy_text(generate(name)))
    args = [sys.executable, "-c", code, tmp_path / "g", "-k3", "--json", "--backend", backend]
    done = subprocess.run(args, capture_output=True, cwd=ROOT, timeout=200)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "interrupted")


ORPHANS = {
    "helper": "from sdpbb.runtime.elsewhere import call_elsewhere as c; list(c('job:run', path))",
    "worker": "from sdpbb.runtime.batches import run_all; list(run_all(job.run, [path], 1, False))",
}
JOB = """
import os, time, filelock
os.getppid = lambda parent=os.getppid(): parent  # So it is on Windows.
def run(path):
    with filelock.FileLock(path + ".lock"):
        open(path, "w").close()
        time.sleep(200)
"""


@pytest.mark.process
@pytest.mark.parametrize("kind", ORPHANS)
def test_a_busy_process_ends_when_its_parent_is_killed(tmp_path, kind):
    (tmp_path / "job.py").write_text(JOB)
    mark = tmp_path / "is running"
    code = f"import job, sys; path = sys.argv[1]; {ORPHANS[kind]}"
    settings = os.environ | {"PYTHONPATH": os.pathsep.join((str(tmp_path), str(ROOT)))}
    quiet = {"stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code, mark], env=settings, **quiet) as parent:
        while not mark.exists():
            assert parent.poll() is None
            time.sleep(0.05)
        parent.kill()
    with FileLock(f"{mark}.lock", timeout=60) as lock:
        assert lock.is_locked


def test_a_large_descent_pauses_after_little_work(monkeypatch):
    """With many parts the rank is high, and a round of steps would take seconds."""
    slices = []
    take_work = Model.take_work

    def recorded(model):
        slices.append(take_work(model))
        return slices[-1]

    monkeypatch.setattr(Model, "take_work", recorded)
    options = Options(relaxation="sdp", heuristics=(), presolve=False)
    graph = generate("pm_1000_30")
    sdpbb.solve(graph, 1000, options=options, callback=lambda _: len(slices) > 3)
    assert 0.02 < max(slices) < 0.15


def test_the_bundle_method_pauses_inside_its_oracle():
    steps = over_elliptope(np.ones((201, 201)), 1e-3)
    assert sum(1 for _ in steps) > 10
