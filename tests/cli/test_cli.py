import json
import os
import signal
import subprocess
import sys

import pytest

import sdpbb
from tests.helpers import ROOT, command, exact_value, python

pytestmark = pytest.mark.process
GRAPH = ROOT / "instances/pm_30_100.txt"


def test_json_and_the_output_file_hold_the_optimal_partition(tmp_path):
    done = command(GRAPH, "-k", 3, "--json", "--threads", 1, "-o", tmp_path / "out.json")
    said, stored = json.loads(done.stdout), sdpbb.read_result(tmp_path / "out.json")
    assert done.returncode == 0
    assert (said["status"], said["gap"], said["bound"]) == ("optimal", 0, stored.value)
    assert exact_value(sdpbb.read(GRAPH).edges(), stored.partition) == said["value"]
    assert "Best cut" in done.stderr


def test_quiet_prints_the_report_alone_and_a_limit_is_no_failure():
    done = command("-k", 2, "--quiet", "--unweighted", "--time-limit", 0, GRAPH)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.split()[:2] == ["Status", "time_limit"]


def test_info_describes_what_generate_wrote(tmp_path):
    command("generate", "clique_4", "-o", tmp_path / "g")
    said = json.loads(command("info", tmp_path / "g", "--json").stdout)
    assert (said["vertices"], said["edges"], said["total_weight"]) == (4, 6, 10)
    assert "Total weight       6\n" in command("info", tmp_path / "g", "--unweighted").stdout


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([GRAPH], "Missing option '-k'"),
        ([GRAPH, "-k", 0], "'-k'"),
        ([GRAPH, "-k", 2, "--gap", "nan"], "gap must be"),
        (["absent", "-k", 2], "cannot read absent: no such file"),
        (["\x1b[2J", "-k", 2], r"cannot read \x1b[2J"),
        ([ROOT / "LICENSE", "-k", 2], "LICENSE, line 5"),
        ([GRAPH, "-k", 2, "-o", "absent/out"], "its folder does not exist"),
        ([GRAPH, "-k", 2, "-o", GRAPH], "the graph's own file"),
        (["generate", "pm_5"], "must have the form pm_N_D"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(args, message):
    done = command(*args)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_help_imports_nothing_heavy():
    done = python("-X", "importtime", "-m", "sdpbb", "--help")
    assert "--time-limit" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("moment", ["Compiling", "Best cut"])
def test_ctrl_c_prints_the_result_and_exits_with_130(tmp_path, moment):
    command("generate", "pm_100_100", "-o", tmp_path / "g")
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path)} if moment == "Compiling" else {}
    process = subprocess.Popen(
        [sys.executable, "-m", "sdpbb", tmp_path / "g", "-k3", "--json", "--time-limit=60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=ROOT,
        env=os.environ | empty_cache,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert any(moment in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    said = json.loads(process.communicate()[0])
    assert (process.returncode, said["status"], len(said["partition"])) == (130, "interrupted", 100)
    assert said["value"] < said["bound"]


def test_a_report_without_the_vertices_says_where_they_are(tmp_path):
    (tmp_path / "g").write_text("".join(f"a{v} a{v + 1}\n" for v in range(106)))
    assert "-o FILE or --json" in command(tmp_path / "g", "-k", 2).stdout
    assert "listed in p.csv" in command("g", "-k", 2, "-o", "p.csv", cwd=tmp_path).stdout
    assert "in .partition" in sdpbb.solve(tmp_path / "g", 2)._repr_html_()


@pytest.mark.parametrize(("seconds", "has_star"), [(0, True), (60, False)])
def test_the_table_of_bounds_explains_its_star(seconds, has_star):
    table = command("bounds", GRAPH, "-k", 3, "--relaxation", "sdp", "--time-limit", seconds).stdout
    assert table.count("*") == 2 * has_star
    assert ("* This bound is true" in table) == has_star


@pytest.mark.slow
def test_a_count_of_thousands_of_digits_is_reported_and_stored(tmp_path):
    (tmp_path / "g").write_text("".join(f"a{v} a{v + 1}\n" for v in range(7500)))
    done = command(tmp_path / "g", "-k5", "--optima=0", "-q", "-o", tmp_path / "r.json")
    assert (done.returncode, done.stderr) == (0, "")
    assert sdpbb.read_result(tmp_path / "r.json").optima.labelled_count == 5 * 4**7500
