"""All that knows numba's insides: the jit decorator, the compiler, its cache and SIMD."""
