"""The `compile` command."""

import math

import click

from sdpbb.base.escaping import printable
from sdpbb.cli.shared import cores, quiet_option, threads_option
from sdpbb.errors import InputError


@click.command("compile")
@threads_option
@quiet_option
def compile_kernels(threads: int | None, quiet: bool) -> None:
    """Compile every kernel now, so that no solve has to.

    Run it when you build a container, or once for each kind of CPU in a cluster. NUMBA_CACHE_DIR
    names the folder to fill.
    """
    from sdpbb.compiler import cache
    from sdpbb.compiler.catalogue import compile_all
    from sdpbb.runtime.clock import Clock, CompilationInterruptedError
    from sdpbb.runtime.compilation import Notes, compiling

    if not cache.is_lasting():
        raise InputError("no cache folder can be written: set NUMBA_CACHE_DIR to one that can")
    clock = Clock()
    compilation = compiling(threads or cores(), None if quiet else Notes())
    try:
        with clock.running(), clock.searching(math.inf), compilation:
            count = compile_all()
    except CompilationInterruptedError:
        raise click.Abort from None
    click.echo(
        printable(f"All {count} kernels for {cache.processor()[0]} are in {cache.directory()}.")
    )
