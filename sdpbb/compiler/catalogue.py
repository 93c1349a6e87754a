"""The list of all kernels, and their compilation ahead of any solve."""

import importlib

from sdpbb.compiler import build, cache
from sdpbb.compiler.jit import Kernel
from sdpbb.compiler.source import Unit
from sdpbb.errors import InputError


def all_kernels() -> list[Kernel]:
    """Import every module that defines a kernel, and return the kernels."""
    files = [name for name, source in cache.kernel_sources().items() if b"\n@kernel(" in source]
    names = ["sdpbb." + name.removesuffix(".py").replace("/", ".") for name in files]
    members = [one for name in names for one in vars(importlib.import_module(name)).values()]
    return list(dict.fromkeys(one for one in members if isinstance(one, Kernel)))


def compile_all() -> int:
    """Put the unit of every kernel that has one into the cache, and return their number.

    Raises:
        InputError: The cache does not hold them all afterwards.
    """
    kernels = [one for one in all_kernels() if one.source.separate or not one.source.inner]
    units = [Unit.declared(one.source) for one in kernels]
    build.expect(one.source.address for one in kernels)
    for one, unit in zip(kernels, units, strict=True):
        if not one.source.inner:
            one.function_for(unit.arguments)
    if missing := sum(cache.read(unit.name) is None for unit in units):
        raise InputError(
            f"{missing} of {len(units)} kernels could not be put in {cache.directory()}"
        )
    return len(units)
