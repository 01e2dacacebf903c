"""The working basis of the flow LP, and the algebra on it.

An arc is *slack*, *overloaded* or *saturated*. There are as many extra paths as saturated arcs,
and they make up the square working basis

    W[i, j] = (arc i is on extra path j) - (arc i is on the key path of the same demand).

Arc i has *row* i, and extra path j has *place* j. The inverse of W is kept as sparse `factors`.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small, variable
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.simplex import lu
from airhaul_lpcore.simplex.factors import (
    FORWARDS,
    TRANSPOSED,
    Factors,
    add_entry,
    append_eta,
    new_factors,
    solve,
)
from airhaul_lpcore.simplex.lu import Matrix
from airhaul_lpcore.simplex.paths import (
    DONE,
    INACCURATE,
    NEEDS_ENTRIES,
    OVERLOADED,
    PAUSED,
    Arcs,
    PathStore,
    hops,
    set_price,
    swap_paths,
)


class Basis(NamedTuple):
    arc: Ints  # of each row
    row_slot: Indices
    place_slot: Indices
    column: Floats  # the entering column, expressed in the basis
    factors: Factors


def new_basis(rows: int, entries: int) -> Basis:
    row_slot, place_slot = np.zeros((2, rows), np.uint32)
    factors = new_factors(rows, entries)
    return Basis(np.zeros(rows, np.int64), row_slot, place_slot, np.zeros(rows), factors)


@small
def clear_work(basis: Basis) -> None:
    fill(basis.factors.work, 0.0, basis.factors.sizes.slots)


@small
def reduced_cost(arcs: Arcs, paths: PathStore, path: int) -> float:
    total = 0.0
    for side in range(2):
        which, sign = (path, 1.0) if side == 0 else (paths.demand[path], -1.0)
        for position in hops(paths, which):
            total += sign * (arcs.cost[paths.arcs[position]] + arcs.price[paths.arcs[position]])
    return total


@small
def add_column(arcs: Arcs, paths: PathStore, basis: Basis, path: int) -> None:
    """Add a path, less its key path, to the factors' work."""
    for side in range(2):
        which, sign = (path, 1.0) if side == 0 else (paths.demand[path], -1.0)
        for position in hops(paths, which):
            row = arcs.row[paths.arcs[position]]
            if row >= 0:
                basis.factors.work[basis.row_slot[row]] += sign


@small
def express(basis: Basis, size: int) -> None:
    """Express the factors' work in the basis, as `column`."""
    solve(basis.factors, variable(FORWARDS))
    for place in range(size):
        basis.column[place] = basis.factors.work[basis.place_slot[place]]


@small
def _lower_prices(arcs: Arcs, basis: Basis, size: int) -> None:
    """Change the prices so that the extra paths' reduced costs fall by the factors' work."""
    solve(basis.factors, variable(TRANSPOSED))
    for row in range(size):
        arc = basis.arc[row]
        set_price(arcs, arc, arcs.price[arc] - basis.factors.work[basis.row_slot[row]])


@inner
def correct_prices(arcs: Arcs, paths: PathStore, basis: Basis) -> None:
    """Bring the extra paths' reduced costs to zero."""
    counts = paths.counts
    clear_work(basis)
    for place in range(counts.rows):
        basis.factors.work[basis.place_slot[place]] = reduced_cost(arcs, paths, counts.keys + place)
    _lower_prices(arcs, basis, counts.rows)


@small
def _write_matrix(arcs: Arcs, paths: PathStore, basis: Basis, matrix: Matrix) -> bool:
    """Write the working basis into `matrix`. Returns False if it does not fit."""
    size, work = paths.counts.rows, basis.factors.work
    lu.clear(matrix, size)
    for row in range(size):
        basis.row_slot[row], work[row] = row, 0.0
    for place in range(size):
        path = paths.counts.keys + place
        key = paths.demand[path]
        most = paths.stop[path] - paths.start[path] + paths.stop[key] - paths.start[key]
        if not lu.reserve(matrix, place, min(most, size)):
            return False
        add_column(arcs, paths, basis, path)
        for side in range(2):
            for position in hops(paths, path if side == 0 else key):
                row = arcs.row[paths.arcs[position]]
                if row >= 0 and work[row] != 0.0:
                    lu.insert(matrix, row, place, work[row])
                    work[row] = 0.0
    return True


