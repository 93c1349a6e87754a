"""Compilation as a user meets it: once, announced, and on several cores."""

import json
import math
import os
import signal
import threading

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdpbb
from sdpbb.base.arrays import Ints
from sdpbb.compiler import build, cache, machine
from sdpbb.compiler.catalogue import all_kernels
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.source import Unit, source_named
from sdpbb.solver import forecast
from sdpbb.vertexcut.portfolio import SEARCHES
from tests.helpers import ROOT, command, python

GRAPH = ROOT / "instances/pm_30_100.txt"
SMALL = GRAPH, "-k", 3, "--node-limit", 0, "--json"  # It needs a few small kernels.


def with_cache(folder, **more):
    return {"env": os.environ | {"NUMBA_CACHE_DIR": str(folder)} | more}


def entries(folder):
    return [path for path in folder.glob("sdpbb/*/*") if path.suffix not in (".lock", ".tmp")]


@pytest.mark.slow
@pytest.mark.process
def test_compilation_is_announced_once_and_a_damaged_cache_heals(tmp_path):
    def is_compiled():
        done = command(*SMALL, "--threads", 1, **with_cache(tmp_path))
        assert done.returncode == 0, done.stderr
        return done.stderr.count("Compiling")

    assert [is_compiled(), is_compiled()] == [1, 0]
    for path in entries(tmp_path):
        data = path.read_bytes()
        path.write_bytes(data[:512] + bytes(512) + data[1024:])
    assert [is_compiled(), is_compiled()] == [1, 0]


@pytest.mark.slow
@pytest.mark.process
def test_after_the_command_compile_no_solve_compiles(tmp_path):
    for path in entries(cache.directory().parent.parent)[4:]:
        if path.parent == cache.directory():  # Most need not be compiled again.
            folder = tmp_path / "sdpbb" / path.parent.name
            folder.mkdir(parents=True, exist_ok=True)
            (folder / path.name).write_bytes(path.read_bytes())
    done = command("compile", **with_cache(tmp_path))
    assert (done.returncode, str(tmp_path) in done.stdout) == (0, True)
    before = entries(tmp_path)
    for args in (
        [GRAPH, "-k3", "--connected"],
        ["vertex-cut", GRAPH, "-k3"],
        ["potts", "cubic", 3],
    ):
        done = command(*args, **with_cache(tmp_path))
        assert (done.returncode, "Compiling" in done.stderr) == (0, False)
    assert entries(tmp_path) == before


# Each process adds a line for every entry that it writes.
COUNTING = """
import os
from sdpbb.compiler import cache
def write(name, data, write=cache.write):
    with open(os.environ["WRITTEN"], "a") as file:
        print(os.getpid(), name, file=file)
    write(name, data)
cache.write = write
"""


@pytest.mark.slow
@pytest.mark.process
@pytest.mark.parametrize(
    ("args", "least_processes"),
    [
        (["potts", "square", 5, "-q3", "--samples", 8, "--workers", 2], 1),
        (["potts", "square", 4, "-q3", "--workers", 1], 1),
        (["bounds", ROOT / "instances/2g_6.txt", "-k2", "--relaxation", "spectral"], 1),
        (["vertex-cut", ROOT / "instances/2g_6.txt", "-k4", "--threads", 2], 2),
    ],
)
def test_a_command_says_that_it_compiles_and_does_each_kernel_once(tmp_path, args, least_processes):
    (tmp_path / "sitecustomize.py").write_text(COUNTING)
    path = os.pathsep.join((str(tmp_path), str(ROOT)))
    done = command(*args, **with_cache(tmp_path, PYTHONPATH=path, WRITTEN=str(tmp_path / "log")))
    assert (done.returncode, done.stderr.count("Compiling")) == (0, 1)
    processes, names = zip(
        *map(str.split, (tmp_path / "log").read_text().splitlines()), strict=True
    )
    assert len(set(names)) == len(names)
    assert len(set(processes)) >= least_processes


