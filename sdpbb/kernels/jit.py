"""The one decorator that compiles a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from sdpbb.kernels import cache

Function = TypeVar("Function", bound=Callable[..., object])

# Every kernel that Python calls, among the modules that have been imported.
ENTRY_POINTS: list[Any] = []

# numba compiles a kernel anew for each bare constant that another kernel passes to it. Passing
# `runtime_int(0)` in place of `0` avoids that.
runtime_int = cast(Callable[[int], int], np.int64)


def kernel(
    *, fastmath: bool = False, inner: bool = False, inline: bool = False
) -> Callable[[Function], Function]:
    """Return a decorator that has a function compiled on its first call.

    A kernel runs without the GIL, and checks no index. It creates no arrays: its caller owns all
    memory, so it needs no reference counts. Every flag is passed to numba explicitly, since a
    callee would inherit any that is not.

    Args:
        fastmath: Whether floating-point sums may be reordered. They never may in a safe bound.
        inner: Whether only other kernels call it. Then it needs no Python entry and no cache.
        inline: Whether its body is always copied into its callers, as a small step of a hot loop.
    """

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(
            nogil=not inner,
            fastmath=fastmath,
            error_model="numpy",
            no_cpython_wrapper=inner,
            no_cfunc_wrapper=True,
            forceinline=inline,
            _nrt=False,
        )(function)
        if not inner:
            cache.attach(dispatcher)
            ENTRY_POINTS.append(dispatcher)
        return cast(Function, dispatcher)

    return decorate


def unchecked(entry_point: Function) -> Function:
    """Return a function that calls a kernel with no look at the types of its arguments.

    numba takes longer over the types of a large named tuple than Python does over a whole node. The
    first call fixes the types, and every later one must have the same, in contiguous arrays.
    """
    compiled = None

    def call(*arguments: object) -> object:
        nonlocal compiled
        if compiled is None:
            compiled = cast(Any, entry_point).compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)
