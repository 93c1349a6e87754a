"""Calls in helper processes: their answers, where they can start, and their ends."""

import os
import signal

import pytest

from sdpbb import InputError
from sdpbb.base.work import run_to_end
from sdpbb.runtime.elsewhere import call_elsewhere
from tests.helpers import python

pytestmark = pytest.mark.process
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def call(*arguments):
    return run_to_end(call_elsewhere(*arguments))


def test_a_helper_returns_values_and_errors_and_its_prints_go_nowhere(capfd):
    assert call("os:write", 1, b"noise") == call("os:write", 2, b"noise") == 5
    assert call("os:getpid") == call("os:getpid") != os.getpid()
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        call("math:sqrt", -1)
    assert call("math:sqrt", 4) == 2
    assert capfd.readouterr() == ("", "")


@posix
def test_a_helper_outlives_ctrl_c_and_ends_with_the_search_that_waits_for_it():
    process = call("os:getpid")
    os.kill(process, signal.SIGINT)
    assert call("os:getpid") == process
    steps = call_elsewhere("time:sleep", 200)
    next(steps)
    steps.close()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


@posix
def test_a_call_that_got_its_helper_killed_is_not_made_again():
    """The system kills a process that takes all the memory, and would kill the parent next."""
    with pytest.raises(InputError, match="memory"):
        call("signal:raise_signal", signal.SIGKILL)


def test_a_program_with_no_python_to_start_makes_the_call_itself(monkeypatch):
    monkeypatch.setattr("sys.executable", "")
    assert call("os:getpid") == os.getpid()


def test_a_worker_of_a_pool_has_helpers_too(tmp_path):
    (tmp_path / "pool.py").write_text("""if True:
    import multiprocessing, os
    from sdpbb.base.work import run_to_end
    from sdpbb.runtime.elsewhere import call_elsewhere
    def is_elsewhere():
        return run_to_end(call_elsewhere("os:getpid")) != os.getpid()
    if __name__ == "__main__":
        with multiprocessing.Pool(1) as pool:
            print(pool.apply(is_elsewhere))""")
    done = python(tmp_path / "pool.py")
    assert (done.stdout, done.stderr) == ("True\n", "")


@posix
def test_a_python_that_is_embedded_in_another_program_makes_the_call_itself():
    code = """if True:
        import os, shutil, sys
        sys.executable = shutil.which("false")
        from sdpbb.base.work import run_to_end
        from sdpbb.runtime.elsewhere import call_elsewhere
        print(run_to_end(call_elsewhere("os:getpid")) == os.getpid())"""
    assert python("-c", code).stdout == "True\n"


def test_a_program_that_ends_abruptly_beside_an_idle_helper_leaves_no_message():
    code = """if True:
        import os
        from sdpbb.runtime.elsewhere import call_elsewhere
        list(call_elsewhere("os:getpid"))
        os._exit(3)"""
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (3, "")
