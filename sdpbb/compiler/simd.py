"""Explicit vectors of float32 or int16, for the short loops that numba leaves scalar.

These are LLVM's generic vector types, which it maps to whatever instructions the CPU has. Arrays
must be contiguous, and an offset counts elements from the start, whatever the shape.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from sdpbb.compiler.cache import processor

Vector: TypeAlias = Any  # A value of type Lanes. It exists only inside kernels.

# So many floats fill a register. Any CPU runs any width: this only decides which is fastest.
REGISTER = 16 if "+avx512f" in processor()[1] else 8
_INT = ir.IntType(32)
FAST = ("fast",)  # These flags of LLVM let it reorder an operation on floats.


class Lanes(types.Type):
    """The numba type of a vector whose length is a multiple of 8.

    It is held in chunks of 64 and 32 bytes, because LLVM turns vectors of other lengths into
    scalars.
    """

    def __init__(self, count: int, dtype: Any = types.float32) -> None:
        super().__init__(name=f"Lanes({count}, {dtype})")
        self.count = count
        self.dtype = dtype
        self.pitch = pitch = 512 // dtype.bitwidth
        element = ir.FloatType() if dtype == types.float32 else ir.IntType(dtype.bitwidth)
        chunks = [ir.VectorType(element, min(pitch, left)) for left in range(count, 0, -pitch)]
        self.layout = ir.LiteralStructType(chunks)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    """The way in which numba lays out a `Lanes` value: as a struct of its chunks."""

    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.layout)


def _chunks(builder: Any, x: Any) -> list[Any]:
    return [builder.extract_value(x, index) for index in range(len(x.type.elements))]


def chunkwise(builder: Any, operation: Callable[..., Any], *vectors: Any) -> Any:
    """Emit an operation on each chunk of some vectors, and return the vector of the results."""
    operands = zip(*(_chunks(builder, x) for x in vectors), strict=True)
    return cgutils.make_anonymous_struct(builder, [operation(*chunks) for chunks in operands])


def _addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point to each chunk of a vector like `args[2]`, in the array `args[0]` from `args[1]` on."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = args[1]
    kind = signature.args[2]
    if config.BOUNDSCHECK:
        for index in (offset, builder.add(offset, offset.type(kind.count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    first = builder.gep(array.data, [offset])
    return [
        builder.bitcast(builder.gep(first, [offset.type(kind.pitch * index)]), chunk.as_pointer())
        for index, chunk in enumerate(kind.layout.elements)
    ]


def splat(builder: Any, scalar: Any, count: int) -> Any:
    """Emit a chunk with the same scalar in each of `count` lanes."""
    empty = ir.Constant(ir.VectorType(scalar.type, count), None)
    first = builder.insert_element(empty, scalar, _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, count), None))


def _fused(builder: Any, x: Any, y: Any, z: Any) -> Any:
    return builder.fadd(builder.fmul(x, y, flags=FAST), z, flags=FAST)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    is_float = x.type.element == ir.FloatType()
    compare = builder.fcmp_ordered if is_float else builder.icmp_signed
    return builder.select(compare(">", x, y), x, y)


def _fold(builder: Any, x: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine all lanes into one: first in blocks of eight, then by halves."""

    def lanes(vector: Any, first: int, count: int) -> Any:
        mask = ir.Constant(ir.VectorType(_INT, count), list(range(first, first + count)))
        return builder.shuffle_vector(vector, vector, mask)

    folded, *blocks = (
        lanes(chunk, first, 8)
        for chunk in _chunks(builder, x)
        for first in range(0, chunk.type.count, 8)
    )
    for block in blocks:
        folded = combine(folded, block)
    for half in (4, 2, 1):
        folded = combine(lanes(folded, 0, half), lanes(folded, half, half))
    return builder.extract_element(folded, _INT(0))


def _holds(array: Any, x: Lanes) -> bool:
    return isinstance(array, types.Array) and array.dtype == x.dtype and array.layout == "C"


