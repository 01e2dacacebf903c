"""The arcs of the flow LP, and the paths that it knows.

Each demand has a *key path*, which carries whatever its other paths do not. Path k is the key path
of demand k. The *extra paths* of the basis follow, and then the *spare paths*, which may enter it.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import small
from airhaul_jit.records import Record
from airhaul_jit.vectors import copy, fill, span
from airhaul_lpcore.arrays import Floats, Indices, Ints

SLACK, OVERLOADED = -1, -2  # what `Arcs.row` holds for an arc that is not saturated

# Why a kernel returned
DONE, PAUSED, NEEDS_ROOM, NEEDS_ENTRIES, NEEDS_LABELS, NO_PATH, INACCURATE = range(7)


class Counts(Record):
    keys: int  # one for each demand
    rows: int  # of the working basis, and so extra paths
    paths: int  # of all three kinds
    store_top: int  # the first free place in `PathStore.arcs`
    overloads: int  # arcs
    pivots: int
    trees: int
    work: int  # that is left before the kernel returns, in about nanoseconds
    stalled: int  # steps of length zero in a row
    seed: int  # for breaking ties
    shorter: float  # the share by which a path must beat another
    spare: int  # the path priced last
    origin: int  # the next in a round of trees, or -1 between rounds
    priced: bool  # whether the last round was at the present prices
    paid: float  # in that round: the sum of amount x length of the best way
    best_gain: float  # of the paths that it found


class Arcs(NamedTuple):
    cost: Floats  # in the present phase
    low: Floats  # the price of an arc with room to spare
    high: Floats  # and that of an overloaded one
    capacity: Floats
    load: Floats
    price: Floats
    round_price: Floats  # the prices of the last round, never negative
    length: Floats  # cost + price, never negative
    row: Ints  # in the working basis, or SLACK or OVERLOADED


class PathStore(NamedTuple):
    start: Ints
    stop: Ints
    demand: Ints
    idle: Ints  # rounds since it was found or last used
    flow: Floats
    shortest: Floats  # for each demand: of its known paths, when the round began
    arcs: Indices  # each path from its destination back to its origin
    counts: Counts


@small
def set_price(arcs: Arcs, arc: int, price: float) -> None:
    arcs.price[arc] = price
    arcs.length[arc] = arcs.cost[arc] + max(price, 0.0)


@small
def hops(paths: PathStore, path: int) -> range:
    """The places of a path's arcs in `paths.arcs`."""
    return span(paths.start[np.uint32(path)], paths.stop[np.uint32(path)])


@small
def path_length(paths: PathStore, length: Floats, path: int, limit: float = np.inf) -> float:
    """The path's length, or the first partial sum that reaches `limit`.

    The limit also keeps the loop from being vectorised, which on short paths costs time.
    """
    total = 0.0
    for position in hops(paths, path):
        total += length[paths.arcs[position]]
        if total >= limit:
            break
    return total


@small
def swap_paths(paths: PathStore, one: int, other: int) -> None:
    paths.start[one], paths.start[other] = paths.start[other], paths.start[one]
    paths.stop[one], paths.stop[other] = paths.stop[other], paths.stop[one]
    paths.demand[one], paths.demand[other] = paths.demand[other], paths.demand[one]
    paths.idle[one], paths.idle[other] = paths.idle[other], paths.idle[one]
    paths.flow[one], paths.flow[other] = paths.flow[other], paths.flow[one]


@small
def make_largest_paths_keys(paths: PathStore, last: int) -> None:
    """Make each demand's largest path before `last` its key path. This spoils the factors."""
    for path in range(paths.counts.keys, last):
        if paths.flow[path] > paths.flow[paths.demand[path]]:
            swap_paths(paths, path, paths.demand[path])


@small
def add_up_loads(amount: Floats, paths: PathStore, load: Floats) -> None:
    """Derive the key paths' flows from the others', and the loads from all."""
    copy(paths.flow, amount, len(amount))
    for path in range(len(amount), paths.counts.paths):
        paths.flow[paths.demand[path]] -= paths.flow[path]
    fill(load, 0.0, len(load))
    for path in range(paths.counts.paths):
        if paths.flow[path] != 0.0:
            for position in hops(paths, path):
                load[paths.arcs[position]] += paths.flow[path]
