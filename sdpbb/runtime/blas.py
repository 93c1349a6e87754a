"""The cap on the threads of BLAS."""

import contextlib
from typing import Any

from sdpbb.options import Options

THREAD_SETTINGS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"


def capped_blas(options: Options, threads: int) -> contextlib.AbstractContextManager[Any]:
    """Return a context in which BLAS uses at most so many threads.

    The default engines make no large BLAS call, so for them it does nothing, and imports nothing.
    """
    is_native = options.relaxation in ("auto", "sdp", "edge") and options.backend == "native"
    if is_native and options.cuts is None:
        return contextlib.nullcontext()
    import scipy.linalg  # noqa: F401  Its own BLAS must be loaded before it can be capped.
    from threadpoolctl import threadpool_limits

    return threadpool_limits(threads, "blas")
