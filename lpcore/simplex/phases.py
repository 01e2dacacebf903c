"""The kernels of the simplex: start a basis, improve it, and work it out afresh.

A *phase* gives each arc a cost and a range for its price. The arc may be overloaded, at the top of
that range for each unit. So phase one, with no costs and prices from 0 to 1, minimises overload;
phase two, with no limit on prices, minimises cost.
"""

from typing import NamedTuple

from airhaul_jit.compiler import kernel, small
from airhaul_jit.vectors import fill
from airhaul_lpcore.arrays import Floats
from airhaul_lpcore.shortest_paths.ways import Demands, Ways
from airhaul_lpcore.simplex.basis import Basis, clear_work, correct_prices, express, factorise
from airhaul_lpcore.simplex.columns import best_spare, find_paths, mispriced_row
from airhaul_lpcore.simplex.factors import is_fresh, is_worn
from airhaul_lpcore.simplex.lu import Matrix
from airhaul_lpcore.simplex.paths import (
    DONE,
    INACCURATE,
    NEEDS_ROOM,
    OVERLOADED,
    PAUSED,
    SLACK,
    Arcs,
    PathStore,
    add_up_loads,
    hops,
    make_largest_paths_keys,
    set_price,
)
from airhaul_lpcore.simplex.pivot import Direction, pivot


class Precision(NamedTuple):
    overload: float  # the share of its capacity that an arc may take on top
    noise: float  # an amount that counts as nothing
    rounding: float  # how far below zero a flow can fall by rounding alone
    largest_keys: bool  # make each demand's largest path its key, so that small flows are exact


@kernel
def keep_main_paths(arcs: Arcs, paths: PathStore) -> int:
    """Empty the working basis. Each demand keeps the path that carried most of it, if still open.

    Returns how many do.
    """
    counts = paths.counts
    make_largest_paths_keys(paths, counts.paths)
    counts.rows, counts.paths, counts.origin = 0, counts.keys, -1
    fill(arcs.row, SLACK, len(arcs.row))
    kept = 0
    for key in range(counts.keys):
        for position in hops(paths, key):
            if arcs.capacity[paths.arcs[position]] <= 0.0:
                paths.stop[key] = paths.start[key]
        kept += paths.start[key] < paths.stop[key]
    return kept


@kernel
def leave_what_does_not_fit(demands: Demands, arcs: Arcs, paths: PathStore) -> None:
    """Load the key paths in turn, and leave a demand behind if it may be and finds no room."""
    fill(arcs.load, 0.0, len(arcs.load))
    for k in range(len(demands.leave_arc)):
        fits = True
        for position in hops(paths, k):
            arc = paths.arcs[position]
            fits &= arcs.load[arc] + demands.amount[k] <= arcs.capacity[arc]
        if not fits and demands.leave_arc[k] >= 0:
            paths.stop[k] = paths.start[k] + 1
            paths.arcs[paths.start[k]] = demands.leave_arc[k]
        for position in hops(paths, k):
            arcs.load[paths.arcs[position]] += demands.amount[k]


@small
def _find_overloads(amount: Floats, arcs: Arcs, paths: PathStore, precision: Precision) -> None:
    """Mark the overloaded arcs, and put each price at an end of its range."""
    counts = paths.counts
    if precision.largest_keys:
        make_largest_paths_keys(paths, counts.keys + counts.rows)
    add_up_loads(amount, paths, arcs.load)
    counts.overloads = 0
    for arc in range(len(arcs.row)):
        over = False
        if arcs.row[arc] < 0:
            most = arcs.capacity[arc] * (1.0 + precision.overload) + precision.noise
            over = arcs.load[arc] > most
            arcs.row[arc] = OVERLOADED if over else SLACK
        counts.overloads += over
        set_price(arcs, arc, arcs.high[arc] if over else arcs.low[arc])


@kernel
def refactor(
    amount: Floats, arcs: Arcs, paths: PathStore, basis: Basis, matrix: Matrix, precision: Precision
) -> int:
    """Work out the factors, flows, loads and prices from the basis alone, ridding them of drift."""
    counts = paths.counts
    keys, size = counts.keys, counts.rows
    if matrix.tops.step == 0:
        _find_overloads(amount, arcs, paths, precision)
    code = factorise(arcs, paths, basis, matrix)
    if code != DONE:
        return code
    counts.stalled, counts.origin, counts.paid, counts.best_gain = 0, -1, 0.0, 0.0
    if size > 0:
        correct_prices(arcs, paths, basis)
        clear_work(basis)
        for row in range(size):
            basis.factors.work[row] = arcs.capacity[basis.arc[row]] - arcs.load[basis.arc[row]]
        express(basis, size)
        for place in range(size):
            paths.flow[keys + place] += basis.column[place]
        add_up_loads(amount, paths, arcs.load)
    for path in range(keys, keys + size):
        if not min(paths.flow[path], paths.flow[paths.demand[path]]) >= -precision.rounding:
            return INACCURATE
    return DONE


@kernel
def true_loads(amount: Floats, paths: PathStore, sent: Floats, load: Floats) -> None:
    """The loads once each demand's flows are >= 0 and add up to it. `sent` is scratch."""
    basic = paths.counts.keys + paths.counts.rows
    fill(sent, 0.0, len(sent))
    for path in range(basic):
        sent[paths.demand[path]] += max(paths.flow[path], 0.0)
    fill(load, 0.0, len(load))
    for path in range(basic):
        demand = paths.demand[path]
        flow = max(paths.flow[path], 0.0) * (amount[demand] / sent[demand])
        for position in hops(paths, path):
            load[paths.arcs[position]] += flow


@kernel
def improve(
    ways: Ways,
    demands: Demands,
    arcs: Arcs,
    paths: PathStore,
    basis: Basis,
    matrix: Matrix,
    direction: Direction,
    least_gain: float,
    noise: float,
    until_feasible: bool,
) -> int:
    """Pivot until a round finds nothing that gains, or the work is spent."""
    counts = paths.counts
    while not (until_feasible and counts.overloads == 0):
        if counts.work < 0:
            return PAUSED
        if counts.rows == len(basis.arc):
            return NEEDS_ROOM
        if counts.origin < 0:
            row = mispriced_row(arcs, basis, counts.rows, least_gain)
            # In phase one, a new round pays better than small gains from the last one's paths.
            picky = until_feasible and not counts.priced
            bar = max(least_gain, 0.25 * counts.best_gain) if picky else least_gain
            path = -1 if row >= 0 else best_spare(arcs, paths, bar)
            if row < 0 and path < 0 and counts.priced:
                break
            if is_worn(basis.factors) or (row < 0 and path < 0 and not is_fresh(basis.factors)):
                code = factorise(arcs, paths, basis, matrix)
                if code != DONE:
                    return code
                continue
            if row >= 0 or path >= 0:
                if not pivot(arcs, paths, basis, direction, path, row, 0.01 * noise):
                    return INACCURATE
                counts.priced &= is_fresh(basis.factors)  # or prices have moved
                continue
        code = find_paths(ways, demands, arcs, paths, least_gain)
        if code != DONE:
            return code
        counts.priced = True
    return DONE