@inner
def factorise(arcs: Arcs, paths: PathStore, basis: Basis, matrix: Matrix) -> int:
    """Work out the factors afresh, or go on doing so, and rid the prices of drift."""
    counts = paths.counts
    basis.factors.sizes.fresh_etas, counts.priced = -1, False
    if matrix.tops.step == 0 and not _write_matrix(arcs, paths, basis, matrix):
        return NEEDS_ENTRIES
    code = lu.eliminate(matrix, counts.rows, basis.factors, basis.place_slot, counts.work)
    if code == lu.UNFINISHED:
        return PAUSED
    if code != lu.FACTORISED:
        return NEEDS_ENTRIES if code == lu.TOO_FULL else INACCURATE
    counts.work -= basis.factors.sizes.credit
    correct_prices(arcs, paths, basis)
    return DONE


@small
def replace_column(arcs: Arcs, basis: Basis, size: int, place: int, cost: float) -> None:
    """Put the entering column in `place`, and move prices until its reduced `cost` is zero."""
    factors, start = basis.factors, basis.factors.sizes.entries
    for other in range(size):
        add_entry(factors, basis.place_slot[other], basis.column[other] * (other != place))
    append_eta(factors, basis.place_slot[place], basis.column[place], False, start)
    clear_work(basis)
    factors.work[basis.place_slot[place]] = cost
    _lower_prices(arcs, basis, size)


@small
def _uses(paths: PathStore, path: int, arc: int) -> int:
    found = 0
    for position in hops(paths, path):
        found += paths.arcs[position] == arc
    return found


@small
def saturate(arcs: Arcs, paths: PathStore, basis: Basis, arc: int) -> None:
    """Border the working basis with a row for `arc`, and a column for its slack."""
    counts, factors = paths.counts, basis.factors
    size, slot, start = counts.rows, factors.sizes.slots, factors.sizes.entries
    for place in range(size):
        path = counts.keys + place
        entry = _uses(paths, path, arc) - _uses(paths, paths.demand[path], arc)
        add_entry(factors, basis.place_slot[place], entry)
    append_eta(factors, slot, 1.0, True, start)
    factors.sizes.slots += 1
    counts.overloads -= arcs.row[arc] == OVERLOADED
    arcs.row[arc], basis.arc[size] = size, arc
    basis.row_slot[size] = basis.place_slot[size] = slot
    counts.rows = size + 1


@small
def shrink(arcs: Arcs, paths: PathStore, basis: Basis, row: int, place: int) -> None:
    """Remove `row`, and the column `place` that holds its slack. The last ones fill the gaps.

    No other column depends on a slack, so the factors can keep the two, unread.
    """
    last = paths.counts.rows = paths.counts.rows - 1
    basis.arc[row], basis.row_slot[row] = basis.arc[last], basis.row_slot[last]
    arcs.row[basis.arc[row]] = row
    if place < last:
        basis.place_slot[place] = basis.place_slot[last]
        swap_paths(paths, paths.counts.keys + place, paths.counts.keys + last)


@small
def change_key(paths: PathStore, basis: Basis, place: int) -> None:
    """Let extra path `place` and the key path of its demand change roles."""
    keys, start = paths.counts.keys, basis.factors.sizes.entries
    demand = paths.demand[keys + place]
    for other in range(paths.counts.rows):
        if other != place and paths.demand[keys + other] == demand:
            add_entry(basis.factors, basis.place_slot[other], -1.0)
    append_eta(basis.factors, basis.place_slot[place], -1.0, True, start)
    swap_paths(paths, demand, keys + place)
