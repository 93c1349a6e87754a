"""The snippets and the links in the manual."""

import re
import runpy
import shlex
import shutil

import pytest

import sdpbb
from sdpbb import options
from sdpbb.cli import commands
from sdpbb.solver import selection
from tests.helpers import ROOT, as_matrix, optimum, random_problem

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
MANUAL = "".join(path.read_text(encoding="utf-8") for path in PAGES if path.name != "api.md")


@pytest.mark.process
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_snippet_runs(path, tmp_path, monkeypatch):
    snippets = re.findall(r"```(\w+)\n(.*?)```", path.read_text("utf-8"), re.DOTALL)
    run_snippets(snippets, tmp_path, monkeypatch)


def run_snippets(snippets, tmp_path, monkeypatch):
    """Run the snippets of a page in order, beside a copy of the instances."""
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in snippets:
        assert kind in ("python", "toml", "sh", "text")
        if kind == "python":
            exec(code, names)
        elif kind == "toml":
            (tmp_path / "study.toml").write_text(code)
        elif kind == "sh":
            for program, *words in map(shlex.split, code.splitlines()):
                assert program == "sdpbb"
                assert not commands.main(words, standalone_mode=False)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / (file or path.name)
        assert target.exists()
        if anchor:
            titles = re.findall("^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]


def test_every_public_name_and_choice_is_in_the_manual():
    choices = *options.CUTS, *options.HEURISTICS, *options.TREE_RULES, *options.RELAXATIONS
    names = *sdpbb.__all__, *choices, *options.PRESETS, *options.FORMATS, *options.METHODS[1:]
    assert [name for name in names if f"`{name}" not in MANUAL] == []


def test_every_path_that_the_manual_names_exists():
    paths = re.findall(r"`((?:tests|sdpbb|relaxations|heuristics|docs|examples)/[\w./]*)`", MANUAL)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_api_reference_is_that_of_the_docstrings():
    page = runpy.run_path(ROOT / "docs/generate_api.py")["page"]()
    assert (ROOT / "docs/api.md").read_text("utf-8") == page, "run python docs/generate_api.py"
    names = {*sdpbb.__all__, *sdpbb.potts.__all__, "generate"} - {"generators", "potts"}
    assert set(re.findall("^### (.*)", page, re.MULTILINE)) == names
    assert not re.search("`: $", page, re.MULTILINE)  # No method lacks its docstring.


def test_the_engine_in_the_guide_plugs_in_and_proves_the_optimum(monkeypatch):
    guide = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1], names)
    monkeypatch.setattr(selection, "SPECIALISTS", {names["Enumeration"]: 100.0})
    problem = random_problem(0, 6, 3, 1.0, "digits")
    result = sdpbb.solve(as_matrix(problem), 3, options=sdpbb.Options(presolve=False))
    assert (result.status, result.value) == ("optimal", optimum(problem))
    assert result.nodes <= 1
