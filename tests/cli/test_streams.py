"""Standard streams that are closed, full or limited lose no result."""

import contextlib
import io
import json
import os

import pytest

import sdpbb
from tests.helpers import ROOT, command

GRAPH = ROOT / "instances/pm_30_100.txt"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX descriptors")


@contextlib.contextmanager
def broken(kind, name):
    """Yield the settings of a process whose stream of this name cannot be written."""
    if kind == "closed":
        yield {"preexec_fn": lambda: os.close(1 if name == "stdout" else 2)}
    elif kind == "full":
        if not os.path.exists("/dev/full"):
            pytest.skip("needs /dev/full")
        with open("/dev/full", "w") as full:
            yield {name: full}
    else:
        reader, writer = os.pipe()
        os.close(reader)
        with open(writer, "w") as pipe:
            yield {name: pipe}


KINDS = ["left", "full", pytest.param("closed", marks=posix)]


@pytest.mark.process
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_the_files_are_written_whichever_stream_fails(tmp_path, kind, name):
    files = "-o", tmp_path / "out.json", "--checkpoint", tmp_path / "search.json"
    with broken(kind, name) as settings:
        done = command(GRAPH, "-k", 3, "--json", *files, **settings)
    assert sdpbb.read_result(tmp_path / "out.json").value == 69
    assert json.loads((tmp_path / "search.json").read_text())
    if name == "stderr":
        assert (done.returncode, json.loads(done.stdout)["value"]) == (0, 69)
    elif kind == "full":
        message = "Error: cannot write to standard output: no space left on device\n"
        assert (done.returncode, done.stderr.endswith("\n\n" + message)) == (2, True)
    else:
        assert (done.returncode, "Error" in done.stderr) == (0, False)


@pytest.mark.process
def test_the_exit_code_of_verify_is_its_verdict_even_with_no_reader():
    folder = ROOT / "tests/samples/1cde389"
    for graph, code in ((folder / "pm_26_100.txt", 0), (GRAPH, 1)):
        with broken("left", "stdout") as settings:
            assert command("verify", graph, folder / "proof.jsonl", **settings).returncode == code


@pytest.mark.process
@pytest.mark.parametrize("args", [["--help"], ["generate", "pm_99_100"], ["potts", "square", 3]])
def test_every_command_reports_a_full_output(args):
    with broken("full", "stdout") as settings:
        done = command(*args, **settings)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.process
@pytest.mark.parametrize("args", [["info"], ["-k", 2]])
def test_a_letter_that_the_code_page_lacks_is_escaped(tmp_path, args):
    (tmp_path / "g.csv").write_text("from,to\nŁódź,Köln\nKöln,Gent\n", "utf-8")
    legacy = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "cp1252"}
    done = command(*args, tmp_path / "g.csv", **legacy)
    assert done.returncode == 0
    assert "\\u0141ód\\u017a" in done.stdout


def test_the_log_of_the_library_may_fail_too(monkeypatch, capsys):
    closed = io.StringIO()
    closed.close()
    for stream in (None, closed):
        monkeypatch.setattr("sys.stderr", stream)
        assert sdpbb.solve(GRAPH, 3, verbose=True).value == 69
        assert len(sdpbb.potts.batch([{(0, 1): 1}, {(0, 1): 2}], verbose=True)) == 2
    assert capsys.readouterr().out == ""


def test_a_closed_standard_input_is_named(monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(sdpbb.InputError, match="standard input: it is closed"):
        sdpbb.read("-")
