"""The one decorator that compiles a kernel."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np

from sdpbb.kernels import cache

Function = TypeVar("Function", bound=Callable[..., object])

# A kernel that is passed a bare constant is compiled anew for it. One passed `runtime_int(0)` is not.
runtime_int = cast(Callable[[int], int], np.int64)


def kernel(*, fastmath: bool = False, inner: bool = False) -> Callable[[Function], Function]:
    """Compile a function on its first call. It runs without the GIL, and checks no index.

    A kernel creates no arrays: its caller owns all memory, so it needs no reference counts.
    Every flag is passed to numba explicitly, since a callee would inherit any that is not.

    Args:
        fastmath: Allow floating-point sums to be reordered. Never for a safe bound.
        inner: Only other kernels call it, so it needs no Python entry and no cache of its own.
    """

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(
            nogil=not inner,
            fastmath=fastmath,
            error_model="numpy",
            no_cpython_wrapper=inner,
            no_cfunc_wrapper=True,
            _nrt=False,
        )(function)
        if not inner:
            cache.attach(dispatcher)
        return cast(Function, dispatcher)

    return decorate
