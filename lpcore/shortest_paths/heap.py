"""A binary heap of numbered items. Its user keeps its size. Entries are counted from 1."""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import small
from airhaul_lpcore.arrays import Floats, Indices


class Heap(NamedTuple):
    key: Floats
    item: Indices


def new_heap(room: int) -> Heap:
    return Heap(np.zeros(room + 2), np.zeros(room + 2, np.uint32))


@small
def push(heap: Heap, size: int, key: float, item: int) -> None:
    """Add an entry as number `size`."""
    place = np.uint32(size)
    while place > 1 and heap.key[np.uint32(place >> 1)] > key:
        parent = np.uint32(place >> 1)
        heap.key[place] = heap.key[parent]
        heap.item[place] = heap.item[parent]
        place = parent
    heap.key[place] = key
    heap.item[place] = item


@small
def drop_first(heap: Heap, size: int) -> None:
    """Remove the least of `size` entries."""
    key = heap.key[size]
    place = np.uint32(1)
    while 2 * place < size:
        child = np.uint32(2 * place)
        child = np.uint32(child + (heap.key[np.uint32(child + 1)] < heap.key[child]))
        if heap.key[child] >= key:
            break
        heap.key[place] = heap.key[child]
        heap.item[place] = heap.item[child]
        place = child
    heap.key[place] = key
    heap.item[place] = heap.item[size]
