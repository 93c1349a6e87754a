"""An exact solver for max-k-cut. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sdpbb.constraints import Constraints
from sdpbb.errors import InputError
from sdpbb.options import Options
from sdpbb.result import Result, Status

if TYPE_CHECKING:
    from sdpbb import generators
    from sdpbb.graph import Graph
    from sdpbb.io.files import read
    from sdpbb.io.results import read_result
    from sdpbb.solver import solve

__version__ = "0.1.0"
__all__ = [
    "Constraints",
    "Graph",
    "InputError",
    "Options",
    "Result",
    "Status",
    "generators",
    "read",
    "read_result",
    "solve",
]

# These need numpy or numba, so they load on first use.
_HOMES = {
    "Graph": "sdpbb.graph",
    "read": "sdpbb.io.files",
    "read_result": "sdpbb.io.results",
    "solve": "sdpbb.solver",
}


def __getattr__(name: str) -> Any:
    if name == "generators":
        return import_module("sdpbb.generators")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sdpbb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
