"""Figures that compare methods: bounds against time, and performance profiles."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sdpbb.api.bound import Bound
from sdpbb.plots import legend, new_figure, plain

STYLES = "-", "--", "-.", ":"


def bounds_figure(panels: Sequence[tuple[str, float, Sequence[Bound]]]) -> Figure:
    """Draw bounds against time. Each panel is a title, the best cut's value, and some bounds."""
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(5 * columns, 3.8 * rows)
    for place, (title, best, bounds) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        lines = {}
        for bound in bounds:
            history = [*bound.history, (bound.seconds, bound.value)]
            seconds, values = zip(*history, strict=True)
            (lines[bound.relaxation],) = axes.step(
                seconds, values, "o-", where="post", markevery=[-1]
            )
        lines["best cut"] = axes.axhline(best, color="black", linestyle=":")
        top = max(bound.value for bound in bounds)
        if top > best:
            axes.set_ylim(best - 0.05 * (top - best), top + 0.3 * (top - best))
        axes.set(ylabel="Bound", title=plain(title))
        _time_axis(axes)
        legend(axes, lines)
    return figure


def _time_axis(axes: Axes) -> None:
    """Make the horizontal axis logarithmic, from one power of ten to another.

    On a shorter axis matplotlib labels the minor ticks too, and those labels overlap.
    """
    axes.set(xscale="log", xlabel="Seconds")
    low, high = np.log10(axes.get_xlim())
    axes.set_xlim(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def profile_figure(costs: dict[str, list[float]], title: str, measure: str) -> Figure:
    """Draw Dolan and More's performance profile.

    `costs` has a list for each method, with a cost for each case that is infinite if it failed.
    """
    figure = new_figure(6.4, 4)
    table = np.array(list(costs.values()))
    with np.errstate(invalid="ignore"):
        ratios = table / table.min(axis=0)
    axes = figure.add_subplot()
    lines = {}
    end = 1.3 * max(ratios[np.isfinite(ratios)].max(initial=1.0), 2.0)
    for name, own, style in zip(costs, ratios, itertools.cycle(STYLES), strict=False):
        steps = np.concatenate(([1], np.sort(own[np.isfinite(own)]), [end]))
        shares = [(own <= ratio).mean() for ratio in steps]
        (lines[name],) = axes.step(steps, shares, style, where="post")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 1.03), title=plain(title), ylabel="Share of the cases")
    axes.set_xlabel(f"{measure}, as a multiple of the best")
    legend(axes, lines, loc="lower right")
    return figure
