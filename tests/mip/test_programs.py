"""The integer programs on SCIP, against brute force."""

import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import InputError, Options
from sdpbb.compiler import machine
from sdpbb.mip.scip import ScipSearch
from sdpbb.runtime.clock import Clock
from tests.helpers import check, requests

ALL_CUTS = (*sdpbb.options.CONNECTIVITY_CUTS, "triangle", "cycle", "clique")


PROGRAMS = {
    **{name: Options(method=name) for name in ("flow", "cut", "cam", "lmr", "lmd")},
    **{
        f"{method} by {rule}": Options(method=method, branching=rule, cuts=ALL_CUTS, heuristics=())
        for method, rule in (("cut", "path"), ("flow", "infeasibility"), ("lmr", "objective"))
    },
    "cam with everything": Options(method="cam", cuts=ALL_CUTS, propagation=True, symmetry=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
@settings(max_examples=40)
@given(request_=requests(connected=True, is_small=True))
def test_each_integer_program_agrees_with_brute_force(name, request_):
    check(request_, PROGRAMS[name])


@settings(max_examples=60)
@given(request_=requests(connected=False, is_small=True))
def test_the_assignment_program_agrees_with_brute_force(request_):
    check(request_, Options(method="assignment"))


def test_scip_refuses_weights_that_are_finer_than_its_tolerances():
    with pytest.raises(InputError, match="tolerances"):
        sdpbb.solve([(0, 1, np.pi), (1, 2, 1)], 2, options=Options(method="assignment"))


def test_scips_own_clock_ends_a_solve_as_a_time_limit(monkeypatch):
    """Our clock stands still, as it does while kernels compile."""
    monkeypatch.setattr(Clock, "seconds", 0.0)
    graph = sdpbb.generators.generate("unit_60_50")
    results = [
        sdpbb.solve(graph, 3, time_limit=0.05, options=Options(method="assignment")),
        sdpbb.min_vertex_cut(graph, 4, time_limit=0.05, method="compact"),
    ]
    assert [result.status for result in results] == ["time_limit"] * 2


@pytest.mark.slow
def test_a_compilation_in_scips_thread_does_not_count(monkeypatch):
    """The first callback holds numba's lock for longer than the whole time limit."""
    read_progress, threads = ScipSearch.read_progress, []

    def slow_at_first(search):
        if not threads:
            threads.append(threading.current_thread())
            with machine.LOCK:
                time.sleep(2.5)
        read_progress(search)

    monkeypatch.setattr(ScipSearch, "read_progress", slow_at_first)
    graph = sdpbb.generators.generate("unit_8_50")
    result = sdpbb.solve(graph, 2, time_limit=2.4, options=Options(method="assignment"))
    assert threads != [threading.current_thread()]
    assert (result.status, len(threads)) == ("optimal", 1)
