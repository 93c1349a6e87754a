"""A kernel as it is written, the types that its annotations declare, and its units of code."""

import hashlib
import pkgutil
import typing
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64, type(None): types.none}


@dataclass(frozen=True, eq=False)
class Source:
    """A kernel's Python function, with the arguments of its decorator."""

    function: Callable[..., Any]
    fastmath: bool
    inner: bool
    inline: bool
    separate: bool

    @cached_property
    def declared(self) -> Any:
        """The numba signature that the annotations stand for."""
        hints = typing.get_type_hints(self.function, include_extras=True)
        result = numba_type(hints.pop("return")) if self.separate else types.none
        hints.pop("return", None)
        return result(*map(numba_type, hints.values()))

    @property
    def address(self) -> str:
        """The "module:name" by which `source_named` finds the kernel in any process."""
        return f"{self.function.__module__}:{self.function.__name__}"

    @cached_property
    def callees(self) -> list["Source"]:
        """The kernels that this one calls by name, directly or through others."""
        used = map(self.function.__globals__.get, self.function.__code__.co_names)
        sources = [getattr(one, "source", None) for one in used]
        direct = [source for source in sources if isinstance(source, Source)]
        return list(dict.fromkeys(direct + [below for one in direct for below in one.callees]))

    @property
    def size(self) -> int:
        """The length of the bytecode in its unit, which the time to compile it follows."""
        apart = {below for one in self.callees if one.separate for below in (one, *one.callees)}
        own = [one for one in self.callees if one not in apart]
        return sum(len(one.function.__code__.co_code) for one in (self, *own))


def source_named(address: str) -> Source:
    """Return the source of a kernel, and import its module if need be."""
    return pkgutil.resolve_name(address).source


class Unit(NamedTuple):
    """A piece of machine code that is compiled and cached on its own.

    Attributes:
        arguments: The numba types of the kernel's arguments.
        is_entry: Whether Python calls this code. Otherwise it is that of a `separate` kernel, and
            other units call it.
    """

    source: Source
    arguments: tuple[Any, ...]
    is_entry: bool

    @classmethod
    def declared(cls, source: Source) -> "Unit":
        """Return the unit of a kernel for the types that it declares."""
        return cls(source, source.declared.args, not source.inner)

    @property
    def name(self) -> str:
        """The name of the unit's file and of its symbol, which is the same in every process."""
        digest = hashlib.sha256(f"{self.arguments} {self.is_entry}".encode()).hexdigest()
        return f"{self.source.address.replace(':', '.')}.{digest[:12]}"


def numba_type(annotation: Any) -> Any:
    """Return the numba type of a number, a tuple, or an array as `sdpbb.base.arrays` names them.

    An array of no dimensions is a record. `Annotated[T, (field, annotation)]` is the named tuple T
    with another type in one field.
    """
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types(list(map(numba_type, typing.get_args(annotation))))
    changes = {}
    if typing.get_origin(annotation) is typing.Annotated:
        match annotation.__metadata__:
            case (dtype, dimensions):
                element = numba.from_dtype(np.dtype(dtype))
                return types.Array(element, dimensions, "C") if dimensions else element
            case ((field, other),):
                changes[field] = other
                annotation = annotation.__origin__
    if not hasattr(annotation, "_fields"):
        raise TypeError(f"{annotation} does not say which type a kernel gets")
    fields = typing.get_type_hints(annotation, include_extras=True) | changes
    return types.BaseTuple.from_types(list(map(numba_type, fields.values())), annotation)
