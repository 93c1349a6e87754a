"""The cache of compiled kernels, and what its key covers."""

import ast
import errno
import functools
import itertools
import shutil
import typing

import filelock
import pytest

from sdpbb.compiler import cache
from sdpbb.compiler.catalogue import all_kernels
from tests.helpers import source_files

FILES = source_files()
fingerprint = cache.fingerprint.__wrapped__


@pytest.fixture
def roots(tmp_path, monkeypatch):
    """Two places for the cache, in place of the usual ones."""
    places = [tmp_path / name for name in ("first", "second")]
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", str(places[0]))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda *_, **__: places[1])
    for name in ("directory", "_lasting_folders"):
        monkeypatch.setattr(cache, name, getattr(cache, name).__wrapped__)
    return places


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:50],
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: data[:-1] + b"?",
        lambda data: data + b"\0",
    ],
)
def test_a_damaged_entry_is_not_read(roots, damage):
    cache.write("entry", b"code" * 5000)
    assert cache.read("entry") == b"code" * 5000
    path = cache.directory() / "entry"
    path.write_bytes(damage(path.read_bytes()))
    assert cache.read("entry") is None


def test_an_entry_is_not_read_under_another_name_or_for_another_cpu(roots, monkeypatch):
    cache.write("entry", b"code")
    written = cache.directory() / "entry"
    shutil.copy(written, written.with_name("other"))
    assert cache.read("other") is None
    monkeypatch.setattr(cache, "fingerprint", fingerprint)
    monkeypatch.setattr(cache.llvm, "get_host_cpu_name", lambda: "another")
    assert cache.directory() != written.parent
    shutil.copy(written, cache.directory())
    assert cache.read("entry") is None


def test_a_folder_that_cannot_be_written_is_still_read(roots, monkeypatch):
    cache.write("old", b"1")
    monkeypatch.setattr(cache, "directory", lambda: cache._prepared(cache._lasting_folders()[1]))
    cache.write("new", b"2")
    assert (cache.read("old"), cache.read("new")) == (b"1", b"2")


def test_with_no_writable_folder_the_cache_is_temporary_or_absent(roots, tmp_path, monkeypatch):
    for name in ("first", "second"):
        (tmp_path / name).touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert tmp_path in cache.directory().parents
    assert not cache.is_lasting()
    monkeypatch.setattr("tempfile.tempdir", str(roots[0]))
    cache.write("entry", b"code")
    assert (cache.directory(), cache.read("entry"), cache.environment()) == (None, None, {})


def test_only_one_holds_a_claim(roots):
    with cache.claim("entry") as first, cache.claim("entry") as second, cache.claim("b") as other:
        assert (first, second, other) == (True, False, True)
    with cache.claim("entry") as again:
        assert again


def test_where_no_file_can_be_locked_nobody_waits(roots, monkeypatch):
    def refuse(lock, *_, **__):
        raise filelock.Timeout(lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with cache.claim("entry") as is_ours:
        assert is_ours


@pytest.mark.filterwarnings("error")
def test_where_flock_is_missing_no_marker_file_makes_anybody_wait(roots, monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", missing)
    (cache.directory() / "entry.lock").write_text("1\nanother node\n")
    with cache.claim("entry") as first, cache.claim("entry") as second:
        assert (first, second) == (True, True)
    assert list(cache.directory().iterdir()) == []


def test_an_entry_clears_away_what_a_killed_process_left_of_it(roots):
    (cache.directory() / "entry.0badf00d.tmp").touch()
    cache.write("entry", b"code")
    assert [path.name for path in cache.directory().iterdir()] == ["entry"]


def test_the_key_follows_kernels_their_tuples_bounds_checks_and_the_cpu(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "PACKAGE", tmp_path)
    monkeypatch.setattr(cache, "TUPLES", ("tuples.py",))
    keys = set()
    choices = ("@kernel 1", "@kernel 2"), "ab", (0, 1), (None, "generic"), (None, "+sse2")
    for kernel, fields, *settings in itertools.product(*choices):
        (tmp_path / "callee.py").write_text(kernel)
        (tmp_path / "tuples.py").write_text(fields)
        for name, setting in zip(
            ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES"), settings, strict=True
        ):
            monkeypatch.setattr(cache.numba.config, name, setting)
        keys.add(fingerprint())
    assert len(keys) == 32


@pytest.mark.parametrize(
    "name", ["compiler/machine.py", "compiler/passes.py", "algorithms/heap.py"]
)
def test_the_key_follows_an_edit_of_the_compiler_and_not_one_of_a_report(
    tmp_path, monkeypatch, name
):
    shutil.copytree(cache.PACKAGE, tmp_path / "sdpbb", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "PACKAGE", tmp_path / "sdpbb")
    monkeypatch.setattr(cache, "TUPLES", ())
    keys = [fingerprint()]
    for edited in ("study/report.py", name):
        with open(tmp_path / "sdpbb" / edited, "a") as file:
            file.write("# An edit.\n")
        keys.append(fingerprint())
    assert keys[0] == keys[1] != keys[2]


def test_a_file_of_tuples_that_has_moved_is_an_error(monkeypatch):
    monkeypatch.setattr(cache, "TUPLES", ("moved.py",))
    with pytest.raises(FileNotFoundError):
        fingerprint()


@functools.cache
def syntax(module):
    return ast.parse(FILES[module].read_text(encoding="utf-8"))


@functools.cache
def origins(module):
    """Return the module of sdpbb that each imported name of a module comes from."""
    found = {}
    for node in ast.walk(syntax(module)):
        if isinstance(node, ast.ImportFrom) and node.module in FILES:
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found[alias.asname or alias.name] = submodule if submodule in FILES else node.module
    return found


def homes_of_name(module, name):
    """Yield the modules whose text decides what a name at the top of a module stands for."""
    yield module
    if origin := origins(module).get(name):
        yield from homes_of_name(origin, name)
        return
    for node in syntax(module).body:
        if isinstance(node, ast.Assign) and name in names_in(*node.targets):
            for other in names_in(node.value):
                yield from homes_of_name(module, other)


def names_in(*trees):
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def homes_of_tuples(owner):
    """Yield the modules of the named tuples in the annotations of a kernel or of a tuple."""
    for kind in typing.get_type_hints(owner).values():
        for member in (kind, *typing.get_args(kind)):
            if hasattr(member, "_fields"):
                yield member.__module__
                yield from homes_of_tuples(member)


def modules_read(function):
    """Return the modules that a kernel takes a constant, a tuple or another kernel from."""
    found = set(homes_of_tuples(function))
    for name in set(function.__code__.co_names) & set(function.__globals__):
        found.update(homes_of_name(function.__module__, name))
    return found


def unhashed_reads():
    hashed = {"sdpbb." + name[:-3].replace("/", ".") for name in cache.kernel_sources()}
    return {m for kernel in all_kernels() for m in modules_read(kernel.source.function)} - hashed


def test_every_tuple_and_constant_in_a_kernel_comes_from_a_hashed_file(monkeypatch):
    assert unhashed_reads() == set()
    monkeypatch.setattr(cache, "TUPLES", ())
    assert unhashed_reads() == {
        "sdpbb.model.part_limits",
        "sdpbb.model.problem",
        "sdpbb.relaxations.sdp.tuning",
    }


def test_the_catalogue_has_every_kernel():
    decorators = sum(path.read_text("utf-8").count("\n@kernel(") for path in FILES.values())
    assert len(all_kernels()) == decorators > 200
