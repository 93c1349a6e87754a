"""The command line. Nothing heavy is imported until a command runs, so `--help` is quick."""

import atexit
import gc
import os
import sys
import warnings

import click

from sdpbb import __version__
from sdpbb.base.escaping import printable
from sdpbb.cli.bounds import bounds
from sdpbb.cli.generate import generate
from sdpbb.cli.info import info
from sdpbb.cli.potts import potts
from sdpbb.cli.shared import BAD_INPUT, INTERRUPTED
from sdpbb.cli.solve import solve
from sdpbb.cli.study import study
from sdpbb.cli.verify import verify
from sdpbb.cli.vertex_cut import vertex_cut
from sdpbb.errors import InputError
from sdpbb.runtime.blas import THREAD_SETTINGS

HELP_FLAGS = ["-h", "--help"]


class _SolveByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, *HELP_FLAGS, "--version"):
            args = ["solve", *args]
        return super().parse_args(ctx, args)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = (option for option in solve.params if isinstance(option, click.Option))
        with formatter.section("Options of solve"):
            formatter.write_dl(list(filter(None, (option.get_help_record(ctx) for option in own))))


@click.group(
    cls=_SolveByDefault,
    commands=[solve, info, bounds, study, vertex_cut, potts, generate, verify],
    context_settings={"help_option_names": HELP_FLAGS, "max_content_width": 100},
)
@click.version_option(__version__, prog_name="sdpbb")
def commands() -> None:
    """Prove optimal solutions of max-k-cut. The default command is solve:

    \b
        sdpbb GRAPH -k 3
    """


def main() -> None:
    # No engine gains from a threaded BLAS, whose idle threads would spin past --threads.
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    # Importing numba makes a million objects, and looking among them for cycles is a fifth of
    # a small solve.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {printable(str(message))}.\n"
    try:
        sys.exit(commands.main(prog_name="sdpbb", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except InputError as error:
        click.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(BAD_INPUT)
    except click.Abort:
        click.echo("Interrupted.", err=True)
        sys.exit(INTERRUPTED)
