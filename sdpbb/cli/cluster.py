"""The flag --scheduler, and the connection to the Dask cluster that it names."""

import contextlib
from collections.abc import Iterator
from typing import Any

import click

from sdpbb.errors import InputError

TIMEOUT = 10  # The scheduler must answer within so many seconds.

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."
)


@contextlib.contextmanager
def client_of(address: str | None) -> Iterator[Any]:
    """Connect to the scheduler at an address and yield the client, or yield None without one."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install sdpbb with its cluster extra") from None
    try:
        client = Client(address, timeout=TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:
        yield client
