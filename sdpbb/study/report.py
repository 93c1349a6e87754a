"""The tables and the performance profile of a study."""

import math
from pathlib import Path
from statistics import fmean

from sdpbb.io import tables
from sdpbb.io.disk import write_text
from sdpbb.result import Status
from sdpbb.study.plan import Study
from sdpbb.study.runs import FAILED, OUTCOME, Record

# Means are shifted by these, so that the quickest cases do not decide them.
TIME_SHIFT = 0.1
NODE_SHIFT = 10
SHIFTS = {"seconds": TIME_SHIFT, "nodes": NODE_SHIFT}
RENDERERS = {"csv": tables.as_csv, "md": tables.as_markdown, "tex": tables.as_latex}
PROVED = Status.OPTIMAL, Status.INFEASIBLE


def shifted_mean(values: list[float], shift: float) -> float:
    """Return the geometric mean of the values plus a shift, less that shift."""
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def _by_setting(records: list[Record]) -> dict[str, list[Record]]:
    """Return the records of each setting. They are in the same order of cases for all."""
    columns: dict[str, list[Record]] = {}
    for record in records:
        columns.setdefault(record["setting"], []).append(record)
    return columns


def summary(study: Study, records: list[Record]) -> tables.Table:
    """Return a table with a row for each setting.

    A run without a proof counts as the time limit. Nodes are averaged over the cases that every
    setting proved.
    """
    columns = _by_setting(records)
    sense = -1 if study.is_minimised else 1
    cases = list(zip(*columns.values(), strict=True))
    bests = [
        max((sense * r["value"] for r in case if r["value"] is not None), default=0)
        for case in cases
    ]
    easy = [at for at, case in enumerate(cases) if all(r["status"] in PROVED for r in case)]
    table: list[list[object]] = [
        ["setting", "runs", "proved", "failed", "seconds", "nodes", "short of best"]
    ]
    for name, runs in columns.items():
        times = [r["seconds"] if r["status"] in PROVED else r["time_limit"] for r in runs]
        nodes = (
            f"{shifted_mean([runs[at]['nodes'] for at in easy], NODE_SHIFT):.0f}" if easy else ""
        )
        lacks = [
            (best - sense * r["value"]) / (abs(best) or 1)
            for r, best in zip(runs, bests, strict=True)
            if r["value"] is not None
        ]
        proved = sum(r["status"] in PROVED for r in runs)
        failed = sum(r["status"] == FAILED for r in runs)
        seconds = f"{shifted_mean(times, TIME_SHIFT):.2f}"
        short = f"{fmean(lacks):.3%}" if lacks else ""
        table.append([name, len(runs), proved, failed, seconds, nodes, short])
    return table


def _by_case(records: list[Record]) -> tables.Table:
    """Return a table with a row for each case, and a column for each setting."""

    def cell(record: Record) -> str:
        if record["status"] in PROVED:
            return f"{record['seconds']:.2f} s"
        return FAILED if record["status"] == FAILED else f"{record['value']} to {record['bound']}"

    columns = _by_setting(records)
    rows = (
        [case[0]["instance"], case[0]["k"], case[0]["seed"], *map(cell, case)]
        for case in zip(*columns.values(), strict=True)
    )
    return [["instance", "k", "seed", *columns], *rows]


def report_files(folder: Path) -> list[Path]:
    """Return the files that `write_report` writes."""
    names = [f"{name}.{suffix}" for name in ("summary", "cases") for suffix in RENDERERS]
    names += [f"profile-{measure}.png" for measure in SHIFTS]
    return [folder / name for name in ("runs.csv", *names)]


def write_report(study: Study, records: list[Record], folder: Path) -> None:
    """Write the tables and the performance profiles of a study into its folder."""
    from sdpbb.plots import save
    from sdpbb.plots.comparisons import profile_figure

    names = "instance", "k", "seed", "setting", *OUTCOME, "error"
    rows = [[record[name] for name in names] for record in records]
    write_text(folder / "runs.csv", tables.as_csv([names, *rows]))
    for name, table in (("summary", summary(study, records)), ("cases", _by_case(records))):
        for suffix, render in RENDERERS.items():
            write_text(folder / f"{name}.{suffix}", render(table))
    for measure, shift in SHIFTS.items():
        costs = {
            name: [r[measure] + shift if r["status"] in PROVED else math.inf for r in runs]
            for name, runs in _by_setting(records).items()
        }
        figure = profile_figure(costs, study.title, f"{measure.capitalize()} + {shift}")
        save(figure, folder / f"profile-{measure}.png")
