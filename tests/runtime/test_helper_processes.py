"""Calls in helper processes: their answers, the waits for them, and their ends."""

import os
import queue
import signal
import subprocess
import threading
import time

import pytest

from sdpbb import InputError
from sdpbb.base.processes import Helper
from sdpbb.base.work import run_to_end
from sdpbb.runtime.elsewhere import call_elsewhere

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_a_helper_returns_values_and_errors_and_its_prints_go_nowhere():
    helper = Helper()
    for call in (("builtins:print", "noise"), ("math:sqrt", -1), ("math:sqrt", 4), ("os:_exit", 3)):
        helper.submit(*call)
    assert helper.result(60) is None
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        helper.result(60)
    assert helper.result(60) == 2
    with pytest.raises(ChildProcessError, match="code 3"):
        helper.result(60)
    with pytest.raises(queue.Empty):
        helper.result(0)
    helper.close()


@pytest.mark.process
def test_a_helper_is_killed_before_its_input_ends(monkeypatch):
    """At the end of its input a helper exits by itself, so the two must not race."""
    helper, codes = Helper(), []
    helper.submit("math:sqrt", 4)
    assert helper.result(60) == 2

    def late_kill(process, kill=subprocess.Popen.kill):
        time.sleep(0.2)
        codes.append(process.poll())
        kill(process)

    monkeypatch.setattr(subprocess.Popen, "kill", late_kill)
    helper.close()
    assert codes == [None]


@posix
@pytest.mark.process
def test_a_wait_ends_even_if_a_signal_is_handled_at_its_deadline():
    helper = Helper()
    helper.submit("time:sleep", 20)
    before = signal.signal(signal.SIGUSR1, lambda *_: time.sleep(0.3))
    timer = threading.Timer(0.05, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1))
    timer.start()
    try:
        with pytest.raises(queue.Empty):
            helper.result(0.2)
    finally:
        timer.join()
        signal.signal(signal.SIGUSR1, before)
        helper.close()


def end_a_helper(parent, is_killed):
    """Say that this is the parent, or else end this process."""
    if os.getpid() == parent:
        return "in the parent"
    if is_killed:
        signal.raise_signal(signal.SIGKILL)
    os._exit(3)


@posix
@pytest.mark.process
def test_a_call_that_got_its_helper_killed_is_not_made_again():
    """The system kills a process that takes all the memory, and would kill the parent next."""
    call = f"{__name__}:end_a_helper", os.getpid()
    assert run_to_end(call_elsewhere(*call, False)) == "in the parent"
    with pytest.raises(InputError, match="memory"):
        run_to_end(call_elsewhere(*call, True))
