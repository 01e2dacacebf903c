"""The partitioned basis of the flow LP, and the algebra on its working part.

Each demand has a *key path*, which carries whatever its *extra paths* do not. An arc is *slack*,
*overloaded* (in phase one) or *saturated*. There are as many extra paths as saturated arcs, and
they make up the square working basis

    W[i, j] = (arc i is on extra path j) - (arc i is on the key path of the same demand).

Its inverse is kept explicitly and transposed, `inverse[i, j]` for arc i and path j, so that an
exchange costs O(size^2) at most and runs along rows.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Indices, Ints
from airhaul_lpcore.compiler import inner, small
from airhaul_lpcore.records import Record
from airhaul_lpcore.vectors import add_multiple, copy, fill

SLACK, OVERLOADED = -1, -2  # what `Arcs.row` holds for an arc that is not saturated


class Counts(Record):
    rows: int  # of the working basis
    overloads: int  # arcs
    store_top: int  # the first free place in `PathStore.arcs`
    pivots: int
    trees: int
    exchanges: int  # since the inverse was rebuilt
    stalled: int  # steps of length zero in a row
    seed: int  # for breaking ties
    origin: int  # the one priced last
    clean: int  # origins priced since the last pivot


class Arcs(NamedTuple):
    cost: Floats  # in the present phase
    capacity: Floats
    load: Floats
    price: Floats
    length: Floats  # cost + price, never negative
    row: Ints  # in the working basis, or SLACK or OVERLOADED


class PathStore(NamedTuple):
    """Path k is the key path of demand k. Extra path j follows them, as `demands + j`."""

    start: Ints
    stop: Ints
    flow: Floats
    arcs: Indices  # each path from its destination back to its origin


class Basis(NamedTuple):
    inverse: Floats
    arc: Ints  # of each row
    demand: Ints  # of each extra path
    column: Floats  # the entering column, expressed in the basis
    counts: Counts


def new_basis(room: int, counts: Counts) -> Basis:
    return Basis(
        np.zeros((room, room)),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room),
        counts,
    )


@small
def first_extra(paths: PathStore, basis: Basis) -> int:
    """The number of extra path 0. The very last number is that of the entering path."""
    return len(paths.flow) - len(basis.arc) - 1


@small
def set_price(arcs: Arcs, arc: int, price: float) -> None:
    arcs.price[arc] = price
    arcs.length[arc] = arcs.cost[arc] + max(price, 0.0)


@small
def swap_paths(paths: PathStore, one: int, other: int) -> None:
    paths.start[one], paths.start[other] = paths.start[other], paths.start[one]
    paths.stop[one], paths.stop[other] = paths.stop[other], paths.stop[one]
    paths.flow[one], paths.flow[other] = paths.flow[other], paths.flow[one]


@inner
def express_path(arcs: Arcs, paths: PathStore, basis: Basis, path: int, demand: int) -> float:
    """Express `path` less the demand's key path in the basis, and return its reduced cost."""
    size = basis.counts.rows
    fill(basis.column, 0.0, size)
    reduced_cost = 0.0
    for side in range(2):
        which, sign = (path, 1.0) if side == 0 else (demand, -1.0)
        for position in range(paths.start[which], paths.stop[which]):
            arc = paths.arcs[position]
            reduced_cost += sign * (arcs.cost[arc] + arcs.price[arc])
            if arcs.row[arc] >= 0:
                add_multiple(basis.column, sign, basis.inverse[arcs.row[arc]], size)
    return reduced_cost


@inner
def replace_column(arcs: Arcs, basis: Basis, place: int, reduced_cost: float) -> None:
    """Put the entering column in `place`, and move prices until its reduced cost is zero."""
    size = basis.counts.rows
    pivot = basis.column[place]
    for i in range(size):
        factor = basis.inverse[i, place] / pivot
        if abs(factor) > 1e-14:
            add_multiple(basis.inverse[i], -factor, basis.column, size)
            set_price(arcs, basis.arc[i], arcs.price[basis.arc[i]] - reduced_cost * factor)
        else:
            factor = 0.0
        basis.inverse[i, place] = factor
    basis.counts.exchanges += 1


@small
def _uses(paths: PathStore, path: int, arc: int) -> int:
    found = 0
    for position in range(paths.start[path], paths.stop[path]):
        if paths.arcs[position] == arc:
            found = 1
            break
    return found


@inner
def saturate(arcs: Arcs, paths: PathStore, basis: Basis, arc: int) -> None:
    """Border the working basis with a row for `arc`, and a column for its slack."""
    size = basis.counts.rows
    extras = first_extra(paths, basis)
    for i in range(size):
        basis.inverse[i, size] = 0.0
        basis.inverse[size, i] = 0.0
    basis.inverse[size, size] = 1.0
    for j in range(size):
        entry = _uses(paths, extras + j, arc) - _uses(paths, basis.demand[j], arc)
        if entry != 0:
            for i in range(size):
                basis.inverse[i, size] -= entry * basis.inverse[i, j]
    if arcs.row[arc] == OVERLOADED:
        basis.counts.overloads -= 1
    arcs.row[arc] = size
    basis.arc[size] = arc
    basis.counts.rows = size + 1


@inner
def shrink(arcs: Arcs, paths: PathStore, basis: Basis, row: int, place: int) -> None:
    """Remove `row`, and the column `place` that holds its slack. The last ones fill the gaps."""
    last = basis.counts.rows - 1
    extras = first_extra(paths, basis)
    copy(basis.inverse[row], basis.inverse[last], last + 1)
    basis.arc[row] = basis.arc[last]
    arcs.row[basis.arc[row]] = row
    for i in range(last):
        basis.inverse[i, place] = basis.inverse[i, last]
    basis.demand[place] = basis.demand[last]
    swap_paths(paths, extras + place, extras + last)
    basis.counts.rows = last


@inner
def change_key(paths: PathStore, basis: Basis, place: int) -> None:
    """Let extra path `place` and the key path of its demand change roles."""
    size = basis.counts.rows
    demand = basis.demand[place]
    for j in range(size):
        if j != place and basis.demand[j] == demand:
            for i in range(size):
                basis.inverse[i, place] += basis.inverse[i, j]
    for i in range(size):
        basis.inverse[i, place] = -basis.inverse[i, place]
    swap_paths(paths, demand, first_extra(paths, basis) + place)
