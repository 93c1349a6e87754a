"""No output costs the user a file, has another format than its suffix, or runs in a spreadsheet."""

import csv
import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sdpbb
from sdpbb import InputError, potts
from sdpbb.cli import commands
from sdpbb.io import disk
from sdpbb.io.tables import as_csv, as_latex
from tests.helpers import ROOT, command, spy

PATH = "source,target\na,b\nb,c\nc,d\n"
FILES = {
    "g.csv": PATH,
    "c.journal": PATH,
    "g.svg": PATH,
    "cases.csv": PATH,
    "parts.csv": "vertex,part\na,0\nb,1\nc,0\nd,1\n",
    "s.toml": 'instances = ["cases.csv"]\nk = 2\ntime_limit = 2\n',
    "summary.md": 'instances = ["pm_5_100"]\nk = 2\ntime_limit = 2\n',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    os.link("g.csv", "link.csv")
    return tmp_path


def run(line):
    return commands.main(line.split(), standalone_mode=False)


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("call", "use"),
    [
        ("g.csv -k 2 -o link.csv", "the graph's own file"),
        ("g.csv -k 2 --start parts.csv -o parts.csv", "the file of --start"),
        ("g.csv -k 2 --fixed parts.csv --certificate parts.csv", "the file of --fixed"),
        ("c.journal -k 2 --checkpoint c --certificate p", "the graph's own file"),
        ("g.csv -k 2 --checkpoint c --certificate p -o c.journal", "the file of --output"),
        ("vertex-cut g.csv -k 2 --costs parts.csv -o parts.csv", "the file of --costs"),
        ("bounds g.svg -k 2 --plot g.svg", "the graph's own file"),
        ("potts g.csv -o g.csv", "the graph's own file"),
        ("potts square 3 -o p.png --plot p.png", "the file of --output"),
        ("study s.toml -o .", "an instance"),
        ("study summary.md -o .", "the study's own file"),
        (lambda: sdpbb.solve("g.csv", 2, certificate="g.csv"), "the graph's own file"),
        (
            lambda: sdpbb.solve(sdpbb.read("g.csv"), 2, certificate="link.csv"),
            "the graph's own file",
        ),
        (
            lambda: sdpbb.solve("c.journal", 2, checkpoint="c", certificate="p"),
            "the graph's own file",
        ),
        (
            lambda: sdpbb.solve("g.csv", 2, checkpoint="c", certificate="c.journal"),
            "the certificate",
        ),
    ],
)
def test_an_output_never_replaces_an_input_or_another_output(call, use):
    before = contents()
    with pytest.raises(InputError, match=f"cannot write .*: it is {use}"):
        run(call) if isinstance(call, str) else call()
    assert contents() == before


@pytest.mark.process
def test_an_output_never_replaces_the_file_on_standard_input(folder):
    with open("g.csv") as graph:
        done = command("-", "-k", 2, "-o", folder / "g.csv", stdin=graph)
    assert (done.returncode, Path("g.csv").read_text()) == (2, PATH)


def test_a_run_with_no_partition_replaces_no_file(capsys):
    before = contents()
    assert not run("g.csv -k 2 --max-size 1 -o parts.csv --plot g.svg")
    assert contents() == before
    assert "parts.csv is left as it was" in capsys.readouterr().err
    run("g.csv -k 2 --max-size 1 -o new.json")
    assert sdpbb.read_result("new.json").status == "infeasible"


@pytest.mark.parametrize(
    "line",
    [
        *(f"g.csv -k 2 -o p.{kind}" for kind in ("xlsx", "HTML", "mps", "tex", "gml", "csv.gz")),
        "vertex-cut g.csv -k 2 -o p.parquet",
        "potts square 3 --workers 1 -o p.csv",
        "generate pm_5_100 -o p.graphml",
    ],
)
def test_a_suffix_that_names_another_format_is_refused_before_the_solve(monkeypatch, line):
    solves = spy(monkeypatch, sdpbb.runtime.limits.Limits, "run")
    before = contents()
    with pytest.raises(InputError, match=r"has no \.\w+ format. End its name in \."):
        run(line)
    assert (contents(), solves) == (before, [])


@pytest.mark.parametrize("name", ["p", "p.txt", "p.sol", "g.part.2"])
def test_a_suffix_that_names_no_format_gets_text(name):
    run(f"g.csv -k 2 -q -o {name}")
    assert Path(name).read_text() == "a 0\nb 1\nc 0\nd 1\n"


def test_a_batch_that_is_stored_under_another_suffix_still_resumes():
    (first,) = potts.batch([potts.square(3)], output="b.json")
    os.rename("b.json", "b.csv")
    assert potts.batch([potts.square(3)], output="b.csv")[0].seconds == first.seconds


HOSTILE = [
    "x;=2+2",
    "x,=2+2",
    "x\t@A1",
    "x\n+A1",
    'x;"=A1',
    "x; -A1",
    "=A1",
    "\r=A1",
    "\x1b[2J\x9b",
]


@pytest.mark.parametrize("written", ",\t")
@pytest.mark.parametrize("expected", ",;\t")
def test_no_locale_splits_a_formula_off_a_cell(written, expected):
    text = as_csv([[label, 1, label] for label in HOSTILE], written)
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=expected) for cell in row]
    assert len(cells) >= len(HOSTILE)
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
    assert not {"\x1b", "\x9b"} & set(text)


def test_labels_come_back_from_a_csv_file_as_they_were():
    labels = ["x;=2+2", 'a "b", c', "Zoë", "a\u00a0b", "-5", "back\\slash"]
    text = as_csv([("vertex", "part"), *((label, 0) for label in labels)])
    assert text.startswith("vertex,part\r\n")
    assert [row[0] for row in csv.reader(io.StringIO(text))][1:] == labels


KILLED = """
import os, sys
from sdpbb.io.disk import write_chunks
write_chunks(sys.argv[1], (os._exit(1) for _ in range(1)))
"""


def hidden():
    return [path for path in Path().iterdir() if path.name.startswith(".")]


@pytest.mark.process
def test_the_next_run_clears_away_what_a_killed_one_left_and_nothing_that_is_in_use(folder):
    subprocess.run([sys.executable, "-c", KILLED, folder / "parts.csv"], cwd=ROOT)
    assert ".tmp" in [path.suffix for path in hidden()]

    def chunks():
        yield b"begun, "
        run("g.csv -k 2 -q -o other.csv")
        yield b"and ended"

    disk.write_chunks("slow", chunks())
    assert (hidden(), Path("slow").read_text()) == ([], "begun, and ended")
    assert Path("parts.csv").read_text() == FILES["parts.csv"]


@pytest.mark.filterwarnings("error")
def test_where_no_file_can_be_locked_runs_go_on_and_only_old_leftovers_are_cleared(monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", missing)
    for name in ("0000old0", "0000new0"):
        Path(f".sdpbb-{name}.tmp").touch()
    os.utime(".sdpbb-0000old0.tmp", (0, 0))
    with disk.reserved("c", 0):
        assert sdpbb.solve("g.csv", 2, checkpoint="c").value == 3
    assert [path.name for path in hidden()] == [".sdpbb-0000new0.tmp"]


def test_no_cell_of_a_latex_table_is_markup():
    rows = as_latex([["name"], ["[1cm]"], ["*a"], [r"\input{x} & 5% | y"]]).splitlines()[4:7]
    cells = [row.removesuffix(r"\\").strip() for row in rows]
    assert cells == ["{[}1cm]", "{*}a", r"\textbackslash{}input\{x\} \& 5\% \textbar{} y"]
