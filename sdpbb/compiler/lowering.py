"""The translation of kernels to LLVM's intermediate code, by private parts of numba.

numba itself optimises each function and makes machine code of it, and does both again in every
caller. Here it stops at the intermediate code, so that `machine` does that work once for a unit.
"""

import inspect
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from sdpbb.compiler.passes import Compiler
from sdpbb.compiler.scalars import BUILTINS
from sdpbb.compiler.source import Source, Unit


class Lowered(JITCodeLibrary):
    """The intermediate code of one kernel, with what it calls.

    Attributes:
        code: The modules of the kernel itself, and of its Python entry if it has one.
        callees: The libraries whose code must be linked with these.
        units: The separate kernels that it calls.
    """

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.code: list[Any] = []
        self.callees: dict[Any, None] = {}
        self.units: dict[Unit, None] = {}

    def add_ir_module(self, module: Any) -> None:
        self.code.append(llvm.parse_assembly(cgutils.normalize_ir_text(str(module))))

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None


@cache
def lowered(source: Source, arguments: tuple[Any, ...], is_entry: bool = False) -> Any:
    """Return numba's result for a kernel and some types. Its library is a `Lowered`."""
    flags = compiler.Flags()
    flags.no_compile = True
    flags.no_cfunc_wrapper = True
    flags.no_cpython_wrapper = not is_entry
    flags.release_gil = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.fastmath = source.fastmath
    flags.forceinline = source.inline
    result = source.declared.return_type if source.separate else None
    return compiler.compile_extra(
        cpu_target.typing_context,
        cpu_target.target_context,
        _with_own_builtins(source.function),
        arguments,
        result,
        flags,
        locals={},
        library=Lowered(source.function.__name__),
        pipeline_class=Compiler,
    )


def _with_own_builtins(function: Any) -> Any:
    """Return a copy of a function that takes its `min`, `max` and `int` from `scalars`."""
    copy = FunctionType(function.__code__, BUILTINS | function.__globals__, function.__name__)
    copy.__defaults__ = function.__defaults__
    return copy


@cache
def callee_type(source: Source) -> Any:
    """Return the type that a kernel has inside another one."""

    def define(_: Any, *arguments: Any) -> Any:
        if source.separate:
            return source.declared, _call_of(Unit.declared(source))
        callee = lowered(source, arguments)
        return callee.signature, _call_of(callee)

    own = inspect.signature(source.function)
    context = inspect.Parameter("_", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    define.__signature__ = own.replace(parameters=[context, *own.parameters.values()])  # type: ignore[attr-defined]
    define.__name__ = source.function.__name__
    function = intrinsic(define)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(function)


def _call_of(callee: Any) -> Any:
    """Return the function that emits a call of a unit, or of a result of `lowered`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        caller, convention = context.active_code_library, context.call_conv
        if isinstance(callee, Unit):
            kind = convention.get_function_type(signature.return_type, signature.args)
            function = cgutils.get_or_insert_function(builder.module, kind, callee.name)
            caller.units[callee] = None
        else:
            function = context.declare_function(builder.module, callee.fndesc)
            caller.add_linking_library(callee.library)
        status, value = convention.call_function(
            builder, function, signature.return_type, signature.args, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    return emit
