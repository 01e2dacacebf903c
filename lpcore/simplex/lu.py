"""Sparse LU factorisation, by Gaussian elimination.

Each step takes the column with the fewest entries, and in it the row with the fewest among those
whose entry is large enough. That is a cheap form of Markowitz's rule, and keeps L and U sparse.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.records import Record
from airhaul_jit.vectors import fill, span
from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.shortest_paths.heap import Heap, drop_first, new_heap, push
from airhaul_lpcore.simplex.factors import Factors, add_entry, set_eta
from airhaul_lpcore.tolerances import FLOW_PIVOT, GHOST, STABLE_PIVOT

FACTORISED, UNFINISHED, TOO_FULL, SINGULAR = range(4)


class Tops(Record):
    step: int  # the next one of an unfinished elimination; else 0
    entries: int
    links: int
    waiting: int  # in the heap


class Matrix(NamedTuple):
    """What is still to be eliminated: by columns, and for each row a linked list of its columns."""

    start: Ints  # of each column's entries; -1 once it is eliminated
    stop: Ints
    limit: Ints  # up to which it can grow in place
    row: Indices  # of each entry
    value: Floats
    row_size: Ints  # in entries
    entry: Ints  # of each row in the column at hand
    first_link: Ints  # of each row, or -1
    next_link: Ints
    column: Ints  # of each link
    heap: Heap  # columns by their number of entries
    tops: Tops


def new_matrix(rows: int, entries: int) -> Matrix:
    start, stop, limit, row_size, entry, first_link = np.zeros((6, rows), np.int64)
    next_link, column = np.empty((2, entries), np.int64)
    row, value, heap = np.empty(entries, np.uint32), np.empty(entries), new_heap(entries)
    return Matrix(
        start,
        stop,
        limit,
        row,
        value,
        row_size,
        entry,
        first_link,
        next_link,
        column,
        heap,
        Tops.new(),
    )


@small
def clear(matrix: Matrix, size: int) -> None:
    fill(matrix.row_size, 0, size)
    fill(matrix.first_link, -1, size)
    fill(matrix.start, 0, size)
    fill(matrix.stop, 0, size)
    fill(matrix.limit, 0, size)
    matrix.tops.entries = matrix.tops.links = matrix.tops.waiting = 0


@small
def reserve(matrix: Matrix, column: int, more: int) -> bool:
    """Make room for more entries in a column, moving it if need be. False if there is none."""
    start, stop, top = matrix.start[column], matrix.stop[column], matrix.tops.entries
    if matrix.tops.links + more > len(matrix.column):
        return False
    if stop + more <= matrix.limit[column]:
        return True
    limit = top + 2 * (stop - start) + more + 1
    if limit > len(matrix.value):
        return False
    for i in range(stop - start):
        matrix.row[top + i], matrix.value[top + i] = matrix.row[start + i], matrix.value[start + i]
    matrix.start[column], matrix.stop[column] = top, top + stop - start
    matrix.limit[column] = matrix.tops.entries = limit
    return True


@small
def insert(matrix: Matrix, row: int, column: int, value: float) -> None:
    """Add an entry, for which room must have been reserved."""
    entry, link = matrix.stop[column], matrix.tops.links
    matrix.row[entry], matrix.value[entry] = row, value
    matrix.column[link], matrix.next_link[link] = column, matrix.first_link[row]
    matrix.first_link[row] = link
    matrix.stop[column] += 1
    matrix.row_size[row] += 1
    matrix.tops.links += 1


@small
def _queue(matrix: Matrix, column: int) -> None:
    matrix.tops.waiting += 1
    push(matrix.heap, matrix.tops.waiting, matrix.stop[column] - matrix.start[column], column)


@small
def _shortest_column(matrix: Matrix) -> int:
    while True:
        length, column = matrix.heap.key[1], int(np.int64(matrix.heap.item[1]))
        drop_first(matrix.heap, matrix.tops.waiting)
        matrix.tops.waiting -= 1
        if matrix.start[column] >= 0:
            if matrix.stop[column] - matrix.start[column] <= length:
                return column
            _queue(matrix, column)


@small
def _pivot_entry(matrix: Matrix, column: int) -> int:
    """Return the column's entry to pivot on, or -1 if the column is all but zero."""
    largest = 0.0
    for entry in range(matrix.start[column], matrix.stop[column]):
        largest = max(largest, abs(matrix.value[entry]))
    best, least = -1, np.inf
    for entry in range(matrix.start[column], matrix.stop[column]):
        size = abs(matrix.value[entry])
        merit = matrix.row_size[matrix.row[entry]] - 0.5 * size / largest
        if size >= max(STABLE_PIVOT * largest, FLOW_PIVOT) and merit < least:
            best, least = entry, merit
    return best


