"""The scheduler of weighted turns."""

import itertools
from collections import Counter

import pytest

from sdpbb.runtime.turns import Runner, run_next


def test_runners_work_in_proportion_to_their_shares_whatever_their_slices():
    short, long = Runner(itertools.repeat(0.01), share=3), Runner(itertools.repeat(0.5))
    done = Counter()
    while done.total() < 400:
        runner, work = run_next([short, long])
        done[runner] += work
    assert done[short] / done[long] == pytest.approx(3, rel=0.01)


def test_a_late_runner_waits_and_one_that_has_ended_leaves():
    early, late = Runner(iter([1.0, 1.0])), Runner(iter([1.0]), virtual_time=5)
    runners = [late, early]
    turns = [run_next(runners) for _ in range(4)]
    assert turns == [(early, 1), (early, 1), (early, None), (late, 1)]
    assert runners == [late]
