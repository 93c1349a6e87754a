"""Names for the kinds of array that the package passes about."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# The element types are loose on purpose: kernels use array elements as plain numbers and indices.
Array: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]  # int64, unless a docstring says otherwise
Floats: TypeAlias = NDArray[Any]  # float64
Singles: TypeAlias = NDArray[Any]  # float32
Flags: TypeAlias = NDArray[Any]  # bool
