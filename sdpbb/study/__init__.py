"""Studies, which run each setting on each instance, k and seed, and record every run."""

import json
from pathlib import Path
from typing import Any

from sdpbb.io.disk import make_folder, write_text
from sdpbb.runtime.batches import run_all
from sdpbb.study.plan import Study
from sdpbb.study.runs import FAILED, Record, Run, execute, read_run, record_of


def run_study(
    study: Study, folder: Path, workers: int, verbose: bool, client: Any = None
) -> list[Record]:
    """Do the runs that have no record in the folder or have failed, and return all the records."""
    make_folder(folder / "runs")

    def path(run: Run) -> Path:
        return folder / "runs" / f"{run.key}.json"

    records = {run.key: read_run(path(run)) for run in study.runs if path(run).exists()}
    left = {
        run.key: run
        for run in study.runs
        if run.key not in records or records[run.key]["status"] == FAILED
    }
    for run, outcome in run_all(execute, list(left.values()), workers, verbose, client):
        records[run.key] = record_of(run, outcome)
        write_text(path(run), json.dumps(records[run.key]) + "\n")
    # A record belongs to what was run, so it serves a setting or a file under a new name too.
    return [
        records[run.key] | {"instance": run.instance, "setting": run.setting} for run in study.runs
    ]
