"""Exact reductions. Each keeps one optimum, not all of them.

The only constraints that they accept are pairs to keep apart, whose vertices they leave alone.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from sdpbb.base.arrays import Ints
from sdpbb.base.work import Work
from sdpbb.model.problem import Problem
from sdpbb.presolve.blocks import blocks, joined
from sdpbb.presolve.cliques import cliques
from sdpbb.presolve.low_degree import low_degree
from sdpbb.presolve.merges import dominant_edges, twins
from sdpbb.presolve.separators import small_separators
from sdpbb.presolve.step import Step
from sdpbb.presolve.thin_cuts import thin_cuts

# The rules that can make weights negative come last, since the first needs positive ones.
Rules = Mapping[str, Callable[[Problem], Work[Step | None]]]
BASIC_RULES: Rules = {
    "low degree": low_degree,
    "twins": twins,
    "dominant edges": dominant_edges,
    "elimination": small_separators,
}
# The further rules seldom find anything in the small graphs that heuristics and cuts presolve.
ALL_RULES: Rules = {**BASIC_RULES, "cliques": cliques, "thin cuts": thin_cuts}
LEAST_YIELD = 0.002  # A pass costs as much as the first, so it must remove this share to repeat.
MAX_PASSES = 12
MAX_DEPTH = 3  # Blocks are reduced and split again at most so many times.

Lift = Callable[[Iterator[Ints]], Ints]


@dataclass
class Reduction:
    """Independent components, whose optima and `offset` add up to the optimum of the problem.

    Attributes:
        vertices: For each component, the problem's vertex that each of its own stands for.
        lift: A function from a colouring of each component, in turn, to one of the problem.
        removed: The number of vertices that each rule took.
    """

    components: list[Problem]
    vertices: list[Ints]
    lift: Lift = next
    offset: int = 0
    removed: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, problem: Problem) -> "Reduction":
        """Return the reduction that leaves a problem as it is."""
        return cls([problem], [np.arange(problem.n)])

    @classmethod
    def by(cls, step: Step) -> "Reduction":
        """Return the reduction that takes a single step."""
        return cls([step.problem], [step.kept], lambda found: step.lift(next(found)), step.offset)

    def summary(self) -> str:
        """Return a sentence for the log about what was removed and what is left."""
        by_rule = ", ".join(f"{count:,} by {rule}" for rule, count in (+self.removed).items())
        removed = f"{self.removed.total():,} vertices: {by_rule}" if by_rule else "nothing"
        n = sum(p.n for p in self.components)
        m = sum(p.m for p in self.components)
        components = f" in {len(self.components):,} components" if len(self.components) > 1 else ""
        left = f"{n:,} vertices and {m:,} edges are left{components}" if n else "Nothing is left"
        return f"Presolve removed {removed}. {left}."


def _rebuilding_work(problem: Problem) -> float:
    """Estimate the work of building the smaller problem that a rule has left."""
    return 1e-4 + 3e-7 * problem.m


def presolve(problem: Problem, rules: Rules = BASIC_RULES, depth: int = 0) -> Work[Reduction]:
    """Apply the rules while they pay, split what is left into blocks, and presolve those."""
    reduction = Reduction([], [])
    lifts = []
    kept = np.arange(problem.n)
    for _ in range(MAX_PASSES):
        before = problem.n
        for name, rule in rules.items():
            if problem.m and (step := (yield from rule(problem))):
                reduction.removed[name] += problem.n - step.problem.n
                reduction.offset += step.offset
                lifts.append(step.lift)
                problem = step.problem
                kept = kept[step.kept]
                yield _rebuilding_work(problem)
        if before - problem.n <= LEAST_YIELD * before:
            break
    found = (yield from blocks(problem)) if problem.m else []
    parts = []
    for block in found:
        if len(found) == 1 or depth == MAX_DEPTH:
            part = Reduction.of(block.problem)
        else:
            part = yield from presolve(block.problem, rules, depth + 1)
        reduction.components += part.components
        reduction.vertices += [kept[block.vertices[own]] for own in part.vertices]
        reduction.offset += part.offset
        reduction.removed += part.removed
        parts.append(part.lift)
    n = problem.n
    k = problem.k
    vertices = [block.vertices for block in found]

    def lift(colourings: Iterator[Ints]) -> Ints:
        colours = joined(n, k, vertices, [part(colourings) for part in parts])
        for undo in reversed(lifts):
            colours = undo(colours)
        return colours

    reduction.lift = lift
    return reduction
