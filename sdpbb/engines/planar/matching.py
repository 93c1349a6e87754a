"""The cheapest edges to frustrate so that every face is crossed evenly.

They are a minimum T-join of the dual graph, where T has the faces that are crossed oddly as it is.
PyMatching finds it exactly if the costs are integers within the two limits below.
"""

import numpy as np

from sdpbb.base.arrays import Flags, Ints, run_starts
from sdpbb.base.work import Work
from sdpbb.engines.planar.blossom import t_join

MAX_COST = 2**24 - 1
# PyMatching doubles the costs, and keeps a blossom's radius in 32 bits. A radius is at most the
# diameter of the dual graph, which is at most twice the distance from one face to any other.
MAX_DISTANCE = 2**28


def _matching_work(edges: int) -> float:
    """Estimate the work of one matching."""
    return 5e-4 + 2e-6 * edges


class Dual:
    """The dual graph of some faces, which are numbered from 0. Each edge has a row of two."""

    def __init__(self, faces: Ints) -> None:
        self._faces = faces = np.sort(faces)
        self._sizes = np.bincount(faces.ravel())
        self._links = np.flatnonzero(faces[:, 0] != faces[:, 1])
        self._keys = self._key(faces[self._links])

    def _key(self, pairs: Ints) -> Ints:
        return pairs.min(axis=1) * len(self._sizes) + pairs.max(axis=1)

    def _cheapest_links(self, costs: Ints) -> tuple[Ints, Ints]:
        """Return the cheapest edge between each two neighbouring faces, and its ascending key."""
        order = np.lexsort((costs[self._links], self._keys))
        order = order[run_starts(self._keys[order])]
        return self._links[order], self._keys[order]

    def holds(self, costs: Ints) -> bool:
        """Say whether PyMatching can work with these costs exactly."""
        if costs.max() > MAX_COST or costs.sum() <= MAX_DISTANCE:
            return bool(costs.max() <= MAX_COST)
        from scipy.sparse import csgraph, csr_array

        links, _ = self._cheapest_links(costs)
        graph = csr_array((costs[links] + 1.0, self._faces[links].T), (len(self._sizes),) * 2)
        _, label = csgraph.connected_components(graph, directed=False)
        by_size = np.argsort(-self._sizes, kind="stable")
        centres = by_size[np.unique(label[by_size], return_index=True)[1]]
        distances = csgraph.dijkstra(graph, directed=False, indices=centres, min_only=True)
        return bool(distances.max() <= MAX_DISTANCE)

    def rounded(self, sizes: Ints, is_up: Flags | bool = False) -> tuple[Ints, int]:
        """Return the finest costs that it `holds`, and their unit. Marked sizes are rounded up."""
        unit = max(-(-int(sizes.max()) // MAX_COST), 1)
        while not self.holds(costs := np.where(is_up, -(-sizes // unit), sizes // unit)):
            unit *= 2
        return costs, unit

    def cheapest(self, is_wanted: Flags, costs: Ints) -> Work[Flags]:
        """Return the edges to cut. Each one that is not as wanted has a cost, which it `holds`."""
        is_odd = np.bincount(self._faces[is_wanted].ravel(), minlength=len(self._sizes)) % 2 > 0
        is_cut = is_wanted.copy()
        if not is_odd.any():
            return is_cut
        links, keys = self._cheapest_links(costs)
        # One face is even whenever all the others are. Leaving the largest free saves much time.
        outer = self._sizes.argmax()
        is_odd[outer] = False
        ends = np.sort(np.where(self._faces[links] == outer, -1, self._faces[links]))
        pairs = yield from t_join(np.column_stack((ends, costs[links])), is_odd)
        yield _matching_work(len(links))
        joined = links[np.searchsorted(keys, self._key(np.where(pairs < 0, outer, pairs)))]
        np.logical_xor.at(is_cut, joined, True)
        return is_cut
