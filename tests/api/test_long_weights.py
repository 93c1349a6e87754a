"""Weights with more digits than a float or int64 has, against brute force in exact fractions."""

import itertools
import json
import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import sdpbb
from sdpbb import Constraints, InputError, Options, potts
from sdpbb.cli import commands
from sdpbb.generators import generate
from sdpbb.solver.refinement import Refinement
from tests.helpers import exact_value, partitions, seeds, spy

pytestmark = pytest.mark.filterwarnings("ignore:.*add up:UserWarning")
SETTINGS = st.sampled_from([Options(), Options(presolve=False, heuristics=())])
PAIRS = list(itertools.combinations(range(6), 2))


def values(edges, n, k):
    return [exact_value(edges, colours) for colours in partitions(n, k)]


@settings(max_examples=60)
@given(
    seeds,
    st.sampled_from([4 * 10**15, 2**53, 10**18, 10**20, 2**80, 10**40]),
    st.sampled_from([1, 32768]),
    st.sampled_from(["1", "0.1", "0.25"]),
    SETTINGS,
)
def test_long_integers_keep_their_last_digit_beside_any_light_weights(
    seed, big, last, unit, options
):
    rng = np.random.default_rng(seed)
    meant = [
        (
            u,
            v,
            big + last * int(rng.integers(3))
            if v < 4
            else int(rng.integers(-3, 4)) * Fraction(unit),
        )
        for u, v in PAIRS
    ]
    edges = [(u, v, int(w) if w % 1 == 0 else float(w)) for u, v, w in meant]
    result = sdpbb.solve(edges, 2, options=options)
    assert (result.status, result.tolerance) == ("optimal", 0)
    assert exact_value(meant, result.partition) == max(values(meant, 6, 2))


