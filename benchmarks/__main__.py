"""The benchmark command."""

import itertools
import math
import shlex
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import click

from benchmarks import peers
from benchmarks.runs import OWN, Run, contradiction, mean_time, run
from benchmarks.suites import Case, cases
from sdpbb import InputError, plots
from sdpbb.io.graphs import rudy_text
from sdpbb.io.outputs import prepare_outputs
from sdpbb.plots.comparisons import profile_figure
from sdpbb.study.report import TIME_SHIFT

FLAGS = "{file} -k {k} --time-limit {seconds} --threads 1 --json --quiet {sizes}"
PROBLEMS = {
    "maxkcut": "solve",
    "connected": "solve --connected --unweighted",
    "balanced": "solve",
    "districting": "solve --connected",
    "vertexcut": "vertex-cut",
}
CELL = 30


@click.command()
@click.argument("suites", nargs=-1, required=True)
@click.option(
    "--peer",
    "peer_specs",
    multiple=True,
    metavar="PEER",
    help=f"{', '.join(peers.SOLVERS)}, or NAME=COMMAND with {{file}}, {{k}} and {{seconds}}. "
    "{sizes} stands for the flags that limit the sizes.",
)
@click.option(
    "--variant", "variants", multiple=True, metavar="NAME=FLAGS", help="sdpbb with more flags."
)
@click.option("--peer-python", default=sys.executable, help="The Python that has the peers.")
@click.option("--time-limit", type=click.FloatRange(min=0), default=60.0, show_default=True)
@click.option("--problem", type=click.Choice(list(PROBLEMS)), default="maxkcut")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="The seed of generated instances."
)
@click.option(
    "--seeds",
    type=click.IntRange(min=1),
    default=1,
    help="How many seeds to run, from that one on.",
)
@click.option("--pool", is_flag=True, help="Make one table of all the suites.")
@click.option("--plot", metavar="FILE", help="Draw a performance profile of all the cases.")
def main(
    suites: tuple[str, ...],
    peer_specs: tuple[str, ...],
    variants: tuple[str, ...],
    peer_python: str,
    time_limit: float,
    problem: str,
    seed: int,
    seeds: int,
    pool: bool,
    plot: str | None,
) -> None:
    """Run each of SUITES: a suite's name, INSTANCE:K, or a folder under SDPBB_DATA with a slash.

    The exit code is 1 if an answer contradicts a known value or another solver.
    """
    commands = {"sdpbb": [OWN, *f"{PROBLEMS[problem]} {FLAGS}".split()]}
    for name, _, flags in (variant.partition("=") for variant in variants):
        commands[name] = commands["sdpbb"] + shlex.split(flags)
    commands.update(_peer(spec, peer_python) for spec in peer_specs)
    try:
        chosen = [
            [case.reseeded(seed + more) for case in cases(suite, problem) for more in range(seeds)]
            for suite in suites
        ]
        if pool:
            chosen = [list(itertools.chain.from_iterable(chosen))]
        if plot is not None:
            plots.check_picture(plot)
            prepare_outputs([("the plot", plot)])
        costs: dict[str, list[float]] = {name: [] for name in commands}
        wrong = sum(_run_suite(suite, commands, time_limit, problem, costs) for suite in chosen)
        if plot is not None:
            plots.save(profile_figure(costs, ", ".join(suites), f"Seconds + {TIME_SHIFT}"), plot)
    except InputError as error:
        raise click.UsageError(str(error)) from None
    sys.exit(1 if wrong else 0)


def _peer(spec: str, python: str) -> tuple[str, list[str]]:
    name, _, command = spec.partition("=")
    if command:
        return name, shlex.split(command)
    if name not in peers.SOLVERS:
        raise click.UsageError(f"{name!r} is not {', '.join(peers.SOLVERS)} or NAME=COMMAND")
    return name, [python, peers.__file__, name, "{file}", "{k}", "{seconds}"]


def _run_suite(
    suite: list[Case],
    commands: dict[str, list[str]],
    limit: float,
    problem: str,
    costs: dict[str, list[float]],
) -> int:
    """Print a table, add each solver's times to `costs`, and return the number of wrong answers."""
    width = max(20, *(len(case.instance) for case in suite))

    def row(first: str, k: object, known: object, cells: list[str]) -> None:
        click.echo(f"{first:<{width}} {k:>2} {known:>10}" + "".join(c.rjust(CELL) for c in cells))

    row("instance", "k", "known", [f"{name}: s, nodes" for name in commands])
    sense = -1 if problem == "vertexcut" else 1
    table = []
    wrong = 0
    for case in suite:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "graph.txt")
            graph, sizes = case.posed(problem)
            path.write_text(rudy_text(graph))
            runs = [run(command, path, case.k, limit, sizes) for command in commands.values()]
        table.append(runs)
        known = "" if case.known is None else f"{'' if case.is_optimum else '~'}{case.known}"
        row(case.instance, case.k, known, [_cell(one, case) for one in runs])
        for name, one in zip(commands, runs, strict=True):
            costs[name].append(one.seconds + TIME_SHIFT if one.proved else math.inf)
            if fault := contradiction(case, one, runs, sense):
                wrong += 1
                click.echo(f"  WRONG: {name}: {fault}")
            elif one.failure:
                click.echo(f"  {name} failed: {one.failure[:200]}")
    columns = [list(column) for column in zip(*table, strict=True)]
    means = [mean_time(column, limit) for column in columns]
    row("proved", "", "", [f"{sum(r.proved for r in c)} of {len(suite)}" for c in columns])
    row(
        "mean",
        "",
        "",
        [f"{fmean(r.seconds if r.proved else limit for r in c):.3f}" for c in columns],
    )
    row("shifted geom. mean", "", "", [f"{mean:.3f}" for mean in means])
    row("ratio to sdpbb", "", "", [f"{mean / max(means[0], 1e-9):.2f}" for mean in means])
    click.echo()
    return wrong


def _cell(one: Run, case: Case) -> str:
    if one.failure:
        return "failed"
    if not one.proved:
        value, bound = ("?" if x is None else f"{x:.0f}" for x in (one.value, one.bound))
        return f"[{value}, {bound}]"
    if one.value is None:
        return f"infeasible {one.seconds:.2f}"
    news = "" if case.is_optimum else f"={one.value:.0f} "
    return f"{news}{one.seconds:.2f} {'' if one.nodes is None else one.nodes:>8}"


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
