"""Studies, which run each setting on each instance, k and seed, and record every run."""

import json
from pathlib import Path
from typing import Any

from sdpbb.io.disk import clear_leftovers, make_folder, write_text
from sdpbb.io.outputs import prepare_outputs
from sdpbb.runtime.batches import run_all
from sdpbb.study.plan import Study
from sdpbb.study.report import report_files
from sdpbb.study.runs import FAILED, Record, Run, execute, read_run, record_of


def run_study(
    study: Study, folder: Path, workers: int, verbose: bool, client: Any = None
) -> list[Record]:
    """Do the runs that have no record in the folder or have failed, and return all the records."""
    make_folder(folder)
    instances = {run.graph.source for run in study.runs if run.graph}
    prepare_outputs(
        [("another output", file) for file in report_files(folder)],
        [("the study's own file", study.path), *(("an instance", file) for file in instances)],
    )
    make_folder(folder / "runs")
    clear_leftovers(folder / "runs")

    def path(run: Run) -> Path:
        return folder / "runs" / f"{run.key}.json"

    def finished(run: Run) -> Record | None:
        record = read_run(path(run)) if path(run).exists() else None
        return record if record and record["status"] != FAILED else None

    records = {run.key: record for run in study.runs if (record := finished(run))}
    left = {run.key: run for run in study.runs if run.key not in records}
    for run, outcome in run_all(execute, list(left.values()), workers, verbose, client):
        # Another study in the same folder may have done the run in the meantime.
        if (record := finished(run)) is None:
            record = record_of(run, outcome)
            write_text(path(run), json.dumps(record) + "\n")
        records[run.key] = record
    # A record belongs to what was run, so it serves a setting or a file under a new name too.
    return [
        records[run.key] | {"instance": run.instance, "setting": run.setting} for run in study.runs
    ]
