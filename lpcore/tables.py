"""Tables whose rows are padded to whole lanes, and what kernels do with a row of one."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from airhaul_jit.compiler import small
from airhaul_jit.lanes import LANES, larger, load, spread, store, total, where_positive
from airhaul_lpcore.arrays import Singles, aligned_rows


def padded(count: int) -> int:
    """Return `count`, rounded up to whole lanes."""
    return -(-count // LANES) * LANES


def table(rows: int, columns: int, kind: DTypeLike = np.float32) -> NDArray[Any]:
    """Return a table of zeros whose first row starts a cache line."""
    cells = aligned_rows(1, rows * columns + 1, kind)[0, : rows * columns]
    cells[:] = 0.0
    return cells.reshape(rows, columns)


def padded_copy(cells: NDArray[Any], kind: DTypeLike = np.float32) -> NDArray[Any]:
    """Return a copy of a table, with columns of zeros up to whole lanes."""
    copy = table(len(cells), padded(cells.shape[1]), kind)
    copy[:, : cells.shape[1]] = cells
    return copy


@small
def fill_row(target: NDArray[Any], row: int, value: Any) -> None:
    """Set a row to `value`, which has the table's precision."""
    for c in range(0, target.shape[1], LANES):
        store(target, row, c, spread(value))


@small
def copy_row(target: NDArray[Any], row: int, source: NDArray[Any], source_row: int) -> None:
    for c in range(0, target.shape[1], LANES):
        store(target, row, c, load(source, source_row, c))


@small
def add_to_row(
    target: NDArray[Any], row: int, factor: Any, source: NDArray[Any], source_row: int
) -> None:
    """Add `factor` times a row of `source` to one of `target`."""
    for c in range(0, target.shape[1], LANES):
        store(target, row, c, load(target, row, c) + factor * load(source, source_row, c))


@small
def row_product(cells: NDArray[Any], row: int, other: int) -> float:
    """Return the scalar product of two rows."""
    sums = load(cells, row, 0) * load(cells, other, 0)
    for c in range(LANES, cells.shape[1], LANES):
        sums = sums + load(cells, row, c) * load(cells, other, c)
    return float(total(sums))


@small
def place_of_largest(cells: Singles, row: int, scratch: Singles) -> int:
    """Return the column of a row's largest entry. `scratch` has two rows of one lane's width."""
    most, start = load(cells, row, 0), spread(np.float32(0.0))
    for c in range(LANES, cells.shape[1], LANES):
        entries = load(cells, row, c)
        start = larger(where_positive(entries - most, spread(np.float32(c))), start)
        most = larger(entries, most)
    store(scratch, 0, 0, most)
    store(scratch, 1, 0, start)
    best, largest = 0, scratch[0, 0]
    for lane in range(1, LANES):
        best += (lane - best) * (scratch[0, lane] > largest)
        largest = max(largest, scratch[0, lane])
    return int(scratch[1, best]) + best
