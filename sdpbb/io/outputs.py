"""The checks on the files that a run will write. They come first, so no work is done in vain."""

import os
import stat
from collections.abc import Collection, Hashable, Iterable
from pathlib import Path

from sdpbb.errors import InputError
from sdpbb.io.disk import FilePath, clear_leftovers, is_stream
from sdpbb.io.unpacking import STANDARD_INPUT

# A file with one of these suffixes is expected to be in that format. Any other may hold our text.
FORMATS = {
    "tables": "csv tsv xlsx xlsm xlsb xls ods numbers parquet feather arrow dta sav sqlite db",
    "documents": "html htm xhtml md rst tex pdf ps doc docx odt rtf pptx ipynb",
    "data": "json jsonl ndjson xml yaml yml toml npy npz mat h5 hdf5 nc pkl pickle rds rdata",
    "graphs": "graphml gexf gml gdf tgf lgl ncol net paj dot gv g6 s6 mtx stp sif gr col dimacs "
    "metis graph adjlist edgelist edges rudy mc",
    "models": "lp mps dat-s sdpa cbf nl opb cnf wcnf wcsp uai qubo qplib",
    "maps": "geojson shp gpkg kml",
    "pictures": "png svg eps jpg jpeg gif tif tiff bmp webp",
    "archives": "zip gz tgz bz2 xz zst tar 7z",
}
NAMED_SUFFIXES = frozenset(f".{name}" for names in FORMATS.values() for name in names.split())
Use = tuple[str, FilePath | None]  # What a message calls a file, and its path if there is one.


def suffix_of(path: FilePath) -> str:
    """Return a file's suffix, in lower case and with its dot."""
    return os.path.splitext(path)[1].lower()


def check_suffix(path: FilePath, written: Collection[str]) -> None:
    """Raise InputError if a file's suffix names a format that is not among those `written`."""
    if (suffix := suffix_of(path)) in NAMED_SUFFIXES and suffix not in written:
        raise InputError(
            f"cannot write {os.fspath(path)}: this output has no {suffix} format. "
            f"End its name in {', '.join(written)}"
        )


def prepare_outputs(outputs: Iterable[Use], inputs: Iterable[Use] = ()) -> None:
    """Raise InputError unless each output can be written, and is no input and no other output.

    Then clear their folders of what killed runs have left.
    """
    uses = {_identity(path, is_input=True): name for name, path in inputs if path is not None}
    folders = set()
    for name, path in outputs:
        if path is None:
            continue
        _check_writable(path)
        if not is_stream(path):
            if (identity := _identity(path)) in uses:
                raise InputError(f"cannot write {os.fspath(path)}: it is {uses[identity]}")
            uses[identity] = name
            folders.add(Path(os.path.realpath(path)).parent)
    for folder in folders:
        clear_leftovers(folder)


def _identity(path: FilePath, is_input: bool = False) -> Hashable:
    """Return what is equal for all the names of one file, links and standard input among them."""
    try:
        found = os.stat(0 if is_input and path == STANDARD_INPUT else path)
        if stat.S_ISREG(found.st_mode) and found.st_ino:
            return found.st_dev, found.st_ino
    except OSError:
        pass
    return os.path.normcase(os.path.realpath(path))


def _check_writable(path: FilePath) -> None:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {os.fspath(path)}: its folder does not exist")
    places: list[FilePath] = [target.parent]
    if is_stream(path):
        places = [path]
    elif target.exists():
        places.append(target)
    if not all(os.access(place, os.W_OK) for place in places):
        raise InputError(f"cannot write {os.fspath(path)}: permission denied")
