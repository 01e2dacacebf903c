"""A worker's cuts, in a pool of fixed size that can be checked against a point all at once.

A cut is a row `a . x >= b` of unit length, over the routes and the flow cost. A second copy in
single precision, one column after another, makes a scan a few vector sums. When the pool is full,
a clock hand goes round and replaces the first cut that has run out of credit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from airhaul_lpcore.arrays import Floats, Ints, aligned_rows
from airhaul_lpcore.compiler import inner, kernel
from airhaul_lpcore.tolerances import SAFETY
from airhaul_lpcore.vectors import add_multiple, copy, dot

# Places in `Pool.counts`
FILLED, HAND, ADDED = range(3)
# Rows of `Pool.books`
CREDIT, USES, IN_LP, SHARED = range(4)

_MOST_CREDIT = 3


class Pool(NamedTuple):
    rows: Floats  # coefficients, then the right side
    columns: NDArray[np.float32]  # the same transposed, with a last row for the scan's result
    signature: Floats  # of each cut, to tell repeats
    books: Ints
    counts: Ints


def new_pool(variables: int, size: int) -> Pool:
    return Pool(
        np.empty((size, variables + 1)),
        aligned_rows(variables + 2, size, np.float32),
        np.empty(size),
        np.zeros((4, size), np.int64),
        np.zeros(3, np.int64),
    )


@inner
def _free_place(pool: Pool) -> int:
    size = len(pool.rows)
    place: int = pool.counts[FILLED]
    if place < size:
        pool.counts[FILLED] += 1
        return place
    while True:
        place = (int(pool.counts[HAND]) + 1) % size
        pool.counts[HAND] = place
        if pool.books[CREDIT, place] == 0 and not pool.books[IN_LP, place]:
            return place
        pool.books[CREDIT, place] = max(pool.books[CREDIT, place] - 1, 0)


@inner
def add_cut(pool: Pool, cut: Floats, shared: int) -> int:
    """Store a cut, unless it is there already or says nothing. Returns its place, or -1."""
    variables = len(cut) - 1
    length = np.sqrt(dot(cut, cut, variables))
    if not (0.0 < length < np.inf and 0.0 < cut[variables] < np.inf):
        return -1
    signature = 0.0
    for j in range(variables + 1):
        signature += cut[j] / length * np.sqrt(j + 1.37)
    repeats = 0
    for place in range(pool.counts[FILLED]):
        repeats += abs(pool.signature[place] - signature) < 1e-10
    if repeats:
        return -1
    place = _free_place(pool)
    row = pool.rows[place]
    for j in range(variables + 1):
        row[j] = cut[j] / length
        pool.columns[j, place] = row[j]
    row[variables] *= 1.0 - SAFETY
    pool.signature[place] = signature
    pool.books[CREDIT, place] = 1
    pool.books[USES, place] = 0
    pool.books[SHARED, place] = shared
    pool.counts[ADDED] += 1
    return place


@kernel
def add_cuts(pool: Pool, cuts: Floats, shared: int) -> int:
    """Store rows, and return the place of the last. `shared` is 1 if others have them already."""
    place = -1
    for i in range(len(cuts)):
        place = add_cut(pool, cuts[i], shared)
    return place


@inner
def note_use(pool: Pool, place: int) -> None:
    pool.books[CREDIT, place] = min(pool.books[CREDIT, place] + 1, _MOST_CREDIT)
    pool.books[USES, place] += 1


@inner
def most_violated(pool: Pool, point: Floats, least: float, found: Ints) -> int:
    """Fill `found` with the cuts outside the LP that `point` breaks most; return how many."""
    filled = pool.counts[FILLED]
    variables = len(point)
    violation = pool.columns[variables + 1]
    copy(violation, pool.columns[variables], filled)
    for j in range(variables):
        if point[j] != 0.0:
            add_multiple(violation, np.float32(-point[j]), pool.columns[j], filled)
    count = 0
    threshold = np.float32(least)
    for place in range(filled):
        if violation[place] > threshold and not pool.books[IN_LP, place]:
            rank = min(count, len(found) - 1)
            while rank > 0 and violation[found[rank - 1]] < violation[place]:
                found[rank] = found[rank - 1]
                rank -= 1
            found[rank] = place
            count = min(count + 1, len(found))
            if count == len(found):
                threshold = violation[found[count - 1]]
    return count
