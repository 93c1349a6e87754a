"""Certificates: true ones verify, and nothing false does."""

import ast
import json
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import sdpbb
from benchmarks.suites import cases
from sdpbb import InputError, Options
from sdpbb.certificate import checker
from sdpbb.cli import commands
from sdpbb.model.subproblem import Subproblem
from tests.helpers import ROOT, all_values, as_matrix, inside, optimum, problems, seeds

GRAPH = sdpbb.generators.generate("pm_40_100")
SAMPLE = ROOT / "tests/samples/certificate-1.jsonl"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("certificates")


@pytest.fixture(scope="module")
def proof(folder):
    sdpbb.solve(GRAPH, 3, certificate=folder / "proof")
    return (folder / "proof").read_text()


def verdict(folder, graph, records):
    (folder / "changed").write_text("".join(json.dumps(record) + "\n" for record in records))
    return sdpbb.verify(graph, folder / "changed")


@pytest.mark.slow
@settings(max_examples=150)
@given(problem=problems(), seed=seeds)
def test_a_certificate_proves_the_optimum_and_no_lower_value(folder, problem, seed):
    matrix, options = as_matrix(problem), Options(heuristics=() if seed % 2 else None)
    sdpbb.solve(matrix, problem.k, certificate=folder / "c", options=options, seed=seed)
    found = sdpbb.verify(matrix, folder / "c")
    assert (found.reason, found.value, found.slack) == (None, optimum(problem), 0)
    header, *tree = map(json.loads, (folder / "c").read_text().splitlines())
    assert not verdict(folder, matrix, [header | {"bound": header["bound"] - 1}, *tree])


@settings(max_examples=150)
@given(problems(least=3, smaller=2), seeds)
def test_no_multipliers_give_a_leaf_a_bound_below_its_best_partition(problem, seed):
    rng, n, k = np.random.default_rng(seed), problem.n, problem.k
    used = int(rng.integers(1, min(k, n - 1) + 1))
    parts = [*range(used), *rng.integers(used, size=rng.integers(n - used)).tolist()]
    placed = dict(enumerate(parts))
    size = float(np.abs(problem.edges.weights).mean())
    cuts = []
    for _ in range(rng.integers(6)):
        b = rng.integers(-2, 3, 3).tolist()
        q = sum(b) % k
        cuts.append([size * rng.random() / 4, q * (k - q), rng.integers(n, size=3).tolist(), b])
    node = Subproblem(np.arange(n), n, 0).assigned(np.array([placed.get(v, -1) for v in range(n)]))
    best = int(all_values(problem)[inside(node, problem)].max())
    edges = list(zip(*(array.tolist() for array in problem.edges), strict=True))
    assert checker._leaf_bound(n, k, edges, placed, {}) >= best
    for scale in (0.5, 1, 2, 4, 8, 1000):
        leaf = {"cuts": cuts, "diagonal": [size * scale] * (n - len(placed))}
        try:
            assert checker._leaf_bound(n, k, edges, placed, leaf) >= best
        except checker.RejectedError:
            assert scale < 1000


def first_leaf(records):
    return next(record for record in records if record.get("cuts"))


def drop_a_leaf(records):
    records.remove(first_leaf(records))


def invalidate_a_cut(records):
    first_leaf(records)["cuts"][0][1] += 1


def negate_a_multiplier(records):
    first_leaf(records)["cuts"][0][0] *= -1


def drop_the_cuts(records):
    first_leaf(records)["cuts"].clear()


def raise_the_value(records):
    records[0]["value"] += 1
    records[0]["bound"] += 1


def worsen_the_partition(records):
    records[0].update(partition=[0] * 40, value=0)


def coarsen_the_step(records):
    records[0].update(step="1000", bound=0)
    records[1:] = [{}]


@pytest.mark.parametrize(
    ("tamper", "reason"),
    [
        (drop_a_leaf, "line"),
        (list.pop, "do not cover"),
        (invalidate_a_cut, "is not valid"),
        (negate_a_multiplier, "negative"),
        (drop_the_cuts, "this leaf"),
        (raise_the_value, "its partition is worth 107"),
        (worsen_the_partition, "does not claim an optimum"),
        (coarsen_the_step, "does not claim an optimum"),
        (lambda records: records[0].update(k=4), "line"),
        (lambda records: records[0].update(format_version=3), "newer"),
        (lambda records: records[2].update(records[1]), "has a part already"),
        (lambda records: records.append({}), "goes on"),
        (lambda records: first_leaf(records).update(diagonal=float("nan")), "line"),
        (list.clear, "not that of a certificate"),
    ],
)
def test_a_tampered_certificate_is_rejected(folder, proof, tamper, reason):
    records = list(map(json.loads, proof.splitlines()))
    tamper(records)
    assert reason in verdict(folder, GRAPH, records).reason


def test_a_certificate_does_not_serve_another_graph(folder, proof):
    records = list(map(json.loads, proof.splitlines()))
    parts = records[0]["partition"]
    # The partition keeps its value, but is no longer the best.
    raised = [(u, v, w if parts[u - 1] != parts[v - 1] else 1) for u, v, w in GRAPH.edges()]
    assert "leaf" in verdict(folder, raised, records).reason
    assert "40 vertices" in verdict(folder, [(1, 2)], records).reason


