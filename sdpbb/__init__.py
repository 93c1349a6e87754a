"""An exact solver for max-k-cut. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdpbb.constraints import Constraints
from sdpbb.errors import InputError
from sdpbb.options import Options
from sdpbb.result import Optima, Result, Status, VertexCut

if TYPE_CHECKING:
    from sdpbb import generators, potts
    from sdpbb.bounds import Bound, bound
    from sdpbb.graph import Graph
    from sdpbb.io.files import read
    from sdpbb.io.results import read_result
    from sdpbb.solver import solve
    from sdpbb.unproved import heuristic
    from sdpbb.verification import Verification, verify
    from sdpbb.vertexcut import min_vertex_cut
    from sdpbb.view import Cut, NodeView

__version__ = "0.1.0"
__all__ = [
    "Bound",
    "Constraints",
    "Cut",
    "Graph",
    "InputError",
    "NodeView",
    "Optima",
    "Options",
    "Result",
    "Status",
    "Verification",
    "VertexCut",
    "bound",
    "generators",
    "heuristic",
    "min_vertex_cut",
    "potts",
    "read",
    "read_result",
    "solve",
    "verify",
]

# These need numpy or numba, so they load on first use.
_HOMES = {
    "Bound": "sdpbb.bounds",
    "Cut": "sdpbb.view",
    "NodeView": "sdpbb.view",
    "bound": "sdpbb.bounds",
    "heuristic": "sdpbb.unproved",
    "min_vertex_cut": "sdpbb.vertexcut",
    "Verification": "sdpbb.verification",
    "verify": "sdpbb.verification",
    "Graph": "sdpbb.graph",
    "read": "sdpbb.io.files",
    "read_result": "sdpbb.io.results",
    "solve": "sdpbb.solver",
}


def __getattr__(name: str) -> Any:
    if name in ("generators", "potts"):
        return import_module(f"sdpbb.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sdpbb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
