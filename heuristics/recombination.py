"""Recombination: what several good partitions agree on is merged, and the rest is searched again.

A move in the graph of the groups is a move of a whole domain, which local search cannot make.
"""

import itertools
from collections import deque
from collections.abc import Iterator

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work, run_for
from sdpbb.heuristics.annealing import cooling_work, population, sweeps_of_run
from sdpbb.heuristics.local_search import palette_of
from sdpbb.heuristics.protocol import Heuristic, Team
from sdpbb.heuristics.swaps import is_sparse
from sdpbb.heuristics.vns import searched
from sdpbb.model.incumbent import Incumbent
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components
from sdpbb.presolve.merges import Merging, merged, merging_work

# The first population is annealed for so many sweeps, and each later one for this multiple.
FIRST_SWEEPS = 600
GROWTH = 1.3
PATIENCE = 40  # A population is given up after so many children that do not beat its best.
MOST_PARENTS = 8  # More parents agree on less, and so leave smaller groups.
GROUP_SWEEPS = 100
FIRST_BREEDING = 200  # It joins in once annealing takes this many sweeps.
SPARSE_BREEDING = 8  # It gets as much work as annealing, and on a sparse graph this multiple.
# After a rounding, the incumbent is bred with so many of the last ones, if the graph has so many
# vertices. In a smaller one VNS does as well.
RECENT = 3
BREEDING_VERTICES = 120


def _agreement_work(problem: Problem, parents: int) -> float:
    """Estimate the work of `agreement`."""
    return 5e-5 + 8e-9 * parents * problem.m


def agreement(problem: Problem, parents: list[Ints]) -> Merging:
    """Merge the ends of each edge that no parent cuts, and for k = 2 of each that all cut."""
    tails, heads, _ = problem.edges
    cuts = np.count_nonzero([parent[tails] != parent[heads] for parent in parents], axis=0)
    if problem.k > 2:
        return Merging(components(problem, cuts == 0)[0], np.zeros(problem.n, bool))
    group, _ = components(problem, cuts % len(parents) == 0)
    leader = np.unique(group, return_index=True)[1]
    return Merging(group, parents[0] != parents[0][leader[group]])


def child(problem: Problem, parents: list[Ints], rng: np.random.Generator) -> Work[Ints]:
    """Return a partition that is no worse than the first parent."""
    step = merged(problem, agreement(problem, parents))
    yield _agreement_work(problem, len(parents)) + merging_work(problem)
    colours = parents[0][step.kept]
    if step.problem.m:
        colours = np.unique(colours, return_inverse=True)[1]
        colours = yield from searched(step.problem, colours, GROUP_SWEEPS, rng)
    return (yield from searched(problem, step.lift(colours), 1, rng))


def evolution(incumbent: Incumbent, rng: np.random.Generator) -> Iterator[float]:
    """Breed populations of ever better annealed partitions, and offer each child, without end.

    A child replaces the best of its parents. Once a population has stopped improving, the
    incumbent is bred with it, and the next one is annealed afresh.
    """
    problem = incumbent.problem.penalised
    for run in itertools.count():
        sweeps = int(FIRST_SWEEPS * GROWTH**run)
        members = yield from population(
            problem, palette_of(problem, incumbent.colours), sweeps, rng
        )
        values = members.values
        failures = 0
        while failures < PATIENCE:
            chosen = rng.choice(len(values), rng.integers(2, MOST_PARENTS + 1), replace=False)
            chosen = chosen[np.argsort(-values[chosen], kind="stable")]
            colours = yield from child(problem, [members.colouring(one) for one in chosen], rng)
            incumbent.offer(colours, "N")
            value = problem.value(colours)
            record = values.max()
            if value > values[chosen[0]]:
                members.replace(chosen[0], colours, value)
            failures = 0 if values.max() > record else failures + 1
        best = [members.colouring(one) for one in np.argsort(-values, kind="stable")[:MOST_PARENTS]]
        for count in 1, 3, MOST_PARENTS:
            parents = [incumbent.colours, *best[:count]]
            incumbent.offer((yield from child(problem, parents, rng)), "N")


class Recombination(Heuristic):
    """An evolution beside the engines, and a child of the latest roundings. It builds on VNS."""

    name = "recombination"
    has_runs = True

    def __init__(self, team: Team) -> None:
        super().__init__(team)
        self._evolution = evolution(self.incumbent, self.rng)
        self._rounded: deque[Ints] = deque(maxlen=RECENT)

    @classmethod
    def joins(cls, names: tuple[str, ...], problem: Problem) -> bool:
        return cls.name in names and "vns" in names

    def run(self, number: int) -> Iterator[float]:
        if (sweeps := sweeps_of_run(number)) >= FIRST_BREEDING:
            share = SPARSE_BREEDING if is_sparse(self.problem) else 1
            each = cooling_work(self.problem, palette_of(self.problem, self.incumbent.colours))
            yield from run_for(self._evolution, share * sweeps * each)

    def follow_up(self, colours: Ints, source: str) -> Iterator[float]:
        if self.problem.n >= BREEDING_VERTICES:
            self._rounded.append(colours)
            parents = [self.incumbent.colours, *self._rounded]
            self.incumbent.offer((yield from child(self.problem, parents, self.rng)), "N")
