"""A branching rule and a cut family of your own. Neither needs a change to the package."""

import itertools
from collections.abc import Iterator

import numpy as np

import sdpbb


def most_doubtful(node: sdpbb.NodeView) -> int:
    """Branch on the vertex whose weighted pairs are furthest from decided."""
    doubt = (np.abs(node.weights) * node.together * (1 - node.together)).sum(axis=1)
    return node.anchors + int(doubt[node.anchors :].argmax())


def stars(node: sdpbb.NodeView) -> Iterator[sdpbb.Cut]:
    """If a vertex is with several of three others, those are with each other."""
    for centre, row in enumerate(node.together):
        nearest = [v for v in np.argsort(-row).tolist() if v != centre][:5]
        for leaves in itertools.combinations(nearest, 3):
            spokes = {(centre, leaf): 1 for leaf in leaves}
            yield sdpbb.Cut(spokes | dict.fromkeys(itertools.combinations(leaves, 2), -1), 1)


graph = sdpbb.generators.generate("pm_25_100")
options = sdpbb.Options(relaxation="sdp", cuts=("triangle", stars), branching=most_doubtful)
print(sdpbb.solve(graph, 3, options=options))
print(sdpbb.bound(graph, 3, cuts=(stars,)))
