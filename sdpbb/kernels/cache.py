"""Where compiled kernels are kept.

numba's own cache watches only the file that defines a kernel, and ignores compiler flags. So the
folder is named after every source that holds compiled code, and after the bounds-check setting.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numba

PACKAGE = Path(__file__).parent.parent
# Kernels read the fields of the named tuples in this file, which has no kernel of its own.
TUPLES = PACKAGE / "problem.py"


@cache
def directory() -> str | None:
    """Return a folder that can be written to, or None if there is none."""
    name = fingerprint()
    for root in _roots():
        folder = os.path.join(root, name)
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def fingerprint() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {bool(numba.config.BOUNDSCHECK)}".encode())
    # os.walk follows the links of a checkout. Path.rglob does not.
    walk = os.walk(PACKAGE, followlinks=True)
    paths = [Path(top, name) for top, _, names in walk for name in names if name.endswith(".py")]
    for path in sorted(paths):
        source = path.read_bytes()
        if b"@kernel" in source or path.parent.name == "kernels" or path == TUPLES:
            digest.update(source)
    return digest.hexdigest()[:16]


def _roots() -> Iterator[str]:
    if numba.config.CACHE_DIR:
        yield os.path.join(numba.config.CACHE_DIR, "sdpbb")
    home = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    home = home or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield os.path.join(home, "sdpbb")
    yield str(PACKAGE / "__pycache__")
