"""SIGTERM does what Ctrl-C does. Each signal goes to one process of the test's own."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

import sdpbb
from sdpbb import potts
from sdpbb.generators import generate
from sdpbb.io.graphs import rudy_text
from sdpbb.runtime.limits import Limits
from tests.helpers import PIPED, ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
HARD = generate("pm_100_100")


@pytest.fixture(autouse=True)
def usual_handlers():
    usual = {signal.SIGTERM: signal.SIG_DFL, signal.SIGINT: signal.default_int_handler}
    before = {number: signal.signal(number, handler) for number, handler in usual.items()}
    yield
    assert {number: signal.signal(number, before[number]) for number in usual} == usual


def send(number):
    assert signal.getsignal(number) not in (signal.SIG_DFL, signal.default_int_handler)
    signal.raise_signal(number)


def terminated_solve(path):
    waiting = [signal.SIGTERM]

    def watch(progress):
        if progress.nodes > 3 and waiting:
            send(waiting.pop())

    return sdpbb.solve(HARD, 3, checkpoint=path, callback=watch)


def stored_bound(path):
    return sdpbb.solve(HARD, 3, checkpoint=path, node_limit=0).bound


def test_sigterm_gives_a_result_and_a_checkpoint(tmp_path):
    result = terminated_solve(tmp_path / "c")
    assert (result.status, stored_bound(tmp_path / "c")) == ("interrupted", result.bound)


def test_a_programs_own_handler_is_kept():
    heard = []
    signal.signal(signal.SIGTERM, lambda *_: heard.append(True))
    result = sdpbb.solve(generate("pm_30_100"), 3, callback=lambda _: send(signal.SIGTERM))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    assert (result.status, bool(heard)) == ("optimal", True)


@pytest.mark.slow
@pytest.mark.process
def test_a_worker_of_multiprocessing_saves_its_search_and_then_ends(tmp_path):
    worker = multiprocessing.get_context("spawn").Process(
        None, terminated_solve, args=[tmp_path / "c"]
    )
    worker.start()
    worker.join(200)
    assert worker.exitcode == -signal.SIGTERM
    assert stored_bound(tmp_path / "c") < 2000


@pytest.mark.process
def test_the_command_writes_its_files_and_exits_as_for_ctrl_c(tmp_path):
    (tmp_path / "g").write_text(rudy_text(HARD))
    flags = tmp_path / "g", "-k3", "--checkpoint", tmp_path / "c", "-o", tmp_path / "r.json"
    with subprocess.Popen([sys.executable, "-m", "sdpbb", *flags], cwd=ROOT, **PIPED) as process:
        assert any("Presolve" in line for line in process.stderr)
        process.terminate()
        process.communicate()
    result = sdpbb.read_result(tmp_path / "r.json")
    assert (process.returncode, result.status) == (130, "interrupted")
    assert stored_bound(tmp_path / "c") <= result.bound


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_batch_stops_and_keeps_its_samples_even_if_no_solve_was_cut_short(
    tmp_path, monkeypatch, number
):
    statuses = []

    def run(*arguments, original=Limits.run):
        statuses.append(original(*arguments))
        if len(statuses) == 2:
            send(number)
        return statuses[-1]

    monkeypatch.setattr(Limits, "run", run)
    with pytest.raises(KeyboardInterrupt):
        potts.batch([potts.square(3, seed=i) for i in range(5)], 3, output=tmp_path / "b.json")
    samples = json.loads((tmp_path / "b.json").read_text())["samples"]
    assert [sample["status"] for sample in samples.values()] == ["optimal"] * 2


@pytest.mark.slow
@pytest.mark.process
def test_a_batch_on_workers_keeps_its_samples(tmp_path, monkeypatch):
    def add(*arguments, original=potts.store.Store.add):
        original(*arguments)
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(potts.store.Store, "add", add)
    with pytest.raises(KeyboardInterrupt):
        potts.batch([potts.complete(n) for n in (5, 120)], 3, workers=2, output=tmp_path / "b.json")
    assert len(json.loads((tmp_path / "b.json").read_text())["samples"]) == 1
