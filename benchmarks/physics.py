"""Ground states of lattices, with toulbar2 beside those that have fields."""

import time
from statistics import fmean, median
from typing import Any, NamedTuple

import click
import numpy as np

from sdpbb import potts
from sdpbb.base.arrays import Array
from sdpbb.potts.lattices import bond_ends

DIGITS = 7  # toulbar2 takes integer costs, so it gets so many decimals.


class Family(NamedTuple):
    """Samples of a lattice. For q = 2 the convention is Ising's."""

    lattice: str
    side: int
    disorder: str
    q: int
    sigma: float = 0.0
    is_periodic: bool = True
    digits: int | None = None

    def sample(self, seed: int) -> tuple[Array, Array | None]:
        """Return the couplings and the fields that `sdpbb potts --seed` draws first."""
        settings = {"disorder": self.disorder, "periodic": self.is_periodic, "seed": (seed, 0)}
        J = getattr(potts, self.lattice)(self.side, **settings)
        shape = J.shape[1:] + (self.q,) * (self.q > 2)
        h = np.random.default_rng((seed, 0, 1)).normal(0, self.sigma, shape) if self.sigma else None
        return J if self.digits is None else J.round(self.digits), h

    def solve(self, seed: int, seconds: float) -> tuple[potts.GroundState, float]:
        """Return a sample's ground state, and the seconds of the whole call."""
        J, h = self.sample(seed)
        convention = "ising" if self.q == 2 else "delta"
        start = time.perf_counter()
        state = potts.ground_state(J, self.q, h, convention=convention, time_limit=seconds)
        return state, time.perf_counter() - start


FAMILIES = {
    "fields-32": Family("square", 32, "ferro", 3, 1.0),
    "fields-128": Family("square", 128, "ferro", 3, 1.0),
    "fields-cubic": Family("cubic", 16, "ferro", 3, 2.2),
    "fields-glass": Family("square", 32, "gaussian", 3, 1.0),
    "fields-four": Family("square", 64, "ferro", 4, 1.0),
    "fields-weak": Family("cubic", 16, "ferro", 3, 1.7),
    "fields-ising": Family("cubic", 32, "ferro", 2, 2.27),
    "open-pm": Family("square", 300, "pm", 2, is_periodic=False),
    "open-gaussian": Family("square", 100, "gaussian", 2, is_periodic=False),
    "torus-pm": Family("square", 32, "pm", 2),
    "torus-potts": Family("square", 10, "gaussian", 3),
    "potts-36": Family("square", 36, "pm", 3),
    "potts-48": Family("square", 48, "pm", 3),
    "potts-64": Family("square", 64, "pm", 3),
    "real-ising": Family("cubic", 6, "gaussian", 2),
    "rounded-ising": Family("cubic", 6, "gaussian", 2, digits=3),
    "real-potts": Family("cubic", 4, "gaussian", 3),
    "rounded-potts": Family("cubic", 4, "gaussian", 3, digits=3),
}


def toulbar2(J: Array, q: int, h: Array, seconds: int) -> tuple[Any, float]:
    """Return toulbar2's best spins, or None, and the seconds of its search. 0 is no limit."""
    import pytoulbar2

    network = pytoulbar2.CFN(vac=1, verbose=-1)
    for v, fields in enumerate(np.rint(h.reshape(-1, q) * 10**DIGITS).astype(int).tolist()):
        network.AddVariable(f"s{v}", range(q))
        network.AddFunction([v], [-field for field in fields])
    for u, v, coupling in zip(*bond_ends(J.shape), J.ravel(), strict=True):
        if coupling:
            costs = -round(coupling * 10**DIGITS) * np.eye(q, dtype=int)
            network.AddFunction([int(u), int(v)], costs.ravel().tolist())
    start = time.process_time()
    solution = network.Solve(timeLimit=seconds)
    return solution and np.reshape(solution[0], J.shape[1:]), time.process_time() - start


def _summary(times: list[float], proved: int) -> str:
    figures = f"mean {fmean(times):.3f} s, median {median(times):.3f} s, most {max(times):.3f} s"
    return f"{proved} of {len(times)} proved, {figures}"


@click.command()
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(FAMILIES)))
@click.option("--seeds", type=click.IntRange(min=1), default=5, show_default=True)
@click.option("--time-limit", type=click.IntRange(min=1), default=30, show_default=True)
@click.option("--toulbar2", "has_peer", is_flag=True, help="Run it too, where q > 2 with fields.")
def main(names: tuple[str, ...], seeds: int, time_limit: int, has_peer: bool) -> None:
    """Solve the first seeds of some families, after another seed has loaded their kernels."""
    for name in names:
        family = FAMILIES[name]
        family.solve(seeds, time_limit)
        states, times = zip(*(family.solve(seed, time_limit) for seed in range(seeds)), strict=True)
        proved = sum(state.status == "optimal" for state in states)
        gap = max(state.energy - state.bound for state in states)
        click.echo(f"{name}: {_summary(list(times), proved)}, widest gap {gap:.2g}")
        if has_peer and family.sigma and family.q > 2:
            others = [_peer_seconds(family, *run, time_limit) for run in enumerate(states)]
            # toulbar2 does not say whether it was stopped, so the time that it took must.
            proved = sum(seconds < 0.95 * time_limit for seconds in others)
            least = min(np.divide(others, times))
            click.echo(f"  toulbar2: {_summary(others, proved)}, at least {least:.1f} times ours")


def _peer_seconds(family: Family, seed: int, state: potts.GroundState, limit: int) -> float:
    """Run toulbar2 on a sample, and check its spins against our bound."""
    J, h = family.sample(seed)
    assert h is not None
    spins, seconds = toulbar2(J, family.q, h, limit)
    if spins is not None and potts.energy(J, spins, family.q, h) < state.bound:
        raise click.ClickException(f"toulbar2 beats our bound on seed {seed}")
    return seconds


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.physics")
