"""The families of graphs in the max-k-cut literature. A name and a seed fix the graph.

`sdpbb generate --help` lists them. Gaussian weights have a deviation of 100,000, and are rounded.
Half of the weights of `pm` are +1. The rings of `rows` are as from a banded matrix.
"""

import bisect
import itertools
import random
import re
from collections.abc import Callable

import numpy as np

from sdpbb.errors import InputError, integer
from sdpbb.graph import Graph

__all__ = ["generate"]

_Pairs = list[tuple[int, int]]
_Shape = tuple[int, _Pairs]
_MAX_SIZE = 20_000_000  # A graph may have this many vertices, and this many edges.
_MAX_DRAWS = 1000  # A graph that must be connected is drawn at most this often.


def generate(name: str, seed: int = 0) -> Graph:
    """Return the graph that a name such as "pm_50_100" or "2g_10" stands for.

    Its vertices are 1 to n. `sdpbb generate --help` lists the families.
    """
    rng = random.Random(f"{name}/{integer('seed', seed, 0)}")
    family, *fields = str(name).split("_")
    if family not in _FAMILIES:
        known = ", ".join(f"{family}_{form}" for family, (form, *_) in _FAMILIES.items())
        raise InputError(f"{name!r} is not of a known family: {known}")
    form, shape, weigh = _FAMILIES[family]
    if len(fields) != len(form.split("_")) or not all(
        re.fullmatch("[0-9]{1,9}", f) for f in fields
    ):
        raise InputError(f"{name!r} must have the form {family}_{form}, with integers")
    try:
        n, pairs = shape(rng, *map(int, fields))
    except InputError as error:
        raise InputError(f"{name!r}: {error}") from None
    weights = np.array(weigh(rng, pairs), np.int64)
    tails, heads = np.array(pairs, np.int64).reshape(-1, 2)[weights != 0].T
    return Graph(range(1, n + 1), tails.copy(), heads.copy(), weights[weights != 0])


def _check_size(size: int) -> None:
    if size > _MAX_SIZE:
        raise InputError(f"the graph would have over {_MAX_SIZE:,} vertices or edges")


def _complete(_: random.Random, n: int) -> _Shape:
    _check_size(n * (n - 1) // 2)
    return n, list(itertools.combinations(range(n), 2))


def _with_edges(rng: random.Random, n: int, m: int) -> _Shape:
    _check_size(max(n, m))
    firsts = [0, *itertools.accumulate(range(n - 1, 0, -1))]  # Each vertex's pairs begin here.
    if m > firsts[-1]:
        raise InputError(f"{n} vertices have only {firsts[-1]} pairs")
    pairs = []
    for index in sorted(rng.sample(range(firsts[-1]), m)):
        u = bisect.bisect(firsts, index) - 1
        pairs.append((u, u + 1 + index - firsts[u]))
    return n, pairs


def _with_density(rng: random.Random, n: int, percent: int) -> _Shape:
    if percent > 100:
        raise InputError("the density is a percentage, from 0 to 100")
    return _with_edges(rng, n, round(n * (n - 1) // 2 * percent / 100))


def _connected(rng: random.Random, n: int, percent: int) -> _Shape:
    import networkx

    for _ in range(_MAX_DRAWS):
        graph = networkx.empty_graph(n)
        pairs = _with_density(rng, n, percent)[1]
        graph.add_edges_from(pairs)
        if n < 2 or networkx.is_connected(graph):
            return n, pairs
    raise InputError(f"none of {_MAX_DRAWS} draws was connected: raise the density")


def _torus(dimensions: int) -> Callable[[random.Random, int], _Shape]:
    def shape(_: random.Random, side: int) -> _Shape:
        _check_size(dimensions * side**dimensions)
        sites = np.arange(side**dimensions).reshape((side,) * dimensions)
        bonds = (
            zip(sites.ravel().tolist(), np.roll(sites, 1, axis).ravel().tolist(), strict=True)
            for axis in range(dimensions)
        )
        pairs = {(min(bond), max(bond)) for bond in itertools.chain(*bonds) if bond[0] != bond[1]}
        return sites.size, sorted(pairs)

    return shape


def _ring_of_cliques(rng: random.Random, n: int) -> _Shape:
    _check_size(10 * n)
    pairs: set[tuple[int, int]] = set()
    for first in range(n):
        offsets = 0, 1, *rng.sample(range(2, 10), rng.randint(1, 3))
        pairs.update(itertools.combinations(sorted({(first + at) % n for at in offsets}), 2))
    return n, sorted(pairs)


def _signs(rng: random.Random, pairs: _Pairs) -> list[int]:
    signs = [(-1) ** index for index in range(len(pairs))]
    rng.shuffle(signs)
    return signs


def _gaussian(rng: random.Random, pairs: _Pairs) -> list[int]:
    return [round(rng.gauss(0, 100_000)) for _ in pairs]


def _ones(_: random.Random, pairs: _Pairs) -> list[int]:
    return [1] * len(pairs)


def _uniform(low: int, high: int) -> Callable[[random.Random, _Pairs], list[int]]:
    return lambda rng, pairs: [rng.randint(low, high) for _ in pairs]


def _distances(_: random.Random, pairs: _Pairs) -> list[int]:
    return [v - u for u, v in pairs]


_FAMILIES: dict[str, tuple[str, Callable[..., _Shape], Callable[..., list[int]]]] = {
    "pm": ("N_D", _with_density, _signs),
    "gauss": ("N_D", _with_density, _gaussian),
    "unit": ("N_D", _with_density, _ones),
    "conn": ("N_D", _connected, _ones),
    "random": ("N", _complete, _uniform(0, 9)),
    "clique": ("N", _complete, _distances),
    "kpp": ("N_M", _with_edges, _uniform(1, 1000)),
    "2g": ("L", _torus(2), _gaussian),
    "3g": ("L", _torus(3), _gaussian),
    "2pm": ("L", _torus(2), _signs),
    "3pm": ("L", _torus(3), _signs),
    "rows": ("N", _ring_of_cliques, _ones),
}
