"""Quadratic forms and outer products of short sparse vectors, with no loop.

A vector b is a row `index` of increasing positions, a row `coefficient` of float32, and a `size`.
Its terms stay in registers, and one jump on the size leads to straight code for all their pairs. A
matrix is flat, with `stride` floats in a row, and only its lower half is touched.
"""

from collections.abc import Iterator
from typing import Any

from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from sdpbb.compiler.simd import FAST

LONGEST = 9  # Longer vectors are passed over.


def _cases(context: Any, builder: Any, signature: Any, args: Any) -> Iterator[Any]:
    """Open a branch for each size. Yield b, and a function that points to the entry of a pair."""
    matrix, index, coefficient = (
        context.make_array(signature.args[at])(context, builder, args[at]) for at in (0, 2, 3)
    )
    stride, size = args[1], args[4]

    def pointer(array: Any, offset: Any) -> Any:
        if config.BOUNDSCHECK:
            cgutils.do_boundscheck(context, builder, offset, array.nitems)
        return builder.gep(array.data, [offset])

    def entry(e: int, f: int) -> Any:
        row = builder.mul(places[e], stride)
        if config.BOUNDSCHECK:
            pointer(matrix, builder.add(row, places[f]))
        return builder.gep(builder.gep(matrix.data, [row]), [places[f]])

    end = builder.append_basic_block()
    switch = builder.switch(size, end)
    for count in range(2, LONGEST + 1):
        block = builder.append_basic_block()
        switch.add_case(size.type(count), block)
        builder.position_at_end(block)
        terms = [size.type(e) for e in range(count)]
        places = [builder.zext(builder.load(pointer(index, e)), size.type) for e in terms]
        yield [builder.load(pointer(coefficient, e)) for e in terms], entry
        builder.branch(end)
    builder.position_at_end(end)


@intrinsic
def pair_sum(_: Any, X: Any, stride: Any, index: Any, coefficient: Any, size: Any) -> Any:
    """Return the sum of b_i b_j X_ij over the pairs i > j."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def dot(xs: list[Any], ys: list[Any]) -> Any:
            result, *products = (builder.fmul(*xy, flags=FAST) for xy in zip(xs, ys, strict=True))
            for product in products:
                result = builder.fadd(result, product, flags=FAST)
            return result

        result = cgutils.alloca_once_value(builder, context.get_constant(types.float32, 0))
        for b, entry in _cases(context, builder, signature, args):
            rows = [[builder.load(entry(e, f)) for f in range(e)] for e in range(1, len(b))]
            builder.store(dot(b[1:], [dot(b[: len(row)], row) for row in rows]), result)
        return builder.load(result)

    return types.float32(X, types.intp, index, coefficient, types.intp), emit


@intrinsic
def add_pairs(_: Any, M: Any, stride: Any, index: Any, coefficient: Any, size: Any, a: Any) -> Any:
    """Add a b_i b_j to M_ij for the pairs i > j."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for b, entry in _cases(context, builder, signature, args):
            for e in range(1, len(b)):
                scaled = builder.fmul(args[5], b[e])
                for f in range(e):
                    place = entry(e, f)
                    product = builder.fmul(scaled, b[f], flags=("contract",))
                    builder.store(builder.fadd(builder.load(place), product, flags=FAST), place)

    return types.void(M, types.intp, index, coefficient, types.intp, types.float32), emit
