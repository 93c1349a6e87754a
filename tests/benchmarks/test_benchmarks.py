import shlex
import sys

import pytest

from benchmarks import simulation
from benchmarks.runs import OWN, Run, contradiction, mean_time, run
from benchmarks.suites import Case, cases
from sdpbb import Options
from sdpbb.generators import generate
from sdpbb.io.graphs import rudy_text
from sdpbb.model.incumbent import Incumbent
from sdpbb.search.factory import TreeKind
from sdpbb.search.parallel.worker import Job
from tests.helpers import ROOT, as_problem, python

CASE = Case("pm_40_100", 3, 107, True)


def test_a_single_case_knows_its_optimum_but_not_under_another_seed():
    assert cases("pm_40_100:3") == [CASE]
    assert CASE.reseeded(1).known is None


def test_an_absolute_path_is_a_case_and_needs_no_public_data(monkeypatch):
    monkeypatch.delenv("SDPBB_DATA", raising=False)
    (case,) = cases(f"{ROOT}/instances/pm_*.txt:3")
    assert (case.graph().vertex_count, case.k, case.known) == (30, 3, None)


@pytest.mark.parametrize(
    ("run", "is_wrong"),
    [
        (Run(1, True, 107), False),
        (Run(1, False, 100, 110), False),
        (Run(1, True, 106), True),
        (Run(1, False, 108, 110), True),
        (Run(1, False, 100, 106), True),
    ],
)
def test_answers_are_judged_by_the_optimum_also_without_a_proof(run, is_wrong):
    assert bool(contradiction(CASE, run, [])) == is_wrong


def test_balanced_parts_get_negated_weights_and_their_limits(tmp_path):
    (case,) = cases("unit_14_50:4", "balanced")
    graph, sizes = case.posed("balanced")
    (tmp_path / "graph.txt").write_text(rudy_text(graph))
    flags = ["solve", "{file}", "-k", "{k}", "--json", "--quiet", "{sizes}"]
    limited, free = (run([OWN, *flags], tmp_path / "graph.txt", 4, 60, own) for own in (sizes, []))
    assert limited.value < free.value == 0


def test_an_unproved_run_counts_as_the_limit():
    assert mean_time([Run(0.9, True), Run(1.0)], 3.9) == pytest.approx(1.9)


@pytest.mark.slow
@pytest.mark.process
@pytest.mark.parametrize(("value", "code"), [(107, 0), (106, 1)])
def test_the_command_runs_an_external_peer_and_checks_it(tmp_path, value, code):
    script = tmp_path / "peer.py"
    script.write_text(f"""print('{{"value": {value}, "proved": true, "seconds": 1}}')""")
    peer = "mock=" + shlex.join([sys.executable, str(script), "{file}"])
    done = python("-m", "benchmarks", "pm_40_100:3", "--peer", peer)
    assert done.returncode == code
    assert "shifted geom. mean" in done.stdout
    assert ("WRONG: mock" in done.stdout) == bool(code)


def test_the_simulation_does_all_the_work_and_no_more_than_its_workers_can():
    job = Job(TreeKind("sdp"), Incumbent(as_problem(generate("pm_40_100"), 3)), Options())
    tree, _ = simulation.record(job)
    tree = tree._replace(clock=[0.1 * node for node in range(len(tree.clock))])
    free, work = simulation.Costs(0, 0, 0), 50 * tree.clock[-1] + 49 * 0.1
    assert simulation.simulate(tree, free, 1, 50)[0] == pytest.approx(work)
    assert work / 8 <= simulation.simulate(tree, free, 8, 50)[0] < work / 4


def test_a_proof_of_infeasibility_counts_and_is_checked():
    flags = ["vertex-cut", "{file}", "-k", "{k}", "--json", "--quiet"]
    proof = run([OWN, *flags], ROOT / "instances/pm_30_100.txt", 2, 10)
    assert (proof.proved, proof.value) == (True, None)
    assert "no solution" in contradiction(Case("pm_30_100", 2, 5), proof, [proof], -1)
