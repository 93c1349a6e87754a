"""Running a computation slice by slice."""

from sdpbb.base.work import run_for, run_to_end


def test_a_turn_ends_with_the_slice_that_uses_up_its_work_and_loses_none():
    steps = iter([1.0, 2.0, 3.0, 4.0])
    assert list(run_for(steps, 2.5)) == [1.0, 2.0]
    assert list(run_for(steps, 100)) == [3.0, 4.0]


def test_a_turn_says_whether_the_slices_have_ended():
    assert run_to_end(run_for(iter([1.0, 1.0]), 3)) is True
    assert run_to_end(run_for(iter([1.0, 1.0]), 1)) is False