@intrinsic(prefer_literal=True)
def zeros(_: Any, count: Any) -> Any:
    """Return a vector of `count` float zeros. The count must be a constant."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = Lanes(count.literal_value)
    return kind(count), lambda *_: ir.Constant(kind.layout, None)


@intrinsic
def width(_: Any, x: Any) -> Any:
    """Return the number of lanes in a vector."""
    return types.intp(x), lambda context, *_: context.get_constant(types.intp, x.count)


@intrinsic
def load(_: Any, array: Any, offset: Any, like: Any) -> Any:
    """Read a vector as wide as `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = _addresses(context, builder, signature, args)
        return cgutils.make_anonymous_struct(builder, [builder.load(p, align=2) for p in places])

    return (like(array, types.intp, like), emit) if _holds(array, like) else None


@intrinsic
def store(_: Any, array: Any, offset: Any, x: Any) -> Any:
    """Write a vector into an array, from an offset on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        places = _addresses(context, builder, signature, args)
        for chunk, place in zip(_chunks(builder, args[2]), places, strict=True):
            builder.store(chunk, place, align=2)

    return (types.void(array, types.intp, x), emit) if _holds(array, x) else None


@intrinsic
def transpose(
    _: Any, source: Any, offset: Any, like: Any, pitch: Any, target: Any, to: Any, new_pitch: Any
) -> Any:
    """Copy an 8 by 8 block, transposed. A pitch is the length of a row of its array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def rows(array: Any, first: Any, step: Any) -> list[Any]:
            starts = (builder.add(first, builder.mul(step, step.type(r))) for r in range(8))
            return [_addresses(context, builder, signature, (array, at))[0] for at in starts]

        def shuffled(x: Any, y: Any, mask: list[int]) -> Any:
            return builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(_INT, 8), mask))

        block = [builder.load(row, align=4) for row in rows(args[0], args[1], args[3])]
        for bit in (1, 2, 4):  # Swap this bit of the row's number with that of the column's.
            low = [c + 8 - bit if c & bit else c for c in range(8)]
            high = [c + 8 if c & bit else c + bit for c in range(8)]
            block = [
                shuffled(block[r & ~bit], block[r | bit], high if r & bit else low)
                for r in range(8)
            ]
        for chunk, row in zip(block, rows(args[4], args[5], args[6]), strict=True):
            builder.store(chunk, row, align=4)

    index = types.intp
    signature = types.void(source, index, like, index, source, index, index)
    return (signature, emit) if _holds(source, like) and target == source else None


@intrinsic
def spread(_: Any, a: Any, like: Any) -> Any:
    """Return a vector like another, with the scalar a in each lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return chunkwise(builder, lambda chunk: splat(builder, args[0], chunk.type.count), args[1])

    return like(like.dtype, like), emit


@intrinsic
def axpy(_: Any, a: Any, x: Any, y: Any) -> Any:
    """Return a x + y, for a scalar a."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        def chunk(x: Any, y: Any) -> Any:
            return _fused(builder, splat(builder, args[0], x.type.count), x, y)

        return chunkwise(builder, chunk, *args[1:])

    return x(types.float32, x, x), emit


@intrinsic
def multiply_add(_: Any, x: Any, y: Any, z: Any) -> Any:
    """Return x y + z, lane by lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return chunkwise(builder, lambda *chunks: _fused(builder, *chunks), *args)

    return x(x, x, x), emit


@intrinsic
def maximum(_: Any, x: Any, y: Any) -> Any:
    """Return the greater of x and y, lane by lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return chunkwise(builder, lambda *chunks: _larger(builder, *chunks), *args)

    return x(x, x), emit


@intrinsic
def total(_: Any, x: Any) -> Any:
    """Return the sum of the lanes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _fold(builder, args[0], lambda a, b: builder.fadd(a, b, flags=FAST))

    return types.float32(x), emit


@intrinsic
def greatest(_: Any, x: Any) -> Any:
    """Return the greatest of the lanes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        if x.dtype == types.float32:
            return _fold(builder, args[0], lambda a, b: _larger(builder, a, b))
        (chunk,) = _chunks(builder, args[0])
        kind = ir.FunctionType(chunk.type.element, [chunk.type])
        name = f"llvm.vector.reduce.smax.v{x.count}i{x.dtype.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [chunk])

    return x.dtype(x), emit
