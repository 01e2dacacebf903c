"""The inverse of a sparse matrix, as a product of elementary matrices (*etas*).

An eta differs from the identity in one column or one row. The product starts as the L and U of
`elimination`, and each change of the matrix appends one. It acts in place on `work`, whose entries
are called *slots*: each row of the matrix goes in at one, and each column comes out at one.

A solve costs as much as there are etas and entries.

Reference: Maros, Computational techniques of the simplex method (2003), chapter 8.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small
from airhaul_jit.records import Record
from airhaul_jit.vectors import span
from airhaul_lpcore.arrays import Flags, Floats, Indices
from airhaul_lpcore.tolerances import GHOST
from airhaul_lpcore.tuning import SIMPLEX

FORWARDS, TRANSPOSED = 0, 1


class Sizes(Record):
    slots: int
    etas: int
    entries: int
    fresh_etas: int  # those of L and U; -1 if the product is not that of the matrix
    fresh_entries: int
    credit: int  # the work of factorising, less what the appended etas have cost since


class Factors(NamedTuple):
    slot: Indices  # of each eta
    scale: Floats  # one over its pivot
    is_row: Flags
    start: Indices  # of its other entries
    stop: Indices
    entry_slot: Indices
    value: Floats
    work: Floats
    sizes: Sizes


def new_factors(rows: int, entries: int) -> Factors:
    etas = 2 * rows + SIMPLEX.most_updates + 2
    return Factors(
        slot=np.zeros(etas, np.uint32),
        scale=np.zeros(etas),
        is_row=np.zeros(etas, np.bool_),
        start=np.zeros(etas, np.uint32),
        stop=np.zeros(etas, np.uint32),
        entry_slot=np.empty(entries, np.uint32),
        value=np.empty(entries),
        work=np.zeros(rows + SIMPLEX.most_updates),
        sizes=Sizes.new(fresh_etas=-1),
    )


@small
def is_fresh(factors: Factors) -> bool:
    return factors.sizes.etas == factors.sizes.fresh_etas


@small
def is_worn(factors: Factors) -> bool:
    """Whether factorising afresh would pay, or two more etas might not fit."""
    sizes = factors.sizes
    return (
        (sizes.fresh_etas < 0)
        | (sizes.credit < 0)
        | (sizes.etas - sizes.fresh_etas >= SIMPLEX.most_updates)
        | (sizes.entries + 2 * (sizes.slots + 1) > len(factors.value))
    )


@small
def add_entry(factors: Factors, slot: int, value: float) -> None:
    """Append an entry to the eta in the making, unless it is all but zero."""
    top = np.uint64(factors.sizes.entries)
    factors.entry_slot[top], factors.value[top] = slot, value
    factors.sizes.entries += abs(value) > GHOST


@small
def set_eta(factors: Factors, eta: int, slot: int, pivot: float, is_row: bool, start: int) -> None:
    """Make eta number `eta` of the entries that were added from `start` on."""
    factors.slot[eta], factors.scale[eta], factors.is_row[eta] = slot, 1.0 / pivot, is_row
    factors.start[eta], factors.stop[eta] = start, factors.sizes.entries


@small
def append_eta(factors: Factors, slot: int, pivot: float, is_row: bool, start: int) -> None:
    set_eta(factors, factors.sizes.etas, slot, pivot, is_row, start)
    factors.sizes.etas += 1


@inner
def solve(factors: Factors, transposed: int) -> None:
    """Multiply `work` by the inverse, or by its transpose."""
    work, sizes = factors.work, factors.sizes
    for turn in range(sizes.etas):
        eta = np.uint64(sizes.etas - 1 - turn if transposed else turn)
        slot = factors.slot[eta]
        if factors.is_row[eta] != transposed:
            work[slot] = (work[slot] - _row_times_work(factors, eta)) * factors.scale[eta]
        elif work[slot] != 0.0:
            work[slot] = factor = work[slot] * factors.scale[eta]
            for entry in span(factors.start[eta], factors.stop[eta]):
                work[factors.entry_slot[entry]] -= factor * factors.value[entry]
    sizes.credit -= sizes.entries - sizes.fresh_entries + 8 * (sizes.etas - sizes.fresh_etas)


@small
def _row_times_work(factors: Factors, eta: np.uint64) -> float:
    total = 0.0
    for entry in span(factors.start[eta], factors.stop[eta]):
        total += factors.value[entry] * factors.work[factors.entry_slot[entry]]
    return total