@pytest.mark.process
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("step", ["TargetMachine.emit_object", "ExecutionEngine.finalize_object"])
def test_ctrl_c_inside_llvm_gives_a_result(tmp_path, step):
    code = f"""if True:
        import signal, llvmlite.binding as llvm, sdpbb.cli
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def pressed(*args, step=llvm.{step}):
            signal.raise_signal({int(signal.SIGINT)})
            return step(*args)
        llvm.{step} = pressed
        sdpbb.cli.main()"""
    done = python("-c", code, GRAPH, "-k3", "--json", "--threads=1", **with_cache(tmp_path))
    assert (done.returncode, json.loads(done.stdout)["status"]) == (130, "interrupted")
    assert "Traceback" not in done.stderr
    assert len(entries(tmp_path)) <= 1


@pytest.mark.process
def test_a_callback_stops_a_compilation(tmp_path):
    code = "import sdpbb, sys; print(sdpbb.solve(sys.argv[1], 3, callback=lambda _: True).status)"
    assert python("-c", code, GRAPH, **with_cache(tmp_path)).stdout == "interrupted\n"
    assert len(entries(tmp_path)) <= 1


@pytest.mark.slow
@pytest.mark.process
def test_a_compilation_that_was_broken_off_at_any_step_goes_on_later(tmp_path):
    code = """if True:
        import itertools, sys, sdpbb, sdpbb.runtime.callback
        sdpbb.runtime.callback.INTERVAL = 0
        for stops in itertools.count():
            calls = itertools.count()
            stop = lambda _: next(calls) > 20 + 7 * stops
            result = sdpbb.solve(sys.argv[1], 3, node_limit=0, callback=stop)
            if result.status != "interrupted":
                break
        print(stops > 3, result.value)"""
    done = python("-W", "error::UserWarning", "-c", code, GRAPH, **with_cache(tmp_path))
    assert done.stdout == f"True {sdpbb.solve(GRAPH, 3, node_limit=0).value}\n", done.stderr


@kernel()
def mistyped(numbers: Ints):
    return numbers.no_such_field


def test_a_typing_error_is_reported_as_one_and_spoils_no_other_kernel():
    with pytest.raises(numba.TypingError, match="no_such_field"):
        mistyped(np.arange(3))
    assert element(np.arange(3), 1) == 1


@pytest.mark.process
@pytest.mark.parametrize("args", [SMALL, ("potts", "square", 3, "--samples", 2), ("compile",)])
def test_disabling_the_compiler_gets_a_message(args):
    done = command(*args, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.lstrip().startswith("Error: NUMBA_DISABLE_JIT is set")


def test_every_kernel_with_a_unit_declares_its_types():
    sources = [one.source for one in all_kernels() if one.source.separate or not one.source.inner]
    assert len({Unit.declared(source).name for source in sources}) == len(sources) > 50
    expected = forecast.SEMIDEFINITE + forecast.LINEAR + forecast.CONSTRAINED + SEARCHES
    assert set(map(source_named, expected)) < set(sources)


@kernel()
def extremes(a: float, b: float, c: int):
    return min(a, b), max(a, b), max(a, c, b), min(c, 3), int(c / 2), int(np.uint16(c)) - c


plain_extremes = numba.njit(error_model="numpy")(extremes.source.function)


@pytest.fixture(scope="module")
def compiled_extremes():
    unit = Unit.declared(extremes.source)
    with machine.LOCK:
        return machine.loaded(unit, machine.compiled(unit))


@given(a=st.floats(), b=st.sampled_from([math.nan, -0.0, 0.0, 1.5]), c=st.integers(-99, 99))
def test_min_max_and_int_are_those_of_numba(compiled_extremes, a, b, c):
    assert repr(compiled_extremes(a, b, c)) == repr(plain_extremes(a, b, c))


@kernel()
def element(numbers: Ints, at: int):
    return numbers[at]


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
def test_the_bounds_checks_are_on_when_they_are_asked_for():
    assert element(np.arange(3), -1) == 2
    with pytest.raises(IndexError):
        element(np.arange(3), 3)


def test_a_claim_that_is_never_released_is_waited_for_only_so_long(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "directory", lambda: tmp_path)
    monkeypatch.setattr(cache, "_lasting_folders", list)
    unit = Unit.declared(element.source)
    maker = threading.Thread(target=build.Plan(1).make, args=(unit,))
    with cache.claim(unit.name):
        assert build.compile_if_free(unit) is None
        monkeypatch.setattr(build, "PATIENCE", 0.1)
        maker.start()
        maker.join()
    assert cache.read(unit.name)
