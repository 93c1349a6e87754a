"""The snippets and the links in the manual."""

import re
import shlex
import shutil

import pytest

import sdpbb
from sdpbb import options
from sdpbb.cli import commands
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MANUAL = "".join(path.read_text(encoding="utf-8") for path in PAGES)


@pytest.mark.process
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_snippet_runs(path, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in re.findall(r"```(\w+)\n(.*?)```", path.read_text("utf-8"), re.DOTALL):
        assert kind in ("python", "toml", "sh", "text")
        if kind == "python":
            exec(code, names)
        elif kind == "toml":
            (tmp_path / "study.toml").write_text(code)
        for program, *words in map(shlex.split, code.splitlines()) if kind == "sh" else ():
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
    choices = options.CUTS + options.HEURISTICS + options.TREE_RULES + options.RELAXATIONS
    names = *sdpbb.__all__, *choices, *options.PRESETS, *options.FORMATS, *options.METHODS[1:]
    assert [name for name in names if f"`{name}" not in MANUAL] == []
