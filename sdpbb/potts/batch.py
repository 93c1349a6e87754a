"""Many disorder samples, over workers, with a file that lets a run resume."""

import json
import os
import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from sdpbb.errors import InputError, integer, non_negative
from sdpbb.io.disk import FilePath, check_writable, write_text
from sdpbb.io.notes import counted
from sdpbb.io.records import read_record
from sdpbb.io.results import stored_tolerance
from sdpbb.potts.glass import Glass
from sdpbb.potts.states import GroundState, solved, state_of
from sdpbb.result import Status
from sdpbb.runtime.batches import run_all

FORMAT_VERSION = 1
PAUSE = 2.0  # Writes of the file are so many seconds apart, or twenty times what one takes.
FIELDS = "status", "energy", "bound", "seconds", "states"
Record = dict[str, Any]


def batch(
    samples: Iterable[Any],
    q: int = 2,
    fields: Any = None,
    *,
    sample_fields: Iterable[Any] | None = None,
    convention: str = "delta",
    time_limit: float | None = None,
    workers: int = 1,
    client: Any = None,
    output: FilePath | None = None,
    verbose: bool = False,
) -> list[GroundState]:
    """Return the ground state of each sample of couplings, in order.

    Without a time limit, the results do not depend on the workers. The arguments that are not
    listed are those of `ground_state`.

    Args:
        samples: The couplings of each sample.
        fields: The fields that all the samples share.
        sample_fields: The fields of each sample, in place of `fields`.
        time_limit: The seconds that each sample may take.
        workers: The number of processes to use. With 1, the samples run in this one.
        client: A Dask client, whose cluster runs the samples in place of `workers`.
        output: A JSON file for the results. Samples that are proved in it are not solved again.
        verbose: Whether to show a progress bar, and notes on any compilation.
    """
    if time_limit is not None:
        non_negative("time_limit", time_limit)
    processes = 0 if integer("workers", workers, 1) == 1 else workers
    pairs = _with_fields(list(samples), fields, sample_fields)
    glasses = [
        _glass(index, sample, q, own, convention) for index, (sample, own) in enumerate(pairs)
    ]
    keys = [glass.digest for glass in glasses]
    store = _Store(output)
    left = {
        key: glass for key, glass in zip(keys, glasses, strict=True) if not store.has_proved(key)
    }
    failures = []
    try:
        jobs = run_all(
            partial(_record, time_limit), list(left.values()), processes, verbose, client
        )
        for glass, outcome in jobs:
            if isinstance(outcome, BaseException):
                failures.append((keys.index(glass.digest), outcome))
            else:
                store.add(glass.digest, outcome)
    finally:
        store.write()
    if failures:
        index, error = failures[0]
        raise RuntimeError(
            f"{len(failures)} samples failed, sample {index} first: {error}"
        ) from error
    return [_state(glass, store.records[key]) for key, glass in zip(keys, glasses, strict=True)]


def _with_fields(samples: list[Any], fields: Any, sample_fields: Any) -> list[tuple[Any, Any]]:
    """Return each sample with its fields."""
    if sample_fields is None:
        return [(sample, fields) for sample in samples]
    if fields is not None:
        raise InputError("give either fields, which all samples share, or sample_fields")
    if isinstance(sample_fields, Mapping | str) or not isinstance(sample_fields, Iterable):
        raise InputError("sample_fields must be a list that has the fields of each sample")
    if len(own := list(sample_fields)) != len(samples):
        raise InputError(
            f"sample_fields has the fields of {counted(len(own), 'sample')}, "
            f"but there are couplings for {len(samples):,}"
        )
    return list(zip(samples, own, strict=True))


def _glass(index: int, sample: Any, q: int, fields: Any, convention: str) -> Glass:
    try:
        return Glass(sample, q, fields, None, convention)
    except InputError as error:
        raise InputError(f"sample {index}: {error}") from None


def _record(time_limit: float | None, glass: Glass) -> Record:
    """Solve a glass, and return what the file keeps of its ground state."""
    found, _ = solved(glass, time_limit=time_limit)
    if found.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    states = glass.states_of(found.spins).tolist()
    return {name: getattr(found, name) for name in (*FIELDS[:-1], "tolerance")} | {"states": states}


def _state(glass: Glass, record: Record) -> GroundState:
    states = np.array(record["states"], np.int64)
    slack = record["energy"] - record["bound"]
    tolerance = stored_tolerance(record, "energy")
    return state_of(glass, states, Status(record["status"]), slack, tolerance, record["seconds"])


class _Store:
    """The records of a batch, each under the digest of its glass, and their file if any.

    Records of other glasses that the file has are kept in it.
    """

    def __init__(self, path: FilePath | None) -> None:
        self.path = path
        self._due = time.monotonic() + PAUSE
        self.records: dict[str, Record] = {}
        if path is not None:
            check_writable(path)
            if os.path.exists(path):
                self.records = read_record(path, "a batch", FORMAT_VERSION, self._checked)

    @staticmethod
    def _checked(stored: Record) -> dict[str, Record]:
        samples = stored["samples"].items()
        return {key: {name: one[name] for name in FIELDS} | one for key, one in samples}

    def has_proved(self, key: str) -> bool:
        return key in self.records and self.records[key]["status"] == Status.OPTIMAL

    def add(self, key: str, record: Record) -> None:
        self.records[key] = record
        if (start := time.monotonic()) > self._due:
            self.write()
            self._due = start + max(PAUSE, 20 * (time.monotonic() - start))

    def write(self) -> None:
        if self.path is not None:
            stored = {"format_version": FORMAT_VERSION, "samples": self.records}
            write_text(self.path, json.dumps(stored, separators=(",", ":")) + "\n")
