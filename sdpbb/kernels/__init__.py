"""The building blocks of compiled code: the jit decorator, its cache, SIMD and small kernels."""
