"""The kernels of the flow LP: start a basis, improve it, and work it out afresh.

Phase one minimises the total overload, so an overloaded arc has the price 1. Phase two minimises
cost. Pricing goes round the origins, with one shortest-path tree under `cost + price` for each.
"""

from typing import NamedTuple

import numpy as np

from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.basis import (
    OVERLOADED,
    SLACK,
    Arcs,
    Basis,
    PathStore,
    express_path,
    first_extra,
    replace_column,
    set_price,
    swap_paths,
)
from airhaul_lpcore.compiler import inner, kernel, small
from airhaul_lpcore.pivoting import Direction, pivot
from airhaul_lpcore.timely import NO_WAY
from airhaul_lpcore.tolerances import FLOW_PIVOT, SHORTER
from airhaul_lpcore.vectors import add_multiple, fill
from airhaul_lpcore.ways import Demands, Ways, find_ways, longest_way, write_way

# Why a kernel returned
DONE, PAUSED, NEEDS_ROOM, NEEDS_LABELS, NO_PATH, INACCURATE = range(6)


class Precision(NamedTuple):
    overload: float  # the share of its capacity that an arc may take on top
    noise: float  # an amount that counts as nothing
    rounding: float  # how far below zero a flow can fall by rounding alone
    largest_keys: bool  # make each demand's largest path its key, so that small flows are exact


@small
def _path_length(paths: PathStore, length: Floats, path: int) -> float:
    total = 0.0
    position = paths.start[path]
    while position < paths.stop[path]:
        total += length[paths.arcs[np.uint32(position)]]
        position += 1
    return total


@inner
def _make_largest_paths_keys(paths: PathStore, basis: Basis) -> None:
    """This spoils the inverse."""
    for j in range(basis.counts.rows):
        extra = first_extra(paths, basis) + j
        if paths.flow[extra] > paths.flow[basis.demand[j]]:
            swap_paths(paths, extra, basis.demand[j])


@small
def _load_or_leave(demands: Demands, arcs: Arcs, paths: PathStore, basis: Basis, k: int) -> None:
    """Leave a demand behind, if it may be and its path has no room for it."""
    fits = True
    for position in range(paths.start[k], paths.stop[k]):
        arc = paths.arcs[position]
        fits &= arcs.load[arc] + demands.amount[k] <= arcs.capacity[arc]
    if not fits and demands.leave_arc[k] >= 0:
        paths.start[k] = basis.counts.store_top
        paths.stop[k] = basis.counts.store_top = paths.start[k] + 1
        paths.arcs[paths.start[k]] = demands.leave_arc[k]
    for position in range(paths.start[k], paths.stop[k]):
        arcs.load[paths.arcs[position]] += demands.amount[k]


@kernel
def route_demands(ways: Ways, demands: Demands, arcs: Arcs, paths: PathStore, basis: Basis) -> int:
    """Empty the working basis, and put each demand whole on one open path.

    A demand keeps the path that carried most of it, if that is still open. Otherwise it takes
    the shortest.
    """
    counts = basis.counts
    _make_largest_paths_keys(paths, basis)
    counts.rows = 0
    for arc in range(len(arcs.row)):
        arcs.row[arc], arcs.load[arc] = SLACK, 0.0
        if arcs.capacity[arc] <= 0.0:
            arcs.length[arc] = np.inf
    fill(ways.length, np.inf, len(demands.deadline))
    for origin in range(len(demands.first) - 1):
        found = False
        for k in range(demands.first[origin], demands.first[origin + 1]):
            if counts.store_top + longest_way(ways) + 1 > len(paths.arcs):
                return NEEDS_ROOM
            paths.flow[k] = demands.amount[k]
            if paths.start[k] == paths.stop[k] or _path_length(paths, arcs.length, k) == np.inf:
                if not found and not find_ways(ways, demands, arcs.length, origin):
                    return NEEDS_LABELS
                counts.trees += not found
                found = True
                if ways.label[k] == NO_WAY:
                    return NO_PATH
                paths.start[k] = counts.store_top
                counts.store_top = write_way(ways, demands, k, origin, paths.arcs, paths.start[k])
                paths.stop[k] = counts.store_top
            if len(demands.leave_arc):
                _load_or_leave(demands, arcs, paths, basis, k)
    return DONE


@inner
def _add_up_loads(demands: Demands, arcs: Arcs, paths: PathStore, basis: Basis) -> None:
    """Derive the key paths' flows from the extra paths', and the loads from both."""
    count = len(demands.amount)
    extras = first_extra(paths, basis)
    for demand in range(count):
        paths.flow[demand] = demands.amount[demand]
    for j in range(basis.counts.rows):
        paths.flow[basis.demand[j]] -= paths.flow[extras + j]
    fill(arcs.load, 0.0, len(arcs.load))
    for i in range(count + basis.counts.rows):
        path = i if i < count else extras + i - count
        for position in range(paths.start[path], paths.stop[path]):
            arcs.load[paths.arcs[position]] += paths.flow[path]


@inner
def _invert(arcs: Arcs, paths: PathStore, basis: Basis) -> bool:
    """Rebuild the inverse and the prices, by bringing the extra paths into a basis of slacks."""
    size = basis.counts.rows
    extras = first_extra(paths, basis)
    for arc in range(len(arcs.row)):
        set_price(arcs, arc, 1.0 if arcs.row[arc] == OVERLOADED else 0.0)
    for i in range(size):
        fill(basis.inverse[i], 0.0, size)
        basis.inverse[i, i] = 1.0
    for j in range(size):
        reduced_cost = express_path(arcs, paths, basis, extras + j, basis.demand[j])
        best = j
        for place in range(j + 1, size):
            if abs(basis.column[place]) > abs(basis.column[best]):
                best = place
        if abs(basis.column[best]) < FLOW_PIVOT:
            return False
        basis.column[j], basis.column[best] = basis.column[best], basis.column[j]
        for i in range(size):
            row = basis.inverse[i]
            row[j], row[best] = row[best], row[j]
        replace_column(arcs, basis, j, reduced_cost)
    return True


