"""Eight numbers at a time, in vector registers, for kernels whose rows are short.

The compiler's own vector loops first test for overlap and end in a scalar tail, which in a row of
40 numbers costs more than the row. Rows that are padded to whole `LANES` need neither.

Lanes can be added, subtracted and multiplied, with each other or with a number. They have no `+=`,
which in plain Python would change an array that another name shares. The functions here are what
plain Python runs; `intrinsics` has the machine code of each.
"""

from typing import Any

import numpy as np

LANES = 8


def load(table: Any, row: Any, column: Any) -> Any:
    """Return `table[row, column : column + LANES]`."""
    return table[row, column : column + LANES].copy()


def store(table: Any, row: Any, column: Any, lanes: Any) -> None:
    """Set `table[row, column : column + LANES]`."""
    table[row, column : column + LANES] = lanes


def spread(number: Any) -> Any:
    """Return lanes that all hold `number`."""
    return np.array([number] * LANES)


def widen(lanes: Any) -> Any:
    """Return the lanes in double precision."""
    return lanes.astype(np.float64)


def total(lanes: Any) -> Any:
    """Return the sum of the lanes."""
    return np.add.reduce(lanes)


def larger(left: Any, right: Any) -> Any:
    """Return the larger in each lane; `right` where either is NaN."""
    return np.where(left > right, left, right)


def smaller(left: Any, right: Any) -> Any:
    """Return the smaller in each lane; `right` where either is NaN."""
    return np.where(left < right, left, right)


def where_positive(test: Any, value: Any) -> Any:
    """Return `value` in the lanes where `test` is positive, and 0 in the others."""
    return np.where(test > 0, value, 0)
