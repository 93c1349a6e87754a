"""Vertex weights and limits for each part, beside every other constraint, against brute force."""

import itertools
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import sdpbb
from sdpbb import Constraints, Options, Status
from sdpbb.engines.peeling.engine import Peeling
from sdpbb.relaxations.sdp.size_rows import SizeLimits
from tests.helpers import WEIGHTS, seeds, spy

VERTEX_WEIGHTS = {
    "none": lambda rng, n: None,
    "digits": lambda rng, n: rng.integers(0, 5, n).tolist(),
    "populations": lambda rng, n: rng.integers(1000, 90000, n).tolist(),
    "tenths": lambda rng, n: [Fraction(int(w), 10) for w in rng.integers(0, 8, n)],
    "near ties": lambda rng, n: (10**16 + rng.integers(0, 3, n)).tolist(),
    "reals": lambda rng, n: list(map(Fraction, np.exp(rng.normal(0, 3, n)))),
}
BARE = {"presolve": False, "heuristics": ()}
SETTINGS = {
    "default": Options(),
    "no heuristics": Options(heuristics=()),
    "sdp": Options(relaxation="sdp", **BARE),
    "sdp unpropagated": Options(relaxation="sdp", propagation=False, **BARE),
    "sdp by pairs": Options(relaxation="sdp", splitting="dichotomic", **BARE),
    "edge": Options(relaxation="edge", **BARE),
}


def as_given(number):
    """Return an exact number as a caller would write it."""
    return float(number) if isinstance(number, Fraction) else number


class Request:
    """A random request, with every numbered partition that obeys it and the value of each."""

    def __init__(self, seed, is_small=False, connected=None, is_negative=None):
        rng = np.random.default_rng(seed)
        self.k = k = int(rng.choice([1, 2, 2, 2, 3, 3, 3, 3, 4, 4]))
        n = max(1, {2: 9, 3: 7}.get(k, 6) - is_small - int(rng.geometric(0.6)) + 1)
        self.connected = bool(rng.random() < 0.4) if connected is None else connected
        self.graph = nx.gnp_random_graph(n, rng.choice([0.4, 0.6, 0.9]), int(rng.integers(2**30)))
        edges = self.graph.edges
        weights = WEIGHTS[rng.choice(list(WEIGHTS)[: 5 if is_small else None])](rng, len(edges))
        if is_negative or (is_negative is None and rng.random() < 0.4):
            weights = -np.abs(weights)
        nx.set_edge_attributes(
            self.graph, dict(zip(edges, weights.tolist(), strict=True)), "weight"
        )
        given = VERTEX_WEIGHTS[rng.choice(list(VERTEX_WEIGHTS)[: 2 if is_small else None])](rng, n)
        self.sizes = given or [1] * n
        self.least, self.most = self._limits(rng, n)
        more = self._others(rng, n)
        self.constraints = Constraints(
            vertex_weights=given and dict(enumerate(map(as_given, given))),
            min_size=list(map(as_given, self.least)),
            max_size=list(map(as_given, self.most)),
            **more,
        )
        self.values = {
            parts: sum(w for u, v, w in edges.data("weight") if parts[u] != parts[v])
            for parts in itertools.product(range(k), repeat=n)
            if self.obeys(parts)
        }

    def _limits(self, rng, n):
        """Return limits at or near the sizes of a random partition, often the same for all."""
        sizes = self.part_sizes(
            rng.permutation(n) % self.k if rng.random() < 0.5 else rng.integers(self.k, size=n)
        )
        steps = [0, 0, min(self.sizes), max(self.sizes)]
        least = [max(size - steps[rng.integers(4)], 0) for size in sizes]
        most = [size + steps[rng.integers(4)] for size in sizes]
        if rng.random() < 0.4:
            least, most = [min(least)] * self.k, [max(most)] * self.k
        if rng.random() < 0.15:
            most[0] = max(most[0] - max(self.sizes), 0)
        side = rng.random()
        return [0] * self.k if side < 0.2 else least, [None] * self.k if side > 0.85 else most

    def _others(self, rng, n):
        k = self.k
        makers = {
            "fixed": lambda: {int(v): int(rng.integers(k)) for v in rng.integers(n, size=2)},
            "together": lambda: rng.integers(n, size=(rng.integers(1, 3), 2)).tolist(),
            "apart": lambda: [
                rng.permutation(max(n, 2))[:2] % n for _ in range(rng.integers(1, 4))
            ],
            "nonempty": lambda: True,
            "allowed": lambda: {
                int(v): set(rng.integers(k, size=k).tolist()) for v in rng.integers(n, size=2)
            },
        }
        chance = rng.choice([0, 0.2, 0.4])
        more = {key: make() for key, make in makers.items() if rng.random() < chance}
        if self.connected and "allowed" in more:  # Each part then needs a fixed vertex.
            more |= {"fixed": {v: v for v in range(k)}} if n >= k else {"allowed": {}}
        return more

    def part_sizes(self, parts):
        return [
            sum(w for w, p in zip(self.sizes, parts, strict=True) if p == part)
            for part in range(self.k)
        ]

    def obeys(self, parts):
        asked = self.constraints
        members = [[v for v in self.graph if parts[v] == part] for part in range(self.k)]
        limits = zip(self.least, members, self.most, strict=True)
        sizes = ((least, sum(self.sizes[v] for v in part), most) for least, part, most in limits)
        return (
            all(least <= size and (most is None or size <= most) for least, size, most in sizes)
            and all(parts[v] == part for v, part in asked.fixed.items())
            and all(parts[v] in choice for v, choice in asked.allowed.items())
            and all(parts[u] == parts[v] for u, v in asked.together)
            and all(parts[u] != parts[v] for u, v in asked.apart)
            and (all(members) or not (asked.nonempty or self.connected))
            and not (
                self.connected and not all(nx.is_connected(self.graph.subgraph(m)) for m in members)
            )
        )

    def solve(self, **more):
        """Solve the request, and compare the result with brute force."""
        result = sdpbb.solve(
            self.graph, self.k, connected=self.connected, constraints=self.constraints, **more
        )
        if not self.values:
            assert (result.status, result.value, result.part_weights) == ("infeasible", None, [])
            assert result.reason
            return result
        parts = tuple(result.partition.values())
        assert result.status is Status.OPTIMAL
        assert result.value == result.bound == self.values[parts] == max(self.values.values())
        sizes = self.part_sizes(parts)[: len(result.parts)]
        assert result.part_weights == pytest.approx(list(map(as_given, sizes)), rel=1e-15)
        return result


