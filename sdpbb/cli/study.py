"""The `study` command."""

from pathlib import Path

import click

from sdpbb.base.escaping import printable
from sdpbb.base.streams import say
from sdpbb.cli.cluster import client_of, scheduler_option
from sdpbb.cli.shared import cores, quiet_option, workers_option


@click.command()
@click.argument("path", metavar="FILE.toml", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Put the records, tables and plots here, and not in FILE-results.",
)
@workers_option
@scheduler_option
@quiet_option
def study(
    path: Path, output: Path | None, workers: int | None, scheduler: str | None, quiet: bool
) -> None:
    """Compare settings of the solver on many instances.

    The same command resumes a study that was stopped.
    """
    from sdpbb.io.tables import as_text
    from sdpbb.study import run_study
    from sdpbb.study.plan import read_study
    from sdpbb.study.report import summary, write_report

    plan = read_study(path)
    folder = output or Path(f"{path.stem}-results")
    with client_of(scheduler) as client:
        records = run_study(plan, folder, workers or cores(), not quiet, client)
    write_report(plan, records, folder)
    click.echo(as_text(summary(plan, records)))
    if quiet:
        return
    failures = (f"{r['setting']} on {r['instance']}: {r['error']}" for r in records if r["error"])
    for failure in dict.fromkeys(failures):
        say(printable(failure))
    say(printable(f"The tables and plots are in {folder}."))
