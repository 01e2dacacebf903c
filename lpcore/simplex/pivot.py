"""One pivot of the primal-partitioning simplex.

What enters is a spare path, or the slack (or overload) of a saturated arc. What leaves is an extra
path, a key path, or the slack of an arc that fills up. A spare path that starts with some flow may
also lose it, and then stays spare.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import inner, small, variable
from airhaul_lpcore.arrays import Floats, Indices
from airhaul_lpcore.simplex.basis import (
    Basis,
    add_column,
    change_key,
    clear_work,
    express,
    reduced_cost,
    replace_column,
    saturate,
    shrink,
)
from airhaul_lpcore.simplex.paths import (
    OVERLOADED,
    SLACK,
    Arcs,
    PathStore,
    hops,
    set_price,
    swap_paths,
)
from airhaul_lpcore.tolerances import FLOW_PIVOT, NO_CHANGE
from airhaul_lpcore.tuning import SIMPLEX


class Direction(NamedTuple):
    """A sparse vector: the change for each unit of step in arc loads, then in path flows.

    Entry `a` belongs to arc a, and entry `arcs + p` to path p.
    """

    change: Floats
    listed: Indices
    entries: Indices
    blocking: Indices  # scratch for the ratio test


def new_direction(size: int) -> Direction:
    listed, entries, blocking = np.zeros((3, size + 1), np.uint32)
    return Direction(np.zeros(size), listed, entries, blocking)


@small
def _add(direction: Direction, count: int, entry: int, change: float) -> int:
    at = np.uint32(entry)
    direction.change[at] += change
    direction.entries[np.uint32(count)] = at
    count += 1 - int(direction.listed[at])
    direction.listed[at] = 1
    return count


@small
def _shift(paths: PathStore, direction: Direction, count: int, path: int, rate: float) -> int:
    """Add to the direction a shift of flow to `path` from its key path."""
    offset = len(direction.change) - len(paths.flow)
    for side in range(2):
        which, change = (path, rate) if side == 0 else (paths.demand[path], -rate)
        count = _add(direction, count, offset + which, change)
        for position in hops(paths, which):
            count = _add(direction, count, paths.arcs[position], change)
        paths.counts.work -= 2 * (paths.stop[which] - paths.start[which])
    return count


@small
def _room(arcs: Arcs, paths: PathStore, entry: int, change: float) -> float:
    """How far an entry can move before it reaches a limit."""
    if entry >= len(arcs.load):
        room, rate = paths.flow[np.uint32(entry - len(arcs.load))], -change
    else:
        row = arcs.row[entry]
        side = (row == SLACK) - 1.0 * (row == OVERLOADED)
        room, rate = side * (arcs.capacity[entry] - arcs.load[entry]), side * change
    return max(room, 0.0) if rate > FLOW_PIVOT else np.inf


@small
def _ratio_test(
    arcs: Arcs, paths: PathStore, direction: Direction, count: int, noise: float
) -> tuple[int, float]:
    """Harris's test: of the entries that block within `noise`, the one that moves fastest."""
    counts, longest, found = paths.counts, np.inf, 0
    for i in range(count):
        entry = direction.entries[i]
        change = direction.change[entry]
        room = _room(arcs, paths, entry, change)
        if (room < np.inf) & (room <= longest * abs(change)):
            longest = min(longest, (room + noise) / abs(change))
            direction.blocking[found] = entry
            found += 1
    leaving, step, best = -1, 0.0, 0.0
    for i in range(found):
        entry = direction.blocking[i]
        change = direction.change[entry]
        room = _room(arcs, paths, entry, change)
        if room / abs(change) <= longest:
            merit = abs(change)
            if counts.stalled > SIMPLEX.patience:
                counts.seed = (counts.seed * 48271 + 11) % 2147483647
                merit = min(merit, 0.01) * (1 + counts.seed % 1024)
            if merit > best:
                leaving, step, best = entry, room / abs(change), merit
    counts.stalled = counts.stalled + 1 if step <= noise else 0
    return leaving, step


@small
def _move_flow(arcs: Arcs, paths: PathStore, direction: Direction, count: int, step: float) -> None:
    """Take the step, and clear the direction."""
    for i in range(count):
        entry = direction.entries[i]
        if entry < len(arcs.load):
            arcs.load[entry] += step * direction.change[entry]
        else:
            paths.flow[entry - len(arcs.load)] += step * direction.change[entry]
        direction.change[entry] = 0.0
        direction.listed[entry] = 0


@small
def _extra_of(paths: PathStore, demand: int) -> int:
    """The place of one of a demand's extra paths, or -1."""
    found = -1
    for place in range(paths.counts.rows):
        if paths.demand[paths.counts.keys + place] == demand:
            found = place
    return found


@inner
def pivot(
    arcs: Arcs,
    paths: PathStore,
    basis: Basis,
    direction: Direction,
    entering: int,
    row: int,
    noise: float,
) -> bool:
    """Bring in the spare path `entering`, or, if that is -1, release the arc of `row`.

    An arc priced too low is released downwards; one priced too high, into overload. Returns False
    if nothing limits the step, which only lost accuracy can cause.
    """
    counts = paths.counts
    keys, size, count = counts.keys, counts.rows, variable(0)
    released, price = -1, 0.0
    clear_work(basis)
    if entering >= 0:
        cost = reduced_cost(arcs, paths, entering)
        sign = -1.0 if paths.flow[entering] > 0.0 and cost >= 0.0 else 1.0
        add_column(arcs, paths, basis, entering)
        count = _shift(paths, direction, count, entering, sign)
    else:
        released = basis.arc[row]
        sign = -1.0 if arcs.price[released] > arcs.high[released] else 1.0
        price = arcs.high[released] if sign < 0.0 else arcs.low[released]
        cost = arcs.price[released] - price
        basis.factors.work[basis.row_slot[row]] = 1.0
    express(basis, size)
    for place in range(size):
        if abs(basis.column[place]) > NO_CHANGE:
            count = _shift(paths, direction, count, keys + place, -sign * basis.column[place])
    leaving, step = _ratio_test(arcs, paths, direction, count, noise)
    rate = sign * direction.change[leaving]
    _move_flow(arcs, paths, direction, count, step)
    counts.pivots += 1
    counts.work -= 200 + 8 * count + 40 * size + 2 * basis.factors.sizes.entries
    if leaving < 0:
        return False

    path = leaving - len(arcs.load)
    if path < 0:
        saturate(arcs, paths, basis, leaving)
        place = size
    else:
        paths.flow[path], paths.idle[path] = 0.0, 0
        place = path - keys if path >= keys else _extra_of(paths, path)
        if path == entering or place < 0:  # the working basis stays as it is
            swap_paths(paths, path, entering)
            return True
        if path < keys:
            change_key(paths, basis, place)
    basis.column[place] = rate if path < 0 else -rate
    replace_column(arcs, basis, counts.rows, place, cost)
    if entering >= 0:
        swap_paths(paths, keys + place, entering)
    else:
        shrink(arcs, paths, basis, row, place)
        arcs.row[released] = OVERLOADED if sign < 0.0 else SLACK
        counts.overloads += sign < 0.0
        set_price(arcs, released, price)
    return True
