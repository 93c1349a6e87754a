"""The faces on the two sides of each edge: all of a planar graph's, or the plaquettes of a torus.

What a bound needs of a face is only that every cut crosses it an even number of times. That holds
for any closed walk, so a poor choice of faces makes a bound weak, and never false.
"""

import numpy as np

from sdpbb.algorithms.sets import find
from sdpbb.base.arrays import IntMatrix, Ints
from sdpbb.base.work import Work
from sdpbb.compiler.jit import kernel
from sdpbb.engines.planar.embedding import rotation
from sdpbb.model.cycles import Cycles, short_cycles
from sdpbb.model.problem import Problem
from sdpbb.model.traversal import components

LONGEST = 6  # These are the plaquettes of a honeycomb.
# Plaquettes are of use if they make up this share of a basis of the graph's cycles.
LEAST_COVER = 0.9


def _search_work(problem: Problem) -> float:
    """Estimate the work of the test for planarity, or of a search for the cycles of one length."""
    return 2e-4 + 5e-7 * problem.m


@kernel()
def _walk_faces(following: Ints, face: Ints) -> None:
    """Number the faces of a drawing, and write one to each end. `face` must be -1 at first."""
    count = 0
    for end in range(len(face)):
        count += face[end] < 0
        while face[end] < 0:
            face[end] = count - 1
            end = following[end ^ 1]


@kernel()
def _take(cycles: Cycles, degree: Ints, fan: Ints, size: Ints, count: int, faces: IntMatrix) -> int:
    """Make a face of each cycle that fits beside the earlier ones, and return the new count.

    A cycle fits if its edges have a free side, and if it closes the fan of faces round a vertex
    only once that has all its edges. `fan` has disjoint sets of ends, and `size` their sizes.
    """
    vertices, edges = cycles
    length = edges.shape[1]
    for c in range(len(edges)):
        fits = True
        for is_taken in range(2):
            for j in range(length if fits else 0):
                v, ahead = vertices[c, j], vertices[c, (j + 1) % length]
                leaving = find(fan, 2 * edges[c, j] + (v > ahead))
                arriving = find(fan, 2 * edges[c, j - 1] + (v > vertices[c, j - 1]))
                if not is_taken:
                    is_early = leaving == arriving and size[leaving] < degree[v]
                    fits &= faces[edges[c, j], 1] < 0 and not is_early
                else:
                    faces[edges[c, j], int(faces[edges[c, j], 0] >= 0)] = count
                    if leaving != arriving:
                        fan[arriving] = leaving
                        size[leaving] += size[arriving]
        count += fits
    return count


def _plaquettes(problem: Problem) -> Work[Ints | None]:
    """Take short cycles for faces, the shortest first. Each hole that they leave is a face too."""
    m = problem.m
    degree = np.diff(problem.adjacency.start)
    fan, size, faces = np.arange(2 * m), np.ones(2 * m, np.int64), np.full((m, 2), -1)
    count = 0
    for length in range(3, LONGEST + 1):
        if (faces < 0).any():
            count = _take(short_cycles(problem, length, 2 * m), degree, fan, size, count, faces)
            yield _search_work(problem)
    if count < LEAST_COVER * (m - problem.n):
        return None
    is_rim = (faces < 0).sum(axis=1) == 1
    hole, _ = components(problem, is_rim)
    faces[is_rim, 1] = count + np.unique(hole[problem.edges.tails[is_rim]], return_inverse=True)[1]
    return faces.clip(0)


def faces_of(problem: Problem) -> Work[Ints | None]:
    """Return the two faces of each edge, or None if the graph is far from having any.

    An edge that no face constrains has the same face twice.
    """
    following = rotation(problem)
    yield _search_work(problem)
    if following is None:
        return (yield from _plaquettes(problem))
    face = np.full(2 * problem.m, -1)
    _walk_faces(following, face)
    return face.reshape(-1, 2)
