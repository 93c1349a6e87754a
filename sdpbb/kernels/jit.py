"""The one decorator that compiles a kernel."""

import threading
from collections.abc import Callable
from typing import TypeVar, cast

import numba

from sdpbb.kernels import cache

Function = TypeVar("Function", bound=Callable[..., object])

_CONFIG_LOCK = threading.Lock()


def kernel(
    *, fastmath: bool = False, inner: bool = False, allocates: bool = False
) -> Callable[[Function], Function]:
    """Compile a function on its first call. It runs without the GIL, and checks no index.

    Every flag is passed to numba explicitly, since a callee would inherit any that is not.

    Args:
        fastmath: Allow floating-point sums to be reordered. Never for a safe bound.
        inner: Only other kernels call it, so it needs no Python entry and no cache of its own.
        allocates: It creates arrays. Other kernels go without reference counting.
    """

    def decorate(function: Function) -> Function:
        folder = None if inner else cache.directory()
        compiler = numba.njit(
            nogil=not inner,
            fastmath=fastmath,
            error_model="numpy",
            cache=folder is not None,
            no_cpython_wrapper=inner,
            no_cfunc_wrapper=True,
            _nrt=allocates,
        )
        # numba reads this setting as it decorates, and not again.
        with _CONFIG_LOCK:
            setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
            try:
                return cast(Function, compiler(function))
            finally:
                numba.config.CACHE_DIR = setting

    return decorate
