"""The estimated work of each step of the semidefinite bound, for a subproblem of n groups."""

from sdpbb.compiler.jit import kernel

# A descent pauses after so many steps, or after this much work if that comes first.
MOST_STEPS = 32
LONGEST_DESCENT = 0.08


@kernel(inner=True)
def loading(n: int, cuts: int) -> float:
    """Estimate the work of contracting the weights, and of inheriting V and the cuts."""
    return 1.5e-4 + 5e-8 * cuts + 3e-9 * n * n


@kernel(inner=True)
def gradient_by_rows(rank: int, entries: int, terms: int) -> float:
    """Estimate the work of one gradient that reads W in bands, and the cuts from V."""
    return rank * 9e-11 * (entries + terms)


@kernel(inner=True)
def gradient_by_pairs(rank: int, n: int, terms: int, pairs: int) -> float:
    """Estimate the work of one gradient that computes X, and reads the cuts from it."""
    return 2e-11 * rank * n * n + 1e-9 * pairs + 1e-10 * terms


@kernel(inner=True)
def lower_bounds(n: int) -> float:
    """Estimate the work that the lower bounds on X add to a gradient."""
    return 5e-11 * n * n


@kernel(inner=True)
def barrier(n: int, rank: int) -> float:
    """Estimate the work that the barrier adds to a gradient."""
    return 2e-11 * rank * rank * (n + 1.5 * rank)


@kernel(inner=True)
def descent(n: int, rank: int, steps: int, gradient: float, ends: int, terms: int) -> float:
    """Estimate the work of some L-BFGS steps, given that of one gradient.

    The linear rows have so many `terms`, on so many pairs of `ends`.
    """
    rest = rank * (1.1e-9 * n + 2e-10 * ends) + 1e-9 * terms
    return 5e-10 * n * n + steps * (gradient + rest)


@kernel(inner=True)
def steps_per_slice(n: int, rank: int) -> int:
    """Return how many steps of a descent fit between two looks at the clock."""
    step = descent(n, rank, 1, gradient_by_pairs(rank, n, 0, 0) + barrier(n, rank), 0, 0)
    return max(1, int(min(LONGEST_DESCENT / step, MOST_STEPS)))


@kernel(inner=True)
def separation(n: int, cuts: int, walks: float, largest: int) -> float:
    """Estimate the work of some walks to cuts of up to `largest` terms."""
    walk = 1.3e-7 + 2.2e-8 * largest + 7e-10 * n
    return 5e-10 * n * n + 3.5e-8 * cuts + walks * walk


def setting_rows(terms: int) -> float:
    """Estimate the work of turning linear rows over vertices into rows over groups."""
    return 2e-4 + 1e-7 * terms


@kernel(inner=True)
def assembly(n: int, cuts: int) -> float:
    """Estimate the work of building a dual solution."""
    return 2.5e-9 * n * n + 2.5e-8 * cuts


@kernel(inner=True)
def elimination(rows: int, free: int) -> float:
    """Estimate the work of some rows of a Cholesky factorisation of order `free`."""
    return rows * free * (2e-9 + 3e-11 * free)


def ruling(free: int) -> float:
    """Estimate the work of finding what a dual solution rules out for so many free groups."""
    return 2e-4 + 6e-8 * free**2 + 5e-10 * free**3


def spectrum(n: int, rank: int) -> float:
    """Estimate the work of counting the spare columns of V."""
    return 2e-5 + 2e-10 * rank * rank * (n + rank)
