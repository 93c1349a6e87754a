"""Whether entries list each edge in both directions."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from sdpbb.base.arrays import Array, Flags, Ints, run_starts

# A matrix that was computed in a type is symmetric to within this share of its scale.
PRECISION = {2: 2 * 2.0**-10, 4: 8 * 2.0**-23, 8: 1e-12}
SINGLE_DIGITS = 9  # float32 prints with at most so many digits.


def precision_of(weights: Array, is_text: bool) -> float:
    """Return the precision of the type that weights were computed in. Whole numbers have none.

    float32 is still recognised after it has been widened, or printed.
    """
    if weights.dtype == object:
        weights = np.array([weight for weight in weights.tolist() if type(weight) is float])
    if weights.dtype.kind != "f":
        return 0.0
    size = min(weights.dtype.itemsize, 8)
    if not (weights % 1).any():
        is_exact = np.abs(weights).max(initial=0) < 1 / np.finfo(weights.dtype).eps
        return 0.0 if is_exact else PRECISION[size]
    with np.errstate(over="ignore"):
        is_widened = (weights.astype(np.float32) == weights).all()
    sample = weights[:: len(weights) // 100 + 1].tolist()
    is_printed = is_text and all(float(f"{w:.{SINGLE_DIGITS}g}") == w for w in sample)
    return PRECISION[min(size, 4) if is_widened or is_printed else size]


def one_direction(
    keys: Ints, weights: Array, is_forward: Flags, precision: float, diagonal: Array
) -> Flags | None:
    """Mark the entries of one direction if the other mirrors it, and otherwise return None.

    The entries are sorted by the `keys` of their pairs. Two weights are equal if they agree to
    the precision of their own size, or of the matrix's scale. That scale is the median of the
    entries or of the diagonal, so that a few heavy entries hide no difference among the rest.
    """
    sizes = np.abs(weights).astype(float)
    scale = max(np.median(part) for part in (sizes, np.abs(diagonal).astype(float)) if len(part))
    ranks, shares = weights, np.full(len(weights), precision)
    if weights.dtype == object:  # Only its floats have been rounded, and lexsort cannot sort it.
        ranks = np.unique(weights, return_inverse=True)[1]
        shares *= [type(weight) is float for weight in weights.tolist()]
    is_first = run_starts(keys)
    is_alone = is_first & np.append(is_first[1:], True)
    is_noise = is_alone & (sizes < shares * scale)  # It is 0 in the other direction.
    has_parallels = ~is_first[1:] & ~is_first[:-1]  # Some pair has over two entries.
    order = np.lexsort((ranks, keys)) if has_parallels.any() else np.arange(len(keys))
    there, back = (order[(side & ~is_noise)[order]] for side in (is_forward, ~is_forward))
    if not np.array_equal(keys[there], keys[back]):
        return None
    slack = shares[there] * np.maximum(sizes[there], scale)
    is_near = np.abs(weights[there] - 1.0 * weights[back]) < slack
    is_equal = (weights[there] == weights[back]) | is_near
    return is_forward | is_noise if is_equal.all() else None


def are_neighbour_lists(arcs: Iterable[tuple[int, int]]) -> bool:
    """Say whether each vertex lists exactly those that list it, each once and never itself."""
    counts = Counter(arcs)
    return bool(counts) and all(u != v and counts[v, u] == 1 for u, v in counts)