@pytest.mark.parametrize(
    ("weigh", "least", "most"),
    [
        (lambda w: w / 100, 0, 0),
        (lambda w: w / 3, 1e-30, 1e-15),
        (lambda w: np.cbrt(w).item(), 1e-30, 1.001e-10),
    ],
)
def test_decimals_are_proved_exactly_and_other_floats_to_their_rounding(folder, weigh, least, most):
    edges = [(u, v, weigh(w)) for u, v, w in sdpbb.generators.generate("gauss_20_100").edges()]
    result = sdpbb.solve(edges, 3, certificate=folder / "c")
    found = sdpbb.verify(edges, folder / "c")
    assert found.value == pytest.approx(result.value, rel=1e-14)
    assert least <= found.slack / sum(abs(w) for *_, w in edges) <= most


@pytest.mark.parametrize(("graph", "k"), [([], 2), ([(1, 2)], 1), ([(1, 2, -1)], 9), ([(1, 2)], 2)])
def test_trivial_problems_have_certificates(folder, graph, k):
    result = sdpbb.solve(graph, k, certificate=folder / "c")
    assert sdpbb.verify(graph, folder / "c").value == result.value


@pytest.mark.parametrize("case", cases("dense")[:4:3], ids=lambda case: case.instance)
def test_certificates_of_dense_cases_verify_with_two_threads(folder, case):
    sdpbb.solve(case.graph(), case.k, certificate=folder / "c", threads=2)
    assert sdpbb.verify(case.graph(), folder / "c").value == case.known


@pytest.mark.filterwarnings("ignore:the optimum is not proved")
@pytest.mark.parametrize("loses_journal", [False, True])
def test_a_certificate_survives_stops(tmp_path, loses_journal):
    files = {"checkpoint": tmp_path / "state", "certificate": tmp_path / "proof"}
    for _ in range(2):
        assert sdpbb.solve(GRAPH, 3, node_limit=4, **files).status == "node_limit"
    assert not files["certificate"].exists()
    with (tmp_path / "state.journal").open("w" if loses_journal else "a") as journal:
        journal.write("half a li")
    sdpbb.solve(GRAPH, 3, **files)
    assert sdpbb.verify(GRAPH, files["certificate"]).value == 107


def test_what_cannot_be_certified_is_refused_or_said(tmp_path):
    for asked in ({"connected": True}, {"options": Options(relaxation="edge")}):
        with pytest.raises(InputError, match="certificate"):
            sdpbb.solve(GRAPH, 3, certificate=tmp_path / "c", **asked)
    with pytest.warns(UserWarning, match="no certificate"):
        sdpbb.solve(GRAPH, 3, certificate=tmp_path / "c", node_limit=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "code"), [("random_20.txt", 0), ("kpp_20_80.txt", 1)])
def test_the_command_checks_a_certificate_of_format_1(name, code):
    arguments = ["verify", str(ROOT / "instances" / name), str(SAMPLE), "--json"]
    assert commands.main(arguments, standalone_mode=False) == code
    assert json.loads(CliRunner().invoke(commands, arguments).stdout)["verified"] == (not code)


def test_the_checker_imports_nothing_of_sdpbb():
    tree = ast.parse((ROOT / "sdpbb/certificate/checker.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports
    assert not any("sdpbb" in ast.unparse(node) or getattr(node, "level", 0) for node in imports)


@pytest.mark.parametrize(
    ("heavy", "light"), [(1e9, 0.5), (1e12, 0.25), (2e7, 1e-6), (1e11 * np.pi, np.pi), (10**15, 1)]
)
@pytest.mark.parametrize("is_on_a_grid", [False, True])
def test_weights_that_are_solved_exactly_are_granted_nothing(folder, heavy, light, is_on_a_grid):
    edges = [(0, 1, heavy), (1, 2, light)]
    step = Fraction(2) ** (math.frexp(heavy)[1] - 58) if is_on_a_grid else Fraction(repr(light))
    bound = sum(round(Fraction(weight) / step) for *_, weight in edges)
    header = {"format_version": 1, "k": 2, "step": str(step), "bound": bound}
    worse = header | {"value": heavy, "partition": [0, 1, 1]}
    assert "does not claim an optimum" in verdict(folder, edges, [worse, {}]).reason
    assert verdict(folder, edges, [header | {"value": heavy + light, "partition": [0, 1, 0]}, {}])


@pytest.mark.parametrize(("share", "is_accepted"), [(0.9e-10, True), (1.1e-10, False)])
def test_other_weights_are_granted_the_solvers_tolerance_and_no_more(folder, share, is_accepted):
    edges = [(0, 1, np.pi), (1, 2, np.e), (2, 3, share * (np.pi + np.e))]
    bound = sum(round(Fraction(weight) * 2**55) for *_, weight in edges)
    header = {"format_version": 1, "k": 2, "step": f"1/{2**55}", "bound": bound}
    header |= {"value": np.pi + np.e, "partition": [0, 1, 0, 0]}
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert bool(verdict(folder, edges, [header, {}])) == is_accepted
    assert ["hides 1 of the weights" in str(w.message) for w in caught] == [True] * is_accepted