@kernel
def refactor(
    demands: Demands, arcs: Arcs, paths: PathStore, basis: Basis, precision: Precision
) -> int:
    """Work out the inverse, flows, loads and prices from the basis alone, ridding them of drift."""
    size = basis.counts.rows
    extras = first_extra(paths, basis)
    if precision.largest_keys:
        _make_largest_paths_keys(paths, basis)
    _add_up_loads(demands, arcs, paths, basis)
    basis.counts.overloads = 0
    for arc in range(len(arcs.row)):
        if arcs.row[arc] < 0:
            over = (
                arcs.load[arc] > arcs.capacity[arc] * (1.0 + precision.overload) + precision.noise
            )
            arcs.row[arc] = OVERLOADED if over else SLACK
            basis.counts.overloads += over
    if not _invert(arcs, paths, basis):
        return INACCURATE
    basis.counts.exchanges = basis.counts.clean = basis.counts.stalled = 0
    if size > 0:
        for i in range(size):
            missing = arcs.capacity[basis.arc[i]] - arcs.load[basis.arc[i]]
            add_multiple(paths.flow[extras:], missing, basis.inverse[i], size)
        _add_up_loads(demands, arcs, paths, basis)
    for j in range(size):
        if not min(paths.flow[extras + j], paths.flow[basis.demand[j]]) >= -precision.rounding:
            return INACCURATE
    return DONE


@kernel
def true_loads(
    demands: Demands, paths: PathStore, basis: Basis, sent: Floats, load: Floats
) -> None:
    """The loads once each demand's flows are >= 0 and add up to it. `sent` is scratch."""
    count, extras = len(demands.amount), first_extra(paths, basis)
    for demand in range(count):
        sent[demand] = max(paths.flow[demand], 0.0)
    for j in range(basis.counts.rows):
        sent[basis.demand[j]] += max(paths.flow[extras + j], 0.0)
    fill(load, 0.0, len(load))
    for i in range(count + basis.counts.rows):
        path, demand = (i, i) if i < count else (extras + i - count, basis.demand[i - count])
        flow = max(paths.flow[path], 0.0) * (demands.amount[demand] / sent[demand])
        for position in range(paths.start[path], paths.stop[path]):
            load[paths.arcs[position]] += flow


@small
def _mispriced_row(arcs: Arcs, basis: Basis, phase_one: bool, least_gain: float) -> int:
    """The saturated arc whose price lies furthest outside its range, or -1."""
    worst, worst_row = least_gain, -1
    for i in range(basis.counts.rows):
        price = arcs.price[basis.arc[i]]
        gain = max(-price, price - 1.0) if phase_one else -price
        if gain > worst:
            worst, worst_row = gain, i
    return worst_row


@kernel
def improve(
    ways: Ways,
    demands: Demands,
    arcs: Arcs,
    paths: PathStore,
    basis: Basis,
    direction: Direction,
    least_gain: float,
    noise: float,
    work: int,
) -> int:
    """Pivot until the phase is over, or about `work` pivots and trees are spent.

    It is phase one if some arc is overloaded at the start, and then over once none is.
    """
    counts = basis.counts
    phase_one = counts.overloads > 0
    bases = len(demands.first) - 1
    entering = len(paths.flow) - 1
    last_work = counts.pivots + counts.trees + work
    demand = last = origin = 0
    while not (phase_one and counts.overloads == 0):
        room = len(paths.arcs) - counts.store_top
        full = counts.rows == len(basis.arc) or room < longest_way(ways)
        if full or counts.pivots + counts.trees > last_work:
            if demand < last:  # this origin is half priced, so the next call takes it again
                counts.origin += bases - 1
                counts.clean = max(counts.clean - 1, 0)
            return NEEDS_ROOM if full else PAUSED
        row = _mispriced_row(arcs, basis, phase_one, least_gain)
        chosen = -1
        while row < 0 and chosen < 0 and demand < last:
            to_beat = _path_length(paths, arcs.length, demand) * (1.0 - SHORTER) - least_gain
            if ways.length[demand] < to_beat and ways.label[demand] != NO_WAY:  # when it was found
                paths.start[entering] = top = counts.store_top
                paths.stop[entering] = write_way(ways, demands, demand, origin, paths.arcs, top)
                if _path_length(paths, arcs.length, entering) < to_beat:
                    counts.store_top = paths.stop[entering]
                    chosen = demand
            demand += 1
        if row >= 0 or chosen >= 0:
            counts.clean = 0
            if not pivot(arcs, paths, basis, direction, chosen, max(row, 0), 0.01 * noise):
                return INACCURATE
        elif counts.clean >= bases:
            break
        else:
            origin = counts.origin = (counts.origin + 1) % bases
            counts.clean += 1
            demand, last = demands.first[origin], demands.first[origin + 1]
            if demand < last:
                for k in range(demand, last if len(demands.deadline) else demand):
                    ways.length[k] = _path_length(paths, arcs.length, k) * (1.0 - SHORTER)
                if not find_ways(ways, demands, arcs.length, origin):
                    counts.clean = 0
                    return NEEDS_LABELS
                counts.trees += 1
    return DONE
