"""Finding paths, and choosing what enters the basis.

Pivots draw on the spare paths, which are cheap to price. When none of those gains, a *round* grows
one shortest-path tree under `cost + price` for each origin, and adds the paths that beat all known
ones. Prices stand still during a round, so it also gives the lower bound at those prices.
"""

import numpy as np

from airhaul_jit.compiler import kernel, small
from airhaul_lpcore.shortest_paths.labels import NO_WAY
from airhaul_lpcore.shortest_paths.ways import (
    Demands,
    Ways,
    find_ways,
    longest_way,
    work_of_ways,
    write_way,
)
from airhaul_lpcore.simplex.basis import Basis
from airhaul_lpcore.simplex.paths import (
    DONE,
    NEEDS_LABELS,
    NEEDS_ROOM,
    NO_PATH,
    PAUSED,
    Arcs,
    PathStore,
    path_length,
    swap_paths,
)
from airhaul_lpcore.tuning import SIMPLEX


@small
def _begin_round(arcs: Arcs, paths: PathStore) -> None:
    """Forget the spare paths that have long been idle, and measure the rest."""
    counts = paths.counts
    for key in range(counts.keys):
        missing = paths.start[key] == paths.stop[key]
        paths.shortest[key] = np.inf if missing else path_length(paths, arcs.length, key)
    for path in range(counts.paths - 1, counts.keys - 1, -1):
        used = path < counts.keys + counts.rows or paths.flow[path] > 0.0
        paths.idle[path] = 0 if used else paths.idle[path] + 1
        if paths.idle[path] > SIMPLEX.most_idle:
            counts.paths -= 1
            swap_paths(paths, path, counts.paths)
        else:
            length, demand = path_length(paths, arcs.length, path), paths.demand[path]
            paths.shortest[demand] = min(paths.shortest[demand], length)
    for arc in range(len(arcs.price)):
        arcs.round_price[arc] = max(arcs.price[arc], 0.0)
    counts.work -= 30 * counts.paths
    counts.origin, counts.paid, counts.best_gain = 0, 0.0, 0.0


@kernel
def find_paths(
    ways: Ways, demands: Demands, arcs: Arcs, paths: PathStore, least_gain: float
) -> int:
    """Begin a round, or go on with it. A demand that has no key path is given one."""
    counts = paths.counts
    if counts.origin < 0:
        _begin_round(arcs, paths)
    while counts.origin < len(demands.first) - 1:
        origin, paid = counts.origin, 0.0
        first, last = demands.first[origin], demands.first[origin + 1]
        longest = -1.0
        for k in range(first, last):
            ways.length[k] = paths.shortest[k]
            longest = max(longest, paths.shortest[k])
        if longest > least_gain or longest == np.inf:  # else none gains enough; count 0 as paid
            if counts.work < 0:
                return PAUSED
            if not find_ways(ways, demands, arcs.length, origin):
                return NEEDS_LABELS
            counts.trees += 1
            counts.work -= work_of_ways(ways)
            for k in range(first, last):
                missing = paths.shortest[k] == np.inf
                if missing and ways.label[k] == NO_WAY:
                    return NO_PATH
                paid += demands.amount[k] * ways.length[k]
                to_beat = paths.shortest[k] * (1.0 - counts.shorter) - least_gain
                if missing or ways.length[k] < to_beat:
                    path, top = k if missing else counts.paths, counts.store_top
                    if path == len(paths.flow) or top + longest_way(ways) >= len(paths.arcs):
                        return NEEDS_ROOM
                    counts.store_top = write_way(ways, demands, k, origin, paths.arcs, top)
                    paths.start[path], paths.stop[path] = top, counts.store_top
                    paths.demand[path], paths.idle[path], paths.flow[path] = k, 0, 0.0
                    counts.best_gain = max(counts.best_gain, paths.shortest[k] - ways.length[k])
                    paths.shortest[k] = ways.length[k]
                    counts.paths += not missing
        counts.origin += 1
        counts.paid += paid
    counts.origin = -1
    return DONE


@small
def mispriced_row(arcs: Arcs, basis: Basis, size: int, least_gain: float) -> int:
    """The saturated arc whose price lies furthest outside its range, or -1."""
    worst, worst_row = least_gain, -1
    for row in range(size):
        arc = basis.arc[row]
        gain = max(arcs.low[arc] - arcs.price[arc], arcs.price[arc] - arcs.high[arc])
        if gain > worst:
            worst, worst_row = gain, row
    return worst_row


@small
def best_spare(arcs: Arcs, paths: PathStore, least_gain: float) -> int:
    """The best of the next few paths, or one that has flow; -1 if none gains.

    Gains are weighed by the root of the flow that could move, so that large demands settle first.
    The larger the basis, the more a pivot costs, and the more paths are worth a look.
    """
    counts = paths.counts
    first, path = counts.keys + counts.rows, counts.spare
    best, best_merit, looked = -1, -1.0, 0
    enough = 8 + counts.rows
    while looked < counts.paths - first and (best < 0 or looked < enough):
        path = path + 1 if first <= path + 1 < counts.paths else first
        looked += 1
        if paths.flow[np.uint32(path)] > 0.0:
            best = path
            break
        key = paths.demand[np.uint32(path)]
        to_beat = path_length(paths, arcs.length, key) * (1.0 - counts.shorter)
        gain = to_beat - path_length(paths, arcs.length, path, to_beat)
        merit = gain * gain * abs(paths.flow[key]) if gain > least_gain else -1.0
        if merit > best_merit:
            best, best_merit = path, merit
    counts.spare = path
    counts.work -= 30 * looked
    return best
