"""Random numbers inside kernels, from a state that the caller owns (SplitMix64)."""

import numpy as np

from sdpbb.base.arrays import Array, Singles
from sdpbb.compiler.jit import kernel


def stream(rng: np.random.Generator) -> Array:
    """Return a new state for the functions below."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@kernel(inner=True)
def scramble(bits: np.uint64) -> np.uint64:
    """Return SplitMix64's hash of 64 bits."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel(inner=True)
def _next(state: Array) -> int:
    """Return 32 random bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(scramble(state[0]) >> np.uint64(32)))


@kernel(inner=True)
def below(state: Array, limit: int) -> int:
    """Return a random integer from 0 to limit - 1, for a limit under 2**31."""
    return (_next(state) * limit) >> 32


@kernel(inner=True)
def uniform(state: Array) -> float:
    """Return a random number strictly between 0 and 1."""
    return (_next(state) + 0.5) / 2.0**32


@kernel(inner=True)
def jitter(x: Singles, amount: float, state: Array) -> None:
    """Add a random number from -amount to amount to each entry. The loop runs in vectors."""
    first = np.uint64(_next(state)) << np.uint64(16)
    for t in range(len(x)):
        bits = scramble(first + np.uint64(t)) >> np.uint64(32)
        x[t] += np.float32(amount / 2.0**31) * np.float32(np.int32(bits))
