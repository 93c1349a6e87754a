"""numba's compiler, less the work that no kernel needs. None of this changes what a kernel does."""

import copy
import functools
from collections import Counter
from typing import Any

from numba import types
from numba.core import compiler, ir, lowering, typed_passes
from numba.core.analysis import must_use_alloca
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel import ArgPacker, default_manager

# These passes are for closures, `with` blocks, array expressions, reference counts and the like. No
# kernel has any.
IDLE_PASSES = {
    "AnnotateTypes",
    "IRLegalization",
    "InlineClosureLikes",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "RewriteDynamicRaises",
    "WithLifting",
}
_signatures: dict[Any, Any] = {}


class Compiler(compiler.CompilerBase):
    """The passes that turn a kernel into LLVM's intermediate code."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _remembering(state.typingctx)
        state.targetctx = state.targetctx.subtarget(
            get_arg_packer=functools.partial(ArgPacker, _WholeTuples)
        )
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, purpose)
            for step, purpose in manager.passes
            if step.__name__ not in IDLE_PASSES
        ]
        manager._ENFORCING = False
        manager.finalize()
        return [manager]


def _remembering(typing: Any) -> Any:
    """Return a typing context that types each call once. numba tries dozens of rules for `+`."""

    def resolve(function: Any, arguments: Any, keywords: Any) -> Any:
        key = function, *arguments
        if keywords or not all(isinstance(kind, types.Type) for kind in arguments):
            return typing.resolve_function_type(function, arguments, keywords)
        if _signatures.get(key) is None:
            _signatures[key] = typing.resolve_function_type(function, arguments, keywords)
        return _signatures[key]

    remembering = copy.copy(typing)
    remembering.resolve_function_type = resolve
    return remembering


class _WholeTuples:
    """The way to pass a named tuple as one value, where numba would pass hundreds of fields."""

    def __init__(self, model: Any) -> None:
        self.get_argument_type = model.get_value_type
        self.as_argument = self.from_argument = lambda _, value: value

    @classmethod
    def lookup(cls, kind: Any) -> Any:
        """Return the model by which an argument of a type is passed."""
        model = default_manager.lookup(kind)
        return cls(model) if isinstance(kind, types.BaseNamedTuple) else model


class _Lower(lowering.Lower):
    """numba's translation of one function, with fewer trips through the stack.

    numba loads a whole named tuple from the stack at each use of one field, and LLVM then takes
    long to undo that. A variable that only the first block assigns needs no place there.
    """

    def init(self) -> None:
        super().init()
        counts = Counter(name for block in self.blocks.values() for name in _assigned(block))
        first = _assigned(self.blocks[min(self.blocks)])
        self._singly_assigned_vars |= {name for name in first if counts[name] == 1}
        self._singly_assigned_vars -= must_use_alloca(self.blocks)


def _assigned(block: Any) -> list[str]:
    return [statement.target.name for statement in block.find_insts(ir.Assign)]


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    """The pass that runs `_Lower`."""

    _name = "sdpbb_lowering"
    lowering_class = _Lower
