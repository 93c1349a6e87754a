"""The estimated work of each step of `Model`, for a subproblem of n groups."""

from sdpbb.relaxations.lowrank.lagrangian import Lagrangian


def loading(n: int, cuts: int) -> float:
    """Estimate the work of contracting the weights, and of inheriting V and the cuts."""
    return 6e-5 + 4e-8 * cuts + 2e-9 * n * n


def operations_by_rows(rank: int, entries: int, cuts: int) -> float:
    """Count the operations of one evaluation that reads W in bands, and the cuts from V."""
    return rank * (entries + 10 * cuts)


def operations_by_pairs(rank: int, n: int, pairs: int) -> float:
    """Count the operations of one evaluation that computes X, and reads the cuts from it."""
    return rank * 0.6 * n * n + 8 * pairs


def descent(f: Lagrangian, steps: int, operations: float) -> float:
    """Estimate the work of some L-BFGS steps, given the operations of one evaluation."""
    rest = f.rank * (30 * f.n + 4 * len(f.sides.ends) + len(f.sides.pair) // 3)
    return 3e-5 + 1.5e-11 * f.rank * f.n * f.n + 5.5e-11 * (steps + 1) * (operations + rest)


def separation(n: int, searches: int, largest: int) -> float:
    """Estimate the work of some local searches for cuts of up to `largest` terms."""
    return 2e-5 + searches * (3 + largest) * (4e-8 + 3.5e-10 * n)


def setting_rows(terms: int) -> float:
    """Estimate the work of turning linear rows over vertices into rows over groups."""
    return 2e-4 + 1e-7 * terms


def assembly(n: int, cuts: int) -> float:
    """Estimate the work of building a dual solution."""
    return 1e-5 + 2e-9 * n * n + 2e-8 * cuts


def elimination(rows: int, free: int) -> float:
    """Estimate the work of some rows of a Cholesky factorisation of order `free`."""
    return 1.5e-5 + 6e-11 * rows * free**2


def ruling(free: int) -> float:
    """Estimate the work of finding what a dual solution rules out for so many free groups."""
    return 2e-4 + 6e-8 * free**2 + 5e-10 * free**3
