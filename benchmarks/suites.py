"""The cases of a benchmark, with what is known of their optima."""

import csv
import glob
import os
import re
from pathlib import Path
from typing import NamedTuple

import sdpbb
from sdpbb import Graph, InputError

SUITES = Path(__file__).with_name("suites.csv")


class Case(NamedTuple):
    """An instance and a k, with what is known of the optimum.

    An instance with a slash is a file: under SDPBB_DATA, unless its path is absolute. Any other is
    generated. `known` is the value of some partition, and `is_optimum` says whether that is proved
    best.
    """

    instance: str
    k: int
    known: int | None = None
    is_optimum: bool = False
    seed: int = 0

    def graph(self) -> Graph:
        if os.path.isabs(self.instance):
            return sdpbb.read(self.instance)
        if "/" in self.instance:
            return sdpbb.read(data_folder() / self.instance)
        return sdpbb.generators.generate(self.instance, self.seed)

    def reseeded(self, seed: int) -> "Case":
        """Return the case for another seed, which only changes a generated instance."""
        is_same = "/" in self.instance or seed == self.seed
        return self if is_same else Case(self.instance, self.k, seed=seed)


def data_folder() -> Path:
    if not os.environ.get("SDPBB_DATA"):
        raise InputError("set SDPBB_DATA to the folder of public instances")
    return Path(os.environ["SDPBB_DATA"])


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cases(name: str, problem: str = "maxkcut") -> list[Case]:
    """Return a suite, or the reference rows under a folder "NAME/", or "INSTANCE:K,K,...".

    An instance that is a file may have wildcards.
    """
    listed = [
        (row["suite"], Case(row["instance"], int(row["k"]), *_optimum(row["optimum"])))
        for row in _rows(SUITES)
    ]
    if given := re.fullmatch(r"(.+):(\d+(,\d+)*)", name):
        instances = [given[1]]
        known = [case for _, case in listed if problem == "maxkcut"]
        if os.path.isabs(given[1]):
            instances = sorted(glob.glob(given[1])) or instances
        elif "/" in name:
            paths = sorted(data_folder().glob(given[1]))
            known = _reference("", problem)
            instances = [path.relative_to(data_folder()).as_posix() for path in paths] or instances
        wanted = [Case(instance, int(k)) for instance in instances for k in given[2].split(",")]
        return [next((other for other in known if other[:2] == case[:2]), case) for case in wanted]
    found = (
        _reference(name, problem) if "/" in name else [c for suite, c in listed if suite == name]
    )
    if not found:
        suites = ", ".join(dict.fromkeys(suite for suite, _ in listed))
        raise InputError(f"{name!r} is not a suite ({suites}), INSTANCE:K, or a folder of data")
    return found


def _optimum(field: str) -> tuple[int | None, bool]:
    return (int(field), True) if field else (None, False)


def _reference(prefix: str, problem: str) -> list[Case]:
    return [
        Case(row["file"], int(row["k"]), int(row["value"]), row["status"] == "optimal")
        for row in _rows(data_folder() / "reference.csv")
        if row["problem"] == problem and row["file"].startswith(prefix) and row["value"]
    ]
