"""The `study` and `bounds` commands, and the batches behind the first."""

import csv
import json
import os
import subprocess
import sys
import time

import pytest

from sdpbb import InputError, study
from sdpbb.runtime.batches import run_all
from sdpbb.study.plan import read_study
from sdpbb.study.runs import read_run
from tests.helpers import ROOT, command

STUDY = """
instances = ["pm_16_100", "*.txt"]
k = [3, 4]
seeds = [0, 1]
time_limit = 20
[settings.default]
[settings."=odd|name_$x$"]
preset = "sousa-sdp"
[settings.failing]
method = "flow"
"""


@pytest.mark.slow
@pytest.mark.process
def test_a_study_survives_a_kill_and_a_failing_setting(tmp_path):
    (tmp_path / "a.txt").write_text("3 3\n1 2 1\n2 3 1\n1 3 1\n")
    (tmp_path / "s.toml").write_text(STUDY)
    folder, arguments = tmp_path / "out", ["study", tmp_path / "s.toml", "-o", tmp_path / "out"]
    with subprocess.Popen(
        [sys.executable, "-m", "sdpbb", *arguments, "--workers", "1"], cwd=ROOT
    ) as first:
        while not list(folder.glob("runs/*.json")) and first.poll() is None:
            time.sleep(0.005)
        first.kill()
    kept = {
        path: path.read_text()
        for path in folder.glob("runs/*.json")
        if "optimal" in path.read_text()
    }
    done = command(*arguments, "--workers", 2)
    assert done.returncode == 0, done.stderr
    assert kept
    assert all(path.read_text() == text for path, text in kept.items())
    assert "needs connected parts" in done.stderr
    rows = list(csv.DictReader((folder / "summary.csv").read_text().splitlines()))
    assert [(r["setting"], r["proved"], r["failed"]) for r in rows] == [
        ("default", "8", "0"),
        ("'=odd|name_$x$", "8", "0"),
        ("failing", "0", "8"),
    ]
    assert r"=odd\|name\_\$x\$" in (folder / "cases.md").read_text()
    assert r"=odd\textbar{}name\_\$x\$" in (folder / "summary.tex").read_text()
    assert (folder / "profile-seconds.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.process
def test_a_worker_that_dies_fails_its_own_job_alone():
    outcomes = dict(run_all(lambda job: os._exit(1) if job == 1 else 1 / job, range(4), 2, False))
    assert [type(outcomes[job]) for job in range(4)] == [
        ZeroDivisionError,
        RuntimeError,
        float,
        float,
    ]


@pytest.mark.process
def test_a_batch_ends_quietly_on_a_machine_with_no_other_programs():
    done = command(
        "potts",
        "square",
        3,
        "--samples",
        2,
        "--workers",
        2,
        "--quiet",
        env=os.environ | {"PATH": ""},
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_a_failure_does_not_replace_the_record_that_another_study_has_written(
    tmp_path, monkeypatch
):
    (tmp_path / "s.toml").write_text('instances = "pm_9_100"\nk = 3\ntime_limit = 20')
    plan = read_study(tmp_path / "s.toml")

    def overtaken(function, runs, *_):
        monkeypatch.undo()
        study.run_study(plan, tmp_path, 0, False)
        return [(run, MemoryError()) for run in runs]

    monkeypatch.setattr(study, "run_all", overtaken)
    (record,) = study.run_study(plan, tmp_path, 0, False)
    assert [record["status"], *(read_run(path)["status"] for path in tmp_path.glob("runs/*"))] == [
        "optimal"
    ] * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("k = [3, 4]", "", "must give k"),
        ("k = [3, 4]", "k = [3, 4", "line"),
        ("seeds", "seed", "each key must be one of"),
        ('"*.txt"', '"gone.txt"', "no file is named 'gone.txt'"),
        ('method = "flow"', 'order = "random"', r"\[settings.failing\]: order must be"),
    ],
)
def test_a_faulty_study_file_is_refused_with_the_place(tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=f"s.toml: .*{message}"):
        read_study(tmp_path / "s.toml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/studies/*.toml")), ids=lambda p: p.name)
def test_the_example_studies_are_sound(path):
    assert len({run.setting for run in read_study(path).runs}) > 1


def test_a_study_settles_how_its_files_are_read(tmp_path):
    (tmp_path / "a.txt").write_text("a b 1\nb a 2\n")
    (tmp_path / "s.toml").write_text(STUDY)
    with pytest.raises(InputError, match="--duplicates sum"):
        read_study(tmp_path / "s.toml")
    (tmp_path / "s.toml").write_text(STUDY + '[read]\nduplicates = "max"\n')
    assert read_study(tmp_path / "s.toml").runs[-1].graph.total_weight == 2


def test_a_record_of_version_1_opens():
    record = read_run(ROOT / "tests/samples/study-run-1.json")
    assert (record["status"], record["instance"], record["k"]) == ("optimal", "pm_25_100", 3)


@pytest.mark.slow
@pytest.mark.process
def test_bounds_gives_a_table_and_a_plot(tmp_path):
    arguments = (
        "bounds",
        ROOT / "instances/3pm_3.txt",
        "-k",
        3,
        5,
        "--relaxation",
        "sdp,edge,spectral",
    )
    table = command(*arguments, "--plot", tmp_path / "b.svg")
    assert len(table.stdout.splitlines()) == 7, table.stderr
    assert "cycle" in table.stdout
    assert "<svg" in (tmp_path / "b.svg").read_text()
    rows = json.loads(command(*arguments, "--json").stdout)["bounds"]
    assert all(row["value"] >= row["best_cut"] == 26 for row in rows if row["k"] == 3)
