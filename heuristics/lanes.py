"""Metropolis sweeps on 32 colourings at once, in the int16 lanes of a vector.

A sweep reads every edge, so it suits sparse graphs. The weights are rounded, so it suits even ones.
"""

from functools import cache
from typing import Annotated, NamedTuple

import numpy as np

from sdpbb.algorithms.random import below, stream
from sdpbb.base.arrays import Array, Floats, Shorts, Stream, aligned
from sdpbb.base.work import Work, slowness
from sdpbb.compiler.jit import kernel
from sdpbb.compiler.shorts import (
    LANES,
    add,
    add_saturated,
    filled,
    high_product,
    where_equal,
    where_greater,
)
from sdpbb.compiler.simd import load, store
from sdpbb.model.problem import Adjacency, Problem

# The weights are scaled so that the hottest temperature is at most the first of these, and are
# clipped to the second. No vertex but a hub then has a sum of weights that overflows.
HEAT, HEAVIEST = 1000, 12_000
HUBS = 0.1  # This share of the vertices may be hubs.
TABLE = 2**13  # Each vertex reads its random numbers from a random place in tables of this length.
NOISE_UNIT = 2**11
MOST_COLOURS = 2**14  # The sum of two colours must fit in a lane.
MOST_CLIPPED = 0.02  # The lanes suit a problem that loses at most this share of its weight,
MOST_DEGREE = 20  # and has at most this mean degree.
SECONDS_PER_SLICE = 0.03
# Rounding the weights, and valuing the colourings, cost this much work and so many sweeps more.
SET_UP_WORK, SET_UP_SWEEPS = 2e-4, 50

ShortMatrix = Annotated[Array, np.int16, 2]


class Lanes(NamedTuple):
    """The state of the annealings.

    Attributes:
        colours: (n, LANES).
        palette: The number of colours.
        weights: The rounded weight of each arc.
        noise: Exponential variates, in units of 1 / NOISE_UNIT.
        turns: Random numbers from 1 to `palette` - 1.
    """

    colours: ShortMatrix
    palette: int
    weights: Shorts
    noise: Shorts
    turns: Shorts


@kernel()
def _sweep(graph: Adjacency, lanes: Lanes, temperatures: Shorts, random: Stream) -> None:
    """Offer every vertex a random colour, by Metropolis' rule, once at each temperature."""
    zero = filled(0)
    palette = lanes.palette
    for temperature in temperatures:
        heat = filled(temperature * (2**16 // NOISE_UNIT))
        for v in range(len(lanes.colours)):
            place = below(random, TABLE * TABLE)
            old = load(lanes.colours, v * LANES, zero)
            new = add(old, load(lanes.turns, place & (TABLE - 1), zero))
            new = where_greater(filled(palette), new, new, add(new, filled(-palette)))
            loss = zero
            p, last = np.uint64(graph.start[v]), np.uint64(graph.start[v + 1])
            while p != last:
                other = load(lanes.colours, graph.neighbour[p] * LANES, zero)
                freed = where_equal(other, old, filled(-lanes.weights[p]), zero)
                loss = add_saturated(loss, where_equal(other, new, filled(lanes.weights[p]), freed))
                p += np.uint64(1)
            allowed = high_product(load(lanes.noise, place // TABLE, zero), heat)
            store(lanes.colours, v * LANES, where_greater(loss, allowed, old, new))


@cache
def _noise() -> Shorts:
    """Return the quantiles of the exponential distribution, shuffled."""
    shares = (np.random.default_rng(0).permutation(TABLE + LANES) + 0.5) / (TABLE + LANES)
    return np.rint(-NOISE_UNIT * np.log(shares)).astype(np.int16)


def suits_lanes(problem: Problem, hottest: float) -> bool:
    """Say whether a problem is sparse enough, and its weights even enough at this temperature."""
    if 2 * problem.m > MOST_DEGREE * problem.n:
        return False
    excess = (np.abs(problem.edges.weights) - hottest * HEAVIEST / HEAT).clip(0)
    return bool(excess.sum() <= MOST_CLIPPED * problem.absolute_weight)


def lanes_work(problem: Problem) -> float:
    """Estimate the work of a sweep."""
    return (4e-9 * problem.n + 2.3e-9 * problem.m) * slowness(problem.n) ** 0.5


def _rounded(problem: Problem, hottest: float) -> tuple[Shorts, float]:
    """Return the weights of the arcs as int16, and the factor by which they were scaled."""
    heaviest = hottest * HEAVIEST / HEAT
    weights = problem.adjacency.weight.astype(float).clip(-heaviest, heaviest)
    sums = np.sort(problem.vertex_sums(np.abs(weights)))
    factor = min(HEAT / hottest, 2**15 / (sums[int((1 - HUBS) * problem.n)] or hottest))
    return np.rint(factor * weights).astype(np.int16), factor


def random_lanes(n: int, palette: int, rng: np.random.Generator) -> ShortMatrix:
    """Return LANES random colourings as columns, in memory that suits `cool_lanes`."""
    colours = aligned(n * LANES, np.int16).reshape(n, LANES)
    colours[:] = rng.integers(min(palette, MOST_COLOURS), size=colours.shape, dtype=np.int16)
    return colours


def cool_lanes(
    problem: Problem,
    colours: ShortMatrix,
    palette: int,
    temperatures: Floats,
    rng: np.random.Generator,
) -> Work[None]:
    """Sweep LANES colourings from a palette in place, once at each of some falling temperatures."""
    palette = min(palette, MOST_COLOURS)
    weights, factor = _rounded(problem, temperatures[0])
    heats = (factor * temperatures).astype(np.int16)
    turns = rng.integers(1, palette, size=TABLE + LANES, dtype=np.int16)
    lanes = Lanes(colours, palette, weights, _noise(), turns)
    random = stream(rng)
    each = lanes_work(problem)
    yield SET_UP_WORK + SET_UP_SWEEPS * each
    some = int(SECONDS_PER_SLICE / each) + 1
    for first in range(0, len(heats), some):
        chunk = heats[first : first + some]
        _sweep(problem.adjacency, lanes, chunk, random)
        yield len(chunk) * each
