"""One pivot of the primal-partitioning simplex.

What enters is a path of some demand, or the slack (or overload) of a saturated arc. What leaves is
an extra path, a key path, or the slack of an arc that fills up.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats, Indices
from airhaul_lpcore.basis import (
    OVERLOADED,
    SLACK,
    Arcs,
    Basis,
    PathStore,
    change_key,
    express_path,
    first_extra,
    replace_column,
    saturate,
    set_price,
    shrink,
    swap_paths,
)
from airhaul_lpcore.compiler import inner, small, variable
from airhaul_lpcore.tolerances import FLOW_PIVOT
from airhaul_lpcore.vectors import copy

# After this many steps of length zero, ties are broken at random, which ends any cycle.
PATIENCE = 50


class Direction(NamedTuple):
    """A sparse vector: the change for each unit of step in arc loads, then in path flows.

    Entry `a` belongs to arc a, and entry `arcs + p` to path p.
    """

    change: Floats
    listed: Indices
    entries: Indices


def new_direction(size: int) -> Direction:
    return Direction(np.zeros(size), np.zeros(size, np.uint32), np.zeros(size + 1, np.uint32))


@small
def _add(direction: Direction, count: int, entry: int, change: float) -> int:
    direction.change[entry] += change
    direction.entries[count] = entry
    count += 1 - int(direction.listed[entry])
    direction.listed[entry] = 1
    return count


@inner
def _shift(
    paths: PathStore, direction: Direction, count: int, path: int, key: int, rate: float
) -> int:
    """Add to the direction a shift of flow from a key path to `path`."""
    offset = len(direction.change) - len(paths.flow)
    for side in range(2):
        which, change = (path, rate) if side == 0 else (key, -rate)
        count = _add(direction, count, offset + which, change)
        for position in range(paths.start[which], paths.stop[which]):
            count = _add(direction, count, paths.arcs[position], change)
    return count


@small
def _room(arcs: Arcs, paths: PathStore, entry: int, change: float) -> float:
    """How far an entry can move before it reaches a limit."""
    room = np.inf
    if abs(change) > FLOW_PIVOT:
        if entry >= len(arcs.load):
            if change < 0.0:
                room = paths.flow[entry - len(arcs.load)]
        elif arcs.row[entry] == (SLACK if change > 0.0 else OVERLOADED):
            room = (arcs.capacity[entry] - arcs.load[entry]) * (1.0 if change > 0.0 else -1.0)
    return max(room, 0.0)


@inner
def _ratio_test(
    arcs: Arcs, paths: PathStore, basis: Basis, direction: Direction, count: int, noise: float
) -> tuple[int, float]:
    """Harris's test: of the entries that block within `noise`, the one that moves fastest."""
    longest = np.inf
    for i in range(count):
        entry = direction.entries[i]
        change = direction.change[entry]
        longest = min(longest, (_room(arcs, paths, entry, change) + noise) / abs(change))
    leaving, step, best = -1, 0.0, 0.0
    for i in range(count):
        entry = direction.entries[i]
        change = direction.change[entry]
        room = _room(arcs, paths, entry, change)
        if room < np.inf and room <= longest * abs(change):
            merit = abs(change)
            if basis.counts.stalled > PATIENCE:
                basis.counts.seed = (basis.counts.seed * 48271 + 11) % 2147483647
                merit = min(merit, 0.01) * (1 + basis.counts.seed % 1024)
            if merit > best:
                leaving, step, best = entry, room / abs(change), merit
    basis.counts.stalled = basis.counts.stalled + 1 if step <= noise else 0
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


@inner
def pivot(
    arcs: Arcs,
    paths: PathStore,
    basis: Basis,
    direction: Direction,
    demand: int,
    row: int,
    noise: float,
) -> bool:
    """Bring in the entering path of `demand`, or, if that is -1, release the arc of `row`.

    An arc with a negative price is released downwards; one priced above the penalty of 1, into
    overload. Returns False if nothing limits the step, which only lost accuracy can cause.
    """
    extras = first_extra(paths, basis)
    entering = len(paths.flow) - 1
    size = basis.counts.rows
    released = basis.arc[row]
    upwards = demand < 0 and arcs.price[released] > 0.0
    count = variable(0)
    if demand >= 0:
        express_path(arcs, paths, basis, entering, demand)
        paths.flow[entering] = 0.0
        count = _shift(paths, direction, count, entering, demand, 1.0)
    else:
        copy(basis.column, basis.inverse[row], size)
    for j in range(size):
        if abs(basis.column[j]) > 1e-12:
            rate = basis.column[j] if upwards else -basis.column[j]
            count = _shift(paths, direction, count, extras + j, basis.demand[j], rate)
    leaving, step = _ratio_test(arcs, paths, basis, direction, count, noise)
    _move_flow(arcs, paths, direction, count, step)
    basis.counts.pivots += 1
    if leaving < 0:
        return False

    path = leaving - len(arcs.load)
    place = path - extras
    if path < 0:
        saturate(arcs, paths, basis, leaving)
        place = size
    elif path < extras:
        place = -1
        for j in range(size):
            if basis.demand[j] == path:
                place = j
        if place < 0:  # the whole demand has moved, and the working basis stays as it is
            swap_paths(paths, path, entering)
            return True
        change_key(paths, basis, place)

    if demand >= 0:
        reduced_cost = express_path(arcs, paths, basis, entering, demand)
    else:
        copy(basis.column, basis.inverse[row], basis.counts.rows)
        reduced_cost = arcs.price[released] - upwards
    replace_column(arcs, basis, place, reduced_cost)
    if demand >= 0:
        basis.demand[place] = demand
        swap_paths(paths, extras + place, entering)
    else:
        shrink(arcs, paths, basis, row, place)
        arcs.row[released] = OVERLOADED if upwards else SLACK
        basis.counts.overloads += upwards
        set_price(arcs, released, 1.0 * upwards)
    return True
