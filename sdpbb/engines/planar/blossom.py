"""The call of PyMatching. A long one is made in a helper process, so that a limit can end it.

PyMatching holds the GIL, and looks at neither the clock nor Ctrl-C. The helper must start quickly,
so this file imports no kernel.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np

from sdpbb.base.work import Work
from sdpbb.runtime.elsewhere import call_elsewhere

LARGE = 50_000  # With more edges, a call may take over a quarter of a second.
MANY_FREE = 4_000  # So it may with more edges that cost nothing, whose time grows as their square.


def is_installed() -> bool:
    """Say whether PyMatching is there. It is installed only on machines that it has wheels for."""
    return find_spec("pymatching") is not None


def _join(links: Any, is_odd: Any) -> Any:
    """Return the pairs of nodes that a minimum T-join links. See `t_join`."""
    import pymatching
    from scipy.sparse import csc_matrix

    ends = links[:, :2]
    start = np.append(0, np.cumsum((ends >= 0).sum(axis=1)))
    entries = np.ones(start[-1], np.uint8), ends[ends >= 0], start
    matching = pymatching.Matching.from_check_matrix(
        csc_matrix(entries, (len(is_odd), len(links))),
        weights=links[:, 2].astype(float),
        faults_matrix=csc_matrix((0, len(links)), dtype=np.uint8),
        use_virtual_boundary_node=True,
    )
    return matching.decode_to_edges_array(is_odd.astype(np.uint8))


def t_join(links: Any, is_odd: Any) -> Work[Any]:
    """Return the cheapest links, as pairs of nodes, that meet just the odd nodes oddly often.

    A row of `links` has two nodes in ascending order, and a cost. The node -1 may be met at will.
    """
    if len(links) > LARGE or np.count_nonzero(links[:, 2] == 0) > MANY_FREE:
        return (yield from call_elsewhere(f"{__name__}:_join", links, is_odd))
    for name in ("scipy.sparse", "networkx", "pymatching"):
        __import__(name)  # Together these take half a second, which is too long for one slice.
        yield 0.0
    return _join(links, is_odd)
