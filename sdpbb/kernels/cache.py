"""The cache of compiled kernels, which several processes and machines may share.

Its folder is named after a hash of all that the machine code depends on: the source that kernels
read, the compiler and its settings, and the CPU. Each file begins with a checksum.
"""

import atexit
import contextlib
import hashlib
import itertools
import os
import shutil
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np

from sdpbb.base.locks import locked, remove

PACKAGE = Path(__file__).parent.parent
# A checkout has these folders of the package beside it.
TOP_LEVEL = "heuristics", "relaxations"
# These files have no kernel of their own, but kernels read their named tuples or their constants.
TUPLES = ("model/part_limits.py", "model/problem.py", "relaxations/lowrank/tuning.py")
SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX"
CHECKSUM_BYTES = hashlib.sha256().digest_size


def read(name: str) -> bytes | None:
    """Return the data of an entry, or None if no folder has an intact one."""
    for root in _roots():
        with contextlib.suppress(OSError):
            stored = (_folder_under(root) / name).read_bytes()
            data = stored[CHECKSUM_BYTES:]
            if stored[:CHECKSUM_BYTES] == _checksum(name, data):
                return data
    return None


def write(name: str, data: bytes) -> None:
    """Store an entry atomically, if that can be done. A full disk must not end a solve."""
    if (folder := directory()) is None:
        return
    temporary = folder / f"{name}.{os.urandom(4).hex()}.tmp"
    with contextlib.suppress(OSError):
        temporary.write_bytes(_checksum(name, data) + data)
        temporary.replace(folder / name)
    for left in folder.glob(f"{name}.*.tmp"):  # A killed process may have left one too.
        remove(left)


def _checksum(name: str, data: bytes) -> bytes:
    """Return a checksum that also fails for a file which was meant for another name or folder."""
    return hashlib.sha256(f"{fingerprint()} {name} ".encode() + data).digest()


def claim(name: str) -> contextlib.AbstractContextManager[bool]:
    """Hold the right to make an entry. It is False if another process has it."""
    folder = directory()
    return contextlib.nullcontext(True) if folder is None else locked(folder / f"{name}.lock")


def directory() -> Path | None:
    """Return the folder that new entries go to, or None if none can be written."""
    root = _writable_root()
    return None if root is None else _folder_under(root)


def is_lasting() -> bool:
    """Say whether new entries outlive this process."""
    return _writable_root() in _lasting_roots()


def environment() -> dict[str, str]:
    """Return the environment variables with which another process writes where this one does."""
    root = _writable_root()
    return {} if root is None else {"NUMBA_CACHE_DIR": root}


def _folder_under(root: str) -> Path:
    return Path(root, "sdpbb", fingerprint())


def _roots() -> Iterator[str]:
    """Yield the folders to read from: the one that is written, and any before it that cannot be."""
    written = _writable_root()
    yield from itertools.takewhile(lambda root: root != written, _lasting_roots())
    if written is not None:
        yield written


def _lasting_roots() -> list[str]:
    """Return the usual places of the cache, the preferred one first."""
    named = numba.config.CACHE_DIR and os.path.abspath(numba.config.CACHE_DIR)
    home = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    places = named, home or os.path.expanduser("~/.cache"), str(PACKAGE / "__pycache__")
    return [place for place in places if os.path.isabs(place)]


@cache
def _writable_root() -> str | None:
    """Return the first usual place that can be written, or else a temporary folder."""
    for root in _lasting_roots():
        with contextlib.suppress(OSError):
            return _prepared(root)
    with contextlib.suppress(OSError):
        root = tempfile.mkdtemp(prefix="sdpbb-")
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        return _prepared(root)
    return None


def _prepared(root: str) -> str:
    """Make our folder under a root, and return the root. Raise OSError if it takes no file."""
    _folder_under(root).mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=_folder_under(root)).close()
    return root


def processor() -> tuple[str, str]:
    """Return the name and the features of the CPU that kernels are compiled for."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        features = ""
        with contextlib.suppress(RuntimeError):  # LLVM cannot ask every CPU.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


@cache
def fingerprint() -> str:
    """Return a hash of everything that compiled code depends on."""
    versions = [package.__version__ for package in (numba, llvmlite, np)]
    python = sys.version_info[:2], sysconfig.get_config_var("EXT_SUFFIX")
    settings = [repr(getattr(numba.config, name, None) or 0) for name in SETTINGS]
    facts = versions, python, settings, llvm.get_process_triple(), processor()
    digest = hashlib.sha256(repr(facts).encode())
    for source in kernel_sources().values():
        digest.update(source)
    return digest.hexdigest()[:16]


def kernel_sources() -> dict[str, bytes]:
    """Return the files that kernels may read from, by their paths within the package.

    A file of TUPLES that has moved is an error here, so it cannot drop out of the hash unnoticed.
    """
    paths = {path.relative_to(PACKAGE): path for path in PACKAGE.rglob("*.py")}
    for name in TOP_LEVEL:
        parent = PACKAGE if (PACKAGE / name).is_dir() else PACKAGE.parent
        paths |= {path.relative_to(parent): path for path in (parent / name).rglob("*.py")}
    everything = {name.as_posix(): path.read_bytes() for name, path in sorted(paths.items())}
    if moved := set(TUPLES) - set(everything):
        raise FileNotFoundError(moved.pop())
    return {
        name: source
        for name, source in everything.items()
        if b"@kernel" in source or name in TUPLES or name.startswith("kernels/")
    }
