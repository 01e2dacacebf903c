"""Names for the array types that every layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not test for negative ones


def aligned_rows(rows: int, columns: int, kind: DTypeLike) -> NDArray[Any]:
    """An unfilled table of at least `columns` columns, whose rows each start a cache line."""
    line = 64
    width = -(-columns * np.dtype(kind).itemsize // line) * line
    memory = np.empty(rows * width + line, np.uint8)
    skip = -memory.ctypes.data % line
    return memory[skip : skip + rows * width].view(kind).reshape(rows, -1)
