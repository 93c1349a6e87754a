"""A binary heap of integers, the least key first. Its caller keeps the size."""

from typing import NamedTuple

import numpy as np

from sdpbb.base.arrays import Floats, Ints
from sdpbb.compiler.jit import kernel


class Heap(NamedTuple):
    """A binary heap. Entries 1 to size are in use, so `keys[1]` is the least key."""

    keys: Floats
    items: Ints

    @classmethod
    def empty(cls, capacity: int) -> "Heap":
        return cls(np.empty(capacity + 2), np.empty(capacity + 2, np.int64))


@kernel(inner=True)
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    at = size + 1
    while at > 1 and heap.keys[at >> 1] > key:
        heap.keys[at] = heap.keys[at >> 1]
        heap.items[at] = heap.items[at >> 1]
        at >>= 1
    heap.keys[at] = key
    heap.items[at] = item
    return size + 1


@kernel(inner=True)
def pop(heap: Heap, size: int) -> tuple[float, int, int]:
    """Remove the least item, and return its key, itself and the new size."""
    least = heap.keys[1]
    item = heap.items[1]
    key = heap.keys[size]
    at = 1
    while 2 * at < size:
        child = 2 * at + (heap.keys[2 * at + 1] < heap.keys[2 * at])
        if heap.keys[child] >= key:
            break
        heap.keys[at] = heap.keys[child]
        heap.items[at] = heap.items[child]
        at = child
    heap.keys[at] = key
    heap.items[at] = heap.items[size]
    return least, item, size - 1