@pytest.mark.slow
@pytest.mark.parametrize("name", SETTINGS)
def test_sizes_agree_with_brute_force_beside_any_other_constraint(name, monkeypatch):
    rows = spy(monkeypatch, SizeLimits, "write")
    passes = spy(monkeypatch, Peeling, "_pass")
    seen = Counter()

    @settings(max_examples=150)
    @given(seed=seeds)
    def solve(seed):
        seen[Request(seed).solve(options=SETTINGS[name], seed=seed).status] += 1

    solve()
    assert min(seen["optimal"], seen["infeasible"]) > 15
    assert name == "edge" or len(rows) > 20
    assert SETTINGS[name].relaxation != "auto" or len(passes) > 10


@pytest.mark.slow
@pytest.mark.parametrize("name", ["no heuristics", "sdp", "edge"])
@settings(max_examples=100)
@given(seed=seeds)
def test_a_start_just_short_of_the_optimum_does_not_hide_it(name, seed):
    request = Request(seed)
    values = request.values
    if worse := [parts for parts in values if values[parts] < max(values.values())]:
        request.solve(options=SETTINGS[name], start=dict(enumerate(max(worse, key=values.get))))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["assignment", "flow", "cut", "lmr"])
@settings(max_examples=30)
@given(seed=seeds)
def test_the_integer_programs_agree_with_brute_force(method, seed):
    Request(seed, True, method != "assignment").solve(options=Options(method=method))


@pytest.mark.slow
@settings(max_examples=15)
@given(seed=seeds)
def test_the_bundle_method_agrees_with_brute_force(seed):
    Request(seed).solve(options=Options(relaxation="bundle", **BARE))


@pytest.mark.slow
@settings(max_examples=120)
@given(seed=seeds)
def test_optima_are_counted_with_and_without_the_numbers_of_their_parts(seed):
    request = Request(seed)
    optima = request.solve(optima=2).optima
    top = max(request.values.values(), default=None)
    best = [parts for parts, value in request.values.items() if value == top]
    assert (optima.labelled_count, optima.is_exact) == (len(best), True)
    assert all(tuple(partition.values()) in best for partition in optima.partitions)
    if not request.constraints.allowed:  # With lists, the numbers of the parts are in the request.
        assert optima.count == len({tuple(map(parts.index, parts)) for parts in best})


def test_a_search_with_differing_limits_resumes_from_its_checkpoint(tmp_path):
    graph = sdpbb.generators.generate("pm_26_100")
    constraints = Constraints(min_size=[3, 8, 12], max_size=[5, 9, 14], fixed={graph.labels[0]: 1})
    whole = sdpbb.solve(graph, 3, constraints=constraints)
    asked = {"checkpoint": tmp_path / "run", "options": Options(heuristics=())}
    stopped = sdpbb.solve(graph, 3, constraints=constraints, node_limit=4, **asked)
    assert stopped.status == "node_limit"
    for other in (
        replace(constraints, max_size=[5, 10, 14]),
        replace(constraints, fixed={graph.labels[0]: 2}),
        replace(constraints, vertex_weights=[2] + [1] * 25),
    ):
        with pytest.raises(sdpbb.InputError, match="other constraints"):
            sdpbb.solve(graph, 3, constraints=other, **asked)
    resumed = sdpbb.solve(graph, 3, constraints=constraints, threads=2, **asked)
    assert (resumed.status, resumed.value) == ("optimal", whole.value)
