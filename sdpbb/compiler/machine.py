"""The machine code of a unit: making it, and loading it into numba's execution engine."""

import ctypes
import gc
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba import _dynfunc, config
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from sdpbb.compiler.lowering import Lowered, lowered
from sdpbb.compiler.source import Unit

LOCK = global_compiler_lock  # numba and LLVM serve one thread at a time.


class Code(NamedTuple):
    """What the cache keeps of a unit.

    Attributes:
        text: The object file.
        calls: The separate kernels that must be loaded first, by their addresses.
        imports: The symbols of Python, numba and the C library that it uses.
        constants: The Python objects that an entry needs to return its result.
    """

    text: bytes
    calls: list[str]
    imports: list[str]
    constants: list[Any]


@LOCK
def compiled(unit: Unit) -> Code:
    """Return the machine code of a unit."""
    was_collecting = gc.isenabled()
    gc.disable()  # It would look through numba's many objects again and again.
    try:
        return _compiled(unit)
    finally:
        if was_collecting:
            gc.enable()


def _compiled(unit: Unit) -> Code:
    """Link a kernel with its callees, optimise the whole once, and return the machine code."""
    result = lowered(*unit)
    module, callees = _linked(result.library)
    names = result.fndesc
    if unit.is_entry:
        exports = {names.llvm_cpython_wrapper_name: unit.name, names.env_name: f"{unit.name}.env"}
    else:
        exports = {names.llvm_func_name: unit.name}
    for value in [*module.functions, *module.global_variables]:
        if value.name in exports:
            value.name = exports[value.name]
        elif not value.is_declaration:
            value.linkage = "internal"
    if unit.is_entry:
        # The entry has a branch for each array that it unpacks. It is kept apart from the loops, so
        # that the code generator can spend its effort on those alone.
        module.get_function(names.llvm_func_name).add_function_attribute("noinline")
    machine = cpu_target.target_context.codegen()._tm
    _optimise(module, machine)
    if unit.is_entry:
        for attribute in ("noinline", "optnone"):
            module.get_function(unit.name).add_function_attribute(attribute)
    text = machine.emit_object(module)
    own = {callee.name for callee in callees}
    imports = [
        value.name
        for value in [*module.functions, *module.global_variables]
        if value.is_declaration and value.name not in own and not value.name.startswith("llvm.")
    ]
    calls = [callee.source.address for callee in callees]
    return Code(text, calls, imports, list(result.environment.consts))


# CPython keeps its frames in blocks of 16 kB, and asks the system for one whenever a call crosses
# the end of the last. In numba's deep recursion that is a third of the time. A frame of this size
# gets a block with room for all that it calls.
_compiled.__code__ = _compiled.__code__.replace(co_stacksize=2**16)


def _linked(root: Lowered) -> tuple[Any, list[Unit]]:
    """Return one module with a kernel and all that it calls, but for the units that it calls."""
    module = root._final_module.clone()
    libraries: list[Any] = [root]
    units: dict[Unit, None] = {}
    for library in libraries:
        if isinstance(library, Lowered):
            parts = library.code
            libraries += [callee for callee in library.callees if callee not in libraries]
            units |= library.units
        else:
            parts = [library._get_module_for_linking()]
        for part in parts:
            module.link_in(part, preserve=True)
    module.verify()
    return module, list(units)


def _optimise(module: Any, machine: Any) -> None:
    """Run LLVM's optimiser, with numba's settings."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=int(config.OPT))
    tuning.loop_vectorization = bool(config.LOOP_VECTORIZE)
    tuning.slp_vectorization = bool(config.SLP_VECTORIZE)
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)


def loaded(unit: Unit, code: Code) -> Callable[..., Any] | None:
    """Load a unit whose callees are loaded. For an entry, return the function that calls it."""
    context = cpu_target.target_context
    if not all(map(llvm.address_of_symbol, code.imports)):
        context.refresh()  # This takes half a second, so it is done only for a missing symbol.
    if missing := [name for name in code.imports if not llvm.address_of_symbol(name)]:
        raise LookupError(f"{missing[0]} is not defined")  # LLVM would end the process.
    engine = context.codegen()._engine._ee
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.text))
    engine.finalize_object()
    if not unit.is_entry:
        return None
    address = engine.get_function_address(unit.name)
    slot = engine.get_global_value_address(f"{unit.name}.env")
    if not (address and slot):
        raise LookupError(f"{unit.name} was not loaded")
    module, name = unit.source.address.split(":")
    environment = _dynfunc.Environment(unit.source.function.__globals__)
    environment.consts.extend(code.constants)
    ctypes.c_void_p.from_address(slot).value = id(environment)
    return _dynfunc.make_function(sys.modules[module], name, "", address, environment, None)