@small
def _update(matrix: Matrix, factors: Factors, column: int, step: int) -> bool:
    """Move a column's entry in the pivot row to U, and subtract that multiple of the step's L."""
    first, last = int(np.int64(factors.start[step])), int(np.int64(factors.stop[step]))
    if not reserve(matrix, column, last - first):
        return False
    start, stop = matrix.start[column], matrix.stop[column] - 1
    for position in span(start, stop + 1):
        matrix.entry[matrix.row[position]] = position
    own = matrix.entry[factors.slot[step]]
    multiple = matrix.value[own]
    add_entry(factors, column, multiple)
    matrix.row[own], matrix.value[own] = matrix.row[stop], matrix.value[stop]
    matrix.entry[matrix.row[own]], matrix.stop[column] = own, stop
    if abs(multiple) > GHOST:
        for position in span(first, last):
            row, change = factors.entry_slot[position], -multiple * factors.value[position]
            entry = np.uint64(matrix.entry[row])
            if np.uint64(start) <= entry < np.uint64(stop) and matrix.row[entry] == row:
                matrix.value[entry] += change
            else:
                insert(matrix, row, column, change)
    if matrix.stop[column] == stop:  # a column that has grown is queued again when its turn comes
        _queue(matrix, column)
    factors.sizes.credit += 40 + 2 * (stop - start + last - first)
    return True


@inner
def eliminate(matrix: Matrix, size: int, factors: Factors, column_slot: Indices, work: int) -> int:
    """Factorise the matrix, or go on doing so for about `work` nanoseconds. It is used up.

    Row i gets slot i, and each column the slot of its pivot row.
    """
    sizes, first = factors.sizes, matrix.tops.step
    if first == 0:
        sizes.slots, sizes.etas, sizes.entries, sizes.credit = size, 2 * size, 0, 500 + 200 * size
        for column in range(size):
            _queue(matrix, column)
    matrix.tops.step, most_credit = 0, sizes.credit + max(work, 0)
    for step in range(first, size):
        if sizes.credit > most_credit:
            matrix.tops.step = step
            return UNFINISHED
        if sizes.entries + 8 * (size + 1) > len(factors.value) or (
            matrix.tops.waiting + size > len(matrix.value)
        ):
            return TOO_FULL
        column = _shortest_column(matrix)
        chosen = _pivot_entry(matrix, column)
        if chosen < 0:
            return SINGULAR
        row, pivot, start = matrix.row[chosen], matrix.value[chosen], sizes.entries
        for entry in range(matrix.start[column], matrix.stop[column]):
            matrix.row_size[matrix.row[entry]] -= 1
            if entry != chosen:
                add_entry(factors, matrix.row[entry], matrix.value[entry] / pivot)
        set_eta(factors, step, row, 1.0, False, start)
        matrix.start[column], column_slot[column] = -1, row
        link, start = matrix.first_link[row], sizes.entries
        while link >= 0:
            other = matrix.column[link]
            if matrix.start[other] >= 0 and not _update(matrix, factors, other, step):
                return TOO_FULL
            link = matrix.next_link[link]
        set_eta(factors, 2 * size - 1 - step, row, pivot, True, start)  # U is solved backwards
    for eta in range(size, 2 * size):
        for position in span(factors.start[eta], factors.stop[eta]):
            factors.entry_slot[position] = column_slot[factors.entry_slot[position]]
    sizes.fresh_etas, sizes.fresh_entries = sizes.etas, sizes.entries
    return FACTORISED
