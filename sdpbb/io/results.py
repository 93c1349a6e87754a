"""Results as files: JSON with every field, and the partition alone as CSV or plain text."""

import json
import math
import os
from collections.abc import Hashable
from typing import Any

from sdpbb.io.disk import FilePath, write_text
from sdpbb.io.records import read_record
from sdpbb.io.tables import as_csv
from sdpbb.result import Optima, Result, Status

FORMAT_VERSION = 1
OPTIMA_FIELDS = "count", "labelled_count", "is_exact"
PLAIN_FIELDS = "k", "value", "inside", "bound", "nodes", "seconds", "reason"


def as_json(result: Result) -> str:
    """Return one line. Its keys are the result's fields, and an infinite gap is null."""
    parts: list[list[Hashable]] = [[] for _ in result.parts]
    for label, part in result.partition.items():
        parts[part].append(label)
    record = {
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "k": result.k,
        "value": result.value,
        "inside": result.inside,
        "bound": result.bound,
        "gap": result.gap if math.isfinite(result.gap) else None,
        "nodes": result.nodes,
        "seconds": result.seconds,
        "partition": {str(label): part for label, part in result.partition.items()},
        "parts": parts,
        "reason": result.reason,
        "optima": result.optima
        and {
            **{name: getattr(result.optima, name) for name in OPTIMA_FIELDS},
            "partitions": [list(partition.values()) for partition in result.optima.partitions],
        },
    }
    return json.dumps(record)


def write_result(path: FilePath, result: Result) -> None:
    """Write JSON or CSV if the name says so, and otherwise a line "vertex part" for each vertex."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".json":
        text = as_json(result) + "\n"
    elif suffix == ".csv":
        text = as_csv([("vertex", "part"), *result.partition.items()])
    else:
        text = "".join(f"{label} {part}\n" for label, part in result.partition.items())
    write_text(path, text)


def read_result(path: FilePath) -> Result:
    """Open a result that `--json` or `-o FILE.json` wrote, in this release or an earlier one."""
    return read_record(path, "a result", FORMAT_VERSION, _from_record)


def _from_record(record: dict[str, Any]) -> Result:
    # The keys of "partition" are text, so the labels come from "parts", which keeps their types.
    labels = {str(label): label for part in record["parts"] for label in part}
    partition = {labels[key]: part for key, part in dict(record["partition"]).items()}
    optima = record["optima"] and Optima(
        partitions=[
            dict(zip(partition, parts, strict=True)) for parts in record["optima"]["partitions"]
        ],
        **{name: record["optima"][name] for name in OPTIMA_FIELDS},
    )
    return Result(
        status=Status(record["status"]),
        partition=partition,
        optima=optima,
        **{field: record[field] for field in PLAIN_FIELDS},
    )
