"""The figures that compare methods can be read at any range of times."""

import itertools

import pytest

from sdpbb import Bound
from sdpbb.plots.comparisons import bounds_figure, profile_figure


def assert_labels_stand_apart(figure):
    figure.draw_without_rendering()
    (axes,) = figure.axes
    low, high = axes.get_xlim()
    labels = [
        label
        for label in axes.get_xticklabels(which="both")
        if label.get_text() and low <= label.get_position()[0] <= high
    ]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) >= 2
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("first", [1e-4, 0.0013, 0.02, 0.7, 30])
@pytest.mark.parametrize("factor", [1, 1.02, 2.2, 7, 40, 1e5])
def test_the_times_under_the_bounds_do_not_overlap(first, factor):
    bound = Bound(
        relaxation="sdp",
        k=3,
        value=12.0,
        converged=True,
        seconds=first * factor,
        cuts={},
        history=[(first, 15.0)],
    )
    assert_labels_stand_apart(bounds_figure([("graph", 10.0, [bound])]))


@pytest.mark.parametrize("factor", [1, 1.02, 7, 1e3, 1e6])
def test_the_ratios_under_a_profile_do_not_overlap(factor):
    costs = {"one": [1.0, factor], "other": [factor, 1.0]}
    assert_labels_stand_apart(profile_figure(costs, "title", "Seconds"))
