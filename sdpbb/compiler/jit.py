"""The one decorator that compiles a kernel.

It rests on private parts of numba, so pyproject.toml limits numba to the versions that the tests
have run on.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

from sdpbb.compiler import build
from sdpbb.compiler.source import Source, Unit

Function = TypeVar("Function", bound=Callable[..., object])


class Kernel:
    """A function that is compiled on its first call, once for each set of argument types."""

    def __init__(self, source: Source) -> None:
        functools.update_wrapper(self, source.function)
        self.source = source
        self._call: Callable[..., Any] = self._call_first

    def __call__(self, *arguments: Any) -> Any:
        return self._call(*arguments)

    def function_for(self, types: tuple[Any, ...]) -> Callable[..., Any]:
        """Return the compiled function for some numba types. It does not check its arguments."""
        return build.function_of(Unit(self.source, types, True))

    def _call_first(self, *arguments: Any) -> Any:
        build.require_jit()
        self._call = self._dispatcher()
        return self._call(*arguments)

    def _dispatcher(self) -> Any:
        """Return numba's quick choice of code by the types of the arguments, among our units."""
        dispatcher = numba.njit(self.source.function)
        known = set[tuple[Any, ...]]()

        def compile_for(*arguments: Any) -> Any:
            types = tuple(map(numba.typeof, arguments))
            function = self.function_for(types)
            if types not in known:
                known.add(types)
                dispatcher._insert([kind._code for kind in types], function, False)
            return function

        dispatcher._compile_for_args = compile_for
        return dispatcher


@typeof_impl.register(Kernel)
def _type_of_callee(callee: Kernel, _: Any) -> Any:
    """Tell numba what a kernel is when another one calls it."""
    from sdpbb.compiler.lowering import callee_type

    return callee_type(callee.source)


def kernel(
    *, fastmath: bool = False, inner: bool = False, inline: bool = False, separate: bool = False
) -> Callable[[Function], Function]:
    """Return a decorator that has a function compiled on its first call.

    A kernel runs without the GIL, and checks no index. It creates no arrays: its caller owns all
    memory, so it needs no reference counts. Unless it is only inner, its annotations must give the
    exact types that it gets, so that it can be compiled before it is called.

    Args:
        fastmath: Whether floating-point sums may be reordered. They never may in a safe bound.
        inner: Whether only other kernels call it.
        inline: Whether its body is always copied into its callers, as a small step of a hot loop.
        separate: Whether this inner kernel is compiled apart from its callers, and so once and on
            another core. That suits a large one whose calls are long.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(Source(function, fastmath, inner, inline, separate)))

    return decorate


def unchecked(entry_point: Function) -> Function:
    """Return a function that calls a kernel with no look at the types of its arguments.

    numba takes longer over the types of a large named tuple than Python does over a whole node. The
    first call fixes the types, and every later one must have the same, in contiguous arrays.
    """
    compiled = None

    def call(*arguments: object) -> object:
        nonlocal compiled
        if compiled is None:
            compiled = cast(Kernel, entry_point).function_for(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)
