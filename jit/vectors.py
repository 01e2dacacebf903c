"""Loops over the first `count` entries of a vector, for use inside kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from airhaul_jit.compiler import small


@small
def span(start: int, stop: int) -> range:
    """Return an unsigned range, so that indexing by it need not test for negative numbers."""
    return range(np.uint64(start), np.uint64(stop))


@small
def fill(target: NDArray[Any], value: float, count: int) -> None:
    for i in range(count):
        target[i] = value


@small
def copy(target: NDArray[Any], source: NDArray[Any], count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@small
def add_multiple(target: NDArray[Any], factor: Any, source: NDArray[Any], count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@small
def dot(left: NDArray[Any], right: NDArray[Any], count: int) -> float:
    total = 0.0
    for i in range(count):
        total += left[i] * right[i]
    return total