TRIANGLE = [(0, 1, 10**20 + 32768), (1, 2, 10**20), (0, 2, 10**20), (0, 3, -1), (1, 3, -1)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.txt", "4 5\n" + "".join(f"{u + 1} {v + 1} {w}\n" for u, v, w in TRIANGLE)),
        (
            "g.csv",
            "from,to,weight\n" + "".join(f"{u},{v},{w}\n{v},{u},{w}\n" for u, v, w in TRIANGLE),
        ),
        ("g.json", json.dumps(TRIANGLE)),
        (
            "g.graphml",
            "".join(nx.generate_graphml(nx.Graph((u, v, {"weight": w}) for u, v, w in TRIANGLE))),
        ),
    ],
    ids=["rudy", "csv", "json", "graphml"],
)
def test_every_command_takes_a_file_of_long_integers(tmp_path, monkeypatch, capsys, name, text):
    def run(line):
        assert not commands.main([*line.split(), "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text)
    best = 2 * 10**20 + 32767
    assert run(f"info {name}")["total_weight"] == 3 * 10**20 + 32766
    solved = run(f"{name} -k 2 -o parts.gexf --checkpoint c --certificate p --threads 1")
    assert (solved["status"], solved["value"], solved["bound"]) == ("optimal", best, best)
    with pytest.warns(UserWarning, match="hides 2 of the weights"):
        assert run(f"verify {name} p")["value"] == best
    assert run(f"potts {name} --workers 1")["samples"][0]["energy"] == -3 * 10**20 - 32768


@pytest.mark.parametrize(
    ("heavy", "heavier"),
    [
        (f"{10**20}.0", f"{10**20 + 1}.00"),
        (f"{4 * 10**15}", f"{4 * 10**15}.1"),
        ("1e20", 10**20 + 1),
    ],
)
def test_a_large_number_in_a_file_keeps_its_last_digit(tmp_path, heavy, heavier):
    (tmp_path / "g.csv").write_text(f"from,to,weight\na,b,{heavier}\nb,c,{heavy}\na,c,{heavy}\n")
    found = sdpbb.solve(tmp_path / "g.csv", 2, optima=3).optima
    assert [parts["a"] != parts["b"] for parts in found.partitions] == [True, True]


@pytest.mark.parametrize("kind", [Decimal, Fraction])
def test_exact_numbers_that_round_to_one_float_stay_apart(kind):
    edges = [(0, 1, kind(1)), (1, 2, kind(1)), (0, 2, kind(1))]
    for at, (u, v, _) in enumerate(edges):
        lighter = [*edges[:at], (u, v, kind("0.99999999999999999999")), *edges[at + 1 :]]
        result = sdpbb.solve(lighter, 2, optima=0)
        assert (result.partition[u] == result.partition[v], result.optima.count) == (True, 1)


def test_the_rounding_of_a_heavy_float_is_not_forgiven_if_it_outweighs_a_step():
    edges = [(0, 1, 1e14 + 1 / 32), (1, 2, 1e14), (0, 2, 1e14), (0, 3, -0.001), (1, 3, -0.001)]
    result = sdpbb.solve(edges, 2)
    assert (result.status, result.partition[0] != result.partition[1]) == ("optimal", True)


REPEATS = [(0, 1, 100.1), (0, 1, -100.0), (1, 2, 0.1), (0, 2, 0.1)]


def as_file(folder):
    (folder / "g.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in REPEATS))
    return folder / "g.txt"


@pytest.mark.parametrize(
    "form",
    [
        lambda _: REPEATS,
        lambda _: nx.MultiGraph((u, v, {"weight": w}) for u, v, w in REPEATS),
        lambda _: scipy.sparse.coo_array(
            ([100.1, -100, 0.1, 0.1], ([0, 0, 1, 0], [1, 1, 2, 2])), (3, 3)
        ),
        lambda _: sdpbb.Graph(range(3), *map(np.array, zip(*REPEATS, strict=True))),
        as_file,
    ],
)
def test_repeated_decimals_add_up_as_decimals(tmp_path, form):
    result = sdpbb.solve(sdpbb.read(form(tmp_path), duplicates="sum"), 2, optima=0)
    assert (result.value, result.tolerance, result.optima.count) == (0.2, 0, 3)


@pytest.mark.parametrize(
    ("entries", "total"),
    [
        ([1e12, 1e-9], 10**12 + Fraction(1, 10**9)),
        ([1e20, math.pi, -1e20], math.pi),
        ([100 / 3, -33.0], 1 / 3),
        ([2**62, 2**62, 1], 2**63 + 1),
        ([10**20 + 1, 0.5], 10**20 + Fraction(3, 2)),
    ],
)
def test_no_entry_of_a_pair_is_lost_in_their_sum(entries, total):
    graph = sdpbb.read([*((0, 1, weight) for weight in entries), (1, 2, 1)], duplicates="sum")
    assert graph.weights.tolist() == [total, 1]


def test_narrow_integers_of_a_sparse_matrix_do_not_overflow_as_they_add_up():
    matrix = scipy.sparse.coo_array((np.array([100, 100], np.int8), ([0, 0], [1, 1])), (2, 2))
    assert sdpbb.solve(matrix, 2).value == 200


def test_a_field_and_the_diagonal_add_up_as_decimals():
    couplings = {(0, 0): 100.1, (0, 1): -0.1, (1, 1): 1}
    assert potts.degeneracy(couplings, 2, {0: -100}, convention="ising").count == 2


def test_a_few_heavy_floats_do_not_blunt_the_rest(monkeypatch):
    visits = spy(monkeypatch, Refinement, "_visit")
    tolerances = []

    @settings(max_examples=80)
    @given(seeds, st.sampled_from([1e5, 1e11, 1e17, 1e60]), st.integers(2, 3), SETTINGS)
    def solve(seed, big, k, options):
        rng = np.random.default_rng(seed)
        light = rng.normal(size=15) if seed % 2 else rng.uniform(1, 1.001, 15)
        is_heavy = rng.permutation(15) < rng.choice([1, 3, 9])
        weights = light + is_heavy * big * rng.choice([-1, 1], 15)
        edges = [(u, v, w) for (u, v), w in zip(PAIRS, weights.tolist(), strict=True)]
        result = sdpbb.solve(edges, k, options=options, optima=0)
        every = values(edges, 6, k)
        assert result.status == "optimal"
        assert result.tolerance <= 1e-10 * np.abs(light).sum()
        assert max(every) - exact_value(edges, result.partition) <= result.tolerance
        assert max(every) <= result.bound
        assert not result.optima.is_exact or result.optima.count == every.count(max(every))
        tolerances.append(result.tolerance)

    solve()
    assert len(visits) > 40
    assert np.count_nonzero(tolerances) > 5


@pytest.mark.parametrize("big", [1e11, 1e25])
def test_a_big_m_edge_gives_the_optimum_of_the_constraint_that_it_stands_for(big):
    rng = np.random.default_rng(2)
    light = [(u, v, float(rng.normal())) for u, v in itertools.combinations(range(30), 2)]
    best = sdpbb.solve(light, 3, constraints=Constraints(apart=[(0, 1)])).value
    edges = [(0, 1, big), *light[1:]]
    result = sdpbb.solve(edges, 3)
    assert (result.status, result.tolerance) == ("optimal", 0)
    assert float(exact_value(light, result.partition)) == pytest.approx(best, abs=1e-9)
    stopped = sdpbb.solve(edges, 3, node_limit=0)
    assert stopped.status == "node_limit"
    assert exact_value(light, stopped.partition) > 0.9 * best


def test_partitions_that_tie_but_for_noise_are_told_apart_in_few_searches(monkeypatch):
    visits = spy(monkeypatch, Refinement, "_visit")
    rng = np.random.default_rng(0)
    edges = [
        (u, v, 0.3 - 0.1 * int(rng.integers(8))) for u, v in itertools.combinations(range(9), 2)
    ]
    assert 0 < min(abs(w) for *_, w in edges) < 1e-16
    result = sdpbb.solve(edges, 2)
    assert (result.status, exact_value(edges, result.partition)) == (
        "optimal",
        max(values(edges, 9, 2)),
    )
    assert 0 < len(visits) < 20


@settings(max_examples=30)
@given(seeds, st.sampled_from([1e11, 1e30, 2**62 + 1, 10**30]))
def test_a_heavy_field_or_coupling_does_not_blunt_a_glass(seed, big):
    rng = np.random.default_rng(seed)
    bonds = {pair: float(rng.normal()) for pair in PAIRS} | {(0, 1): big * int(rng.choice([-1, 1]))}
    fields = rng.normal(size=(6, 3)).tolist()
    fields[2][:2] = big, big

    def energy(spins):
        alike = [J for (u, v), J in bonds.items() if spins[u] == spins[v]]
        return -sum(map(Fraction, alike + [fields[v][spins[v]] for v in range(6)]))

    state = potts.ground_state(bonds, 3, fields)
    assert (state.status, state.tolerance) == ("optimal", 0)
    assert energy(state.spins) == min(map(energy, itertools.product(range(3), repeat=6)))


@pytest.mark.parametrize("big", [math.pi * 1e12, 10**25])
def test_a_heavy_cost_does_not_blunt_a_vertex_cut(big):
    for costs in itertools.permutations([math.e, math.sqrt(2), math.sqrt(3)]):
        cut = sdpbb.min_vertex_cut(nx.path_graph(5), 2, costs=[big, *costs, big])
        assert (cut.status, cut.value, cut.tolerance) == ("optimal", math.sqrt(2), 0)
    cut = sdpbb.min_vertex_cut(nx.path_graph(4), 2, costs=[1, 10**25 + 1, 10**25, 1])
    assert (cut.value, cut.removed) == (10**25, {2})


@pytest.mark.parametrize("weight", [1e23, 10**23, 2.0**80, 1.23456789012345e18, 3 * 10**40 + 1])
@pytest.mark.parametrize("name", ["min_size", "max_size"])
def test_a_huge_vertex_weight_meets_a_limit_of_its_own_size(weight, name):
    constraints = Constraints(vertex_weights=[weight, weight], **{name: weight})
    result = sdpbb.solve([(0, 1, -1)], 2, constraints=constraints)
    assert (result.status, result.part_weights) == ("optimal", [weight, weight])


def test_a_partition_that_fits_only_the_rounded_vertex_weights_is_not_returned():
    constraints = Constraints(vertex_weights=[2**70, 1, 2**69], max_size=2**70)
    with pytest.raises(InputError, match="vertex weights span too many digits"):
        sdpbb.solve([(0, 1, -1), (1, 2, 1)], 2, constraints=constraints)
    result = sdpbb.solve(
        [(0, 2, 1), (1, 2, 0)], 2, constraints=constraints, start=[[0], [1, 2]], optima=9
    )
    assert (result.part_weights, result.optima.count) == ([2**70, 2**69 + 1], 1)


@settings(max_examples=60)
@given(seeds, st.sampled_from([{"gap": 1e-6}, {"time_limit": 0}, {"node_limit": 0}]), SETTINGS)
def test_a_result_is_never_worse_than_its_start(seed, limit, options):
    rng = np.random.default_rng(seed)
    edges = [(u, v, 2**59 + int(rng.integers(-200, 200))) for u, v in PAIRS]
    every = values(edges, 6, 2)
    start = dict(enumerate(partitions(6, 2)[np.argmax(every)].tolist()))
    assert sdpbb.solve(edges, 2, start=start, options=options, **limit).value == max(every)


def test_a_refinement_resumes_from_its_checkpoint(tmp_path):
    edges = [(u, v, w * 1e-9) for u, v, w in generate("pm_60_100").edges()] + [("x", "y", -1e12)]
    whole = sdpbb.solve(edges, 3)
    sdpbb.solve(edges, 3, checkpoint=tmp_path / "c", node_limit=whole.nodes - 3)
    rest = sdpbb.solve(edges, 3, checkpoint=tmp_path / "c")
    assert (rest.status, rest.value) == ("optimal", whole.value)
    assert 0 < rest.nodes < 0.2 * whole.nodes
