"""The one decorator that compiles a kernel.

Kernels are compiled and cached by `build`, which rests on private parts of numba. If those fail,
every kernel goes through numba's public `njit` from then on. That is slower, and has no cache.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

from sdpbb.errors import warn
from sdpbb.kernels import build
from sdpbb.kernels.source import Source, Unit

Function = TypeVar("Function", bound=Callable[..., object])


class Kernel:
    """A function that is compiled on its first call, once for each set of argument types."""

    is_private_numba_usable = True

    def __init__(self, source: Source) -> None:
        functools.update_wrapper(self, source.function)
        self.source = source
        self._call: Callable[..., Any] = self._call_first

    def __call__(self, *arguments: Any) -> Any:
        return self._call(*arguments)

    def function_for(self, types: tuple[Any, ...]) -> Callable[..., Any]:
        """Return the compiled function for some numba types. It does not check its arguments."""
        return self._privately(lambda: build.function_of(Unit(self.source, types, True)))

    @functools.cached_property
    def public(self) -> Any:
        """The kernel as numba's public interface compiles it."""
        flags = {"nogil": True, "fastmath": self.source.fastmath, "error_model": "numpy"}
        return numba.njit(**flags)(self.source.function)

    def _privately(self, make: Callable[[], Any]) -> Any:
        """Return the function that `make` builds from private parts of numba, or the public one."""
        build.require_jit()
        if Kernel.is_private_numba_usable:
            try:
                return make()
            except Exception as error:
                Kernel.is_private_numba_usable = False
                cause = f"{type(error).__name__}: {error}".splitlines()[0]
                warn(
                    f"with numba {numba.__version__} the kernels cannot be cached, so every run "
                    f"compiles them again ({cause})"
                )
        return self.public

    def _call_first(self, *arguments: Any) -> Any:
        self._call = self._privately(self._dispatcher)
        return self._call(*arguments)

    def _dispatcher(self) -> Any:
        """Return numba's quick choice of code by the types of the arguments, among our units."""
        dispatcher = numba.njit(self.source.function)

        def add(types: tuple[Any, ...]) -> Any:
            function = build.function_of(Unit(self.source, types, True))
            if types not in known:
                known.add(types)
                dispatcher._insert([kind._code for kind in types], function, False)
            return function

        def compile_for(*arguments: Any) -> Any:
            function = self._privately(lambda: add(tuple(map(numba.typeof, arguments))))
            if not Kernel.is_private_numba_usable:
                self._call = function
            return function

        known = set[tuple[Any, ...]]()
        if not hasattr(dispatcher, "_compile_for_args"):
            raise AttributeError("a dispatcher has no _compile_for_args")
        dispatcher._compile_for_args = compile_for
        return dispatcher


@typeof_impl.register(Kernel)
def _type_of_callee(callee: Kernel, _: Any) -> Any:
    """Tell numba what a kernel is when another one calls it."""
    if not Kernel.is_private_numba_usable:
        return numba.typeof(callee.public)
    from sdpbb.kernels.lowering import callee_type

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
