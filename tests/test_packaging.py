"""The installed package, away from the checkout, and its cache of compiled kernels."""

import json
import os
import shutil
import subprocess
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

from sdpbb.compiler.cache import fingerprint
from tests.helpers import ROOT, command, python

pytestmark = pytest.mark.process
GRAPH = ROOT / "instances/pm_30_100.txt"
PIP = "-m", "pip", "--disable-pip-version-check"
OFFLINE = "--no-deps", "--no-build-isolation", "--no-index"


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    left_out = shutil.ignore_patterns(".*", "build", "*venv", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder, symlinks=True, ignore=left_out)
    return folder


def wheel(source):
    done = python(*PIP, "wheel", *OFFLINE, "-w", source / "dist", source)
    assert done.returncode == 0, done.stderr
    return next(source.glob("dist/*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for args in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        subprocess.run(["git", *args], cwd=source, check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.slow
def test_a_checkout_without_symlinks_installs_and_runs(tmp_path, source):
    """Git then writes each link as a file that holds its target."""
    for name in ("heuristics", "relaxations"):
        (source / "sdpbb" / name).unlink()
        (source / "sdpbb" / name).write_text(f"../{name}")
    assert "Status  optimal" in command(GRAPH, "-k", 3, cwd=source).stdout
    code = "import sdpbb.compiler.cache as c; print(c.PACKAGE.parent, c.fingerprint())"
    assert python("-c", code, cwd=source).stdout == f"{source} {fingerprint()}\n"
    assert "sdpbb/relaxations/sdp/native.py" in zipfile.ZipFile(wheel(source)).namelist()


@pytest.mark.slow
@pytest.mark.parametrize("package", [wheel, git_url])
def test_a_read_only_install_runs_beside_the_users_own_heuristics_py(tmp_path, source, package):
    site, home = tmp_path / "site", tmp_path / "home"
    done = python(*PIP, "install", *OFFLINE, "--target", site, package(source))
    assert done.returncode == 0, done.stderr
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "sdpbb"}
    modules = {p.relative_to(site / "sdpbb") for p in site.glob("sdpbb/**/*.py")}
    for folder, prefix in (("sdpbb", "sdpbb"), ("relaxations", ""), ("heuristics", "")):
        assert {p.relative_to(ROOT / prefix) for p in ROOT.glob(f"{folder}/**/*.py")} <= modules
    assert (site / "sdpbb/py.typed").exists()
    home.mkdir()
    for name in ("heuristics.py", "relaxations.py"):
        (home / name).write_text("raise SystemExit('the wrong module')")
    folders = [path for path in site.rglob("*") if path.is_dir()]
    for folder in folders:
        folder.chmod(0o555)
    try:
        settings = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}
        assert str(site) in python("-c", "import sdpbb; print(sdpbb)", **settings).stdout
        done = command(GRAPH, "-k", 3, "--json", "--node-limit", 0, **settings)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert json.loads(done.stdout)["value"] > 0


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
    ],
)
def test_the_requirements_need_no_compiler_and_no_other_program(platform, machine, has_wheel):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    place = {"sys_platform": platform, "platform_machine": machine}
    needed = {
        one.name: one.specifier
        for one in map(Requirement, listed)
        if not one.marker or one.marker.evaluate(place)
    }
    assert ("pymatching" in needed, "psutil" in needed) == (has_wheel, True)
    assert "0.9.0" not in needed["clarabel"]
