"""`min`, `max`, `int` and a count of bits, as a few instructions that are written in place.

The first three give what numba's own do. But those are functions that it compiles for each set of
types and flags, and a first solve would need some thirty.
"""

import operator
from typing import Any

from numba import types
from numba.extending import intrinsic


def _extreme(is_beyond: Any) -> Any:
    """Return `min` or `max` of two or more numbers. As in Python, NaN wins only if first."""

    def define(typing: Any, *numbers: Any) -> Any:
        (given,) = numbers if isinstance(numbers[0], types.BaseTuple) else (types.Tuple(numbers),)
        kind = typing.unify_types(*given)

        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            beats = context.get_function(is_beyond, types.boolean(kind, kind))
            best, *others = (
                context.cast(builder, builder.extract_value(arguments[0], at), own, kind)
                for at, own in enumerate(given)
            )
            for other in others:
                best = builder.select(beats(builder, (other, best)), other, best)
            return best

        return kind(types.StarArgTuple.from_types(given)), emit

    return intrinsic(define)


@intrinsic
def _integer(_: Any, number: Any) -> Any:
    """Return an integer as it is, and any other number as an int64, rounded towards 0."""
    kind = number if isinstance(number, types.Integer) else types.int64

    def emit(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], number, kind)

    return kind(number), emit


@intrinsic
def bit_count(_: Any, word: Any) -> Any:
    """Return the number of bits that are set in an int64."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


BUILTINS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt), "int": _integer}
