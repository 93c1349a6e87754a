"""Arithmetic on vectors of int16, which hold twice the lanes of float32. Overflow wraps round,
except in `add_saturated`.

`load`, `store`, `maximum` and `greatest` of the module `simd` take these vectors too.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sdpbb.compiler.simd import Lanes, chunkwise, splat

LANES = 32
_SHORTS = Lanes(LANES, types.int16)


def _lanewise(operands: int, operation: Callable[..., Any]) -> Any:
    """Return the signature and the emitter of `operation(builder, *chunks)`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return chunkwise(builder, lambda *chunks: operation(builder, *chunks), *args)

    return _SHORTS(*[_SHORTS] * operands), emit


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """Return a vector with the same number in each lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.insert_value(_SHORTS.layout(None), splat(builder, args[0], LANES), 0)

    return _SHORTS(types.int16), emit


@intrinsic
def add(_: Any, x: Any, y: Any) -> Any:
    """Return x + y, lane by lane."""
    return _lanewise(2, lambda builder, x, y: builder.add(x, y))


@intrinsic
def add_saturated(_: Any, x: Any, y: Any) -> Any:
    """Return x + y, or the nearest int16 to that, lane by lane."""

    def operation(builder: Any, x: Any, y: Any) -> Any:
        kind = ir.FunctionType(x.type, [x.type, x.type])
        name = f"llvm.sadd.sat.v{LANES}i16"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x, y])

    return _lanewise(2, operation)


@intrinsic
def high_product(_: Any, x: Any, y: Any) -> Any:
    """Return x y / 2^16, rounded down, lane by lane."""

    def operation(builder: Any, x: Any, y: Any) -> Any:
        wide = ir.VectorType(ir.IntType(32), LANES)
        product = builder.mul(builder.sext(x, wide), builder.sext(y, wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, [16] * LANES)), x.type)

    return _lanewise(2, operation)


@intrinsic
def distance(_: Any, x: Any, y: Any) -> Any:
    """Return |x - y|, lane by lane."""

    def operation(builder: Any, x: Any, y: Any) -> Any:
        difference, zero = builder.sub(x, y), x.type(None)
        is_negative = builder.icmp_signed("<", difference, zero)
        return builder.select(is_negative, builder.sub(zero, difference), difference)

    return _lanewise(2, operation)


@intrinsic
def where_greater(_: Any, x: Any, y: Any, a: Any, b: Any) -> Any:
    """Return a in the lanes where x > y, and b in the others."""

    def operation(builder: Any, x: Any, y: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed(">", x, y), a, b)

    return _lanewise(4, operation)


@intrinsic
def where_equal(_: Any, x: Any, y: Any, a: Any, b: Any) -> Any:
    """Return a in the lanes where x = y, and b in the others."""

    def operation(builder: Any, x: Any, y: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed("==", x, y), a, b)

    return _lanewise(4, operation)


@intrinsic
def minimum(_: Any, x: Any, y: Any) -> Any:
    """Return the lesser of x and y, lane by lane."""
    return _lanewise(2, lambda builder, x, y: builder.select(builder.icmp_signed("<", x, y), x, y))


@intrinsic
def count_below(_: Any, x: Any, lanes: Any, limit: Any) -> Any:
    """Return how many of the first `lanes` lanes are below `limit`."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        chunk, lanes, limit = builder.extract_value(args[0], 0), args[1], args[2]
        is_below = builder.icmp_signed("<", chunk, splat(builder, limit, LANES))
        bits = builder.zext(builder.bitcast(is_below, ir.IntType(LANES)), lanes.type)
        mask = builder.sub(builder.shl(lanes.type(1), lanes), lanes.type(1))
        return builder.ctpop(builder.and_(bits, mask))

    return types.intp(_SHORTS, types.intp, types.int16), emit
