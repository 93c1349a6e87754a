"""The cache of compiled kernels, which several processes and machines may share.

Its folder is named after a hash of all that the machine code depends on: the source that kernels
read, the compiler and its settings, and the CPU. Each file begins with a checksum.
"""

import atexit
import contextlib
import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np
import platformdirs

from sdpbb.base.locks import locked, remove

PACKAGE = Path(__file__).parent.parent
COMPILER = Path(__file__).parent.name  # Any change in this folder may change the machine code.
# A checkout has these folders of the package beside it.
TOP_LEVEL = "heuristics", "relaxations"
# These files have no kernel of their own, but kernels read their named tuples or their constants.
TUPLES = ("model/part_limits.py", "model/problem.py", "relaxations/sdp/tuning.py")
SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX"
CHECKSUM_BYTES = hashlib.sha256().digest_size


def read(name: str) -> bytes | None:
    """Return the data of an entry, or None if no folder has an intact one."""
    for folder in _readable_folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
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


@cache
def directory() -> Path | None:
    """Return the folder for new entries: the first usual one that can be written.

    Failing that it is a temporary one, through which helpers can still hand over their work.
    """
    for folder in _lasting_folders():
        with contextlib.suppress(OSError):
            return _prepared(folder)
    with contextlib.suppress(OSError):
        root = tempfile.mkdtemp(prefix="sdpbb-")
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        return _prepared(Path(root, "sdpbb", fingerprint()))
    return None


def is_lasting() -> bool:
    """Say whether new entries outlive this process."""
    return directory() in _lasting_folders()


def environment() -> dict[str, str]:
    """Return the environment variables with which another process writes where this one does."""
    folder = directory()
    if folder is None or is_lasting():
        return {}
    return {"NUMBA_CACHE_DIR": str(folder.parent.parent)}


def _readable_folders() -> list[Path]:
    """Return the folder that is written, and before it those preferred ones that cannot be."""
    lasting, written = _lasting_folders(), directory()
    if written in lasting:
        return lasting[: lasting.index(written) + 1]
    return lasting if written is None else [*lasting, written]


@cache
def _lasting_folders() -> list[Path]:
    """Return the usual folders: that under NUMBA_CACHE_DIR if it is set, and then the user's."""
    named = [Path(numba.config.CACHE_DIR, "sdpbb").absolute()] if numba.config.CACHE_DIR else []
    roots = [*named, platformdirs.user_cache_path("sdpbb", appauthor=False)]
    return [root / fingerprint() for root in roots if root.is_absolute()]


def _prepared(folder: Path) -> Path:
    """Make a folder and return it. Raise OSError if it takes no file."""
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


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
        if b"@kernel" in source or name in TUPLES or name.startswith(f"{COMPILER}/")
    }
