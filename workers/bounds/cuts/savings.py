"""Cost cuts from potentials: what all cargo costs, less what each leg flown could save on that.

Take any two tables D and A over pairs of bases, with zeros on their diagonals. Give the demand from
o to d the potential `v(n) = min(D(o, n), D(o, d) - A(n, d))`. Then any flow costs at least
`sum of amount x D(o, d)`, less the gain `v(j) - v(i) - cost` for each unit that it puts on a leg
(i, j). A leg saves no more than its capacity filled with the greatest of these gains, and for any
level >= 0 that is at most `capacity x level + sum of amount x (gain - level)+`.

The cut is strong if D and A are like distances from origins and to destinations.
"""

from typing import NamedTuple

import numpy as np

from airhaul_jit.compiler import kernel, small
from airhaul_jit.lanes import LANES, load, smaller, spread, store, total, where_positive
from airhaul_lpcore.arrays import Floats, Ints, Singles


class Hops(NamedTuple):
    tail: Ints
    head: Ints
    cost: Floats
    capacity: Floats  # of one flight


class Potentials(NamedTuple):
    """What a climb changes, or the slopes of the cut's value in that."""

    near: Singles  # D
    ahead: Singles  # A
    level: Singles


@small
def _gains_above(
    near: Floats, demand: Floats, ahead: Floats, tail: int, head: int, level: float
) -> tuple[float, float]:
    """Return the amount that gains more than `level` on a hop, and what it gains beyond that."""
    volume = excess = spread(0.0)
    for d in range(0, near.shape[1], LANES):
        from_tail, from_head = load(ahead, tail, d), load(ahead, head, d)
        for origin in range(len(near)):
            whole = load(near, origin, d)
            at_head = smaller(whole - from_head, near[origin, np.uint32(head)])
            gain = at_head - smaller(whole - from_tail, near[origin, np.uint32(tail)]) - level
            taken = where_positive(gain, load(demand, origin, d))
            volume = volume + taken
            excess = excess + taken * gain
    return total(volume), total(excess)


@kernel
def arc_savings(
    hops: Hops, demand: Floats, near: Floats, ahead: Floats, levels: Floats, excess: Floats
) -> None:
    """Find a good level for each arc, and its `sum of amount x (gain - level)+`.

    The tables are padded. `levels` holds a guess at first. A few are tried, by bisection towards
    the one at which one flight is full.
    """
    for arc in range(len(excess)):
        i, j = hops.tail[arc], hops.head[arc]
        cost, capacity, level = hops.cost[arc], hops.capacity[arc], levels[arc]
        high = low = 0.0
        for base in range(len(demand)):
            onward = ahead[i, base] - ahead[j, base]
            high = max(high, near[base, j] - near[base, i] - cost, onward - cost)
        least = np.inf
        for _ in range(4):
            volume, beyond = _gains_above(near, demand, ahead, i, j, cost + level)
            if level * capacity + beyond < least:
                least, levels[arc], excess[arc] = level * capacity + beyond, level, beyond
            low, high = (level, high) if volume > capacity else (low, level)
            if high <= low:
                break
            level = 0.5 * (low + high)


@small
def _add_slopes_of_arc(
    demand: Singles,
    value: Potentials,
    slope: Potentials,
    tail: int,
    head: int,
    level: np.float32,
    flown: np.float32,
) -> float:
    """Add one arc's part to the slopes, and return the amount that gains, times `flown`."""
    near, ahead, volume = value.near, value.ahead, 0.0
    for origin in range(len(near)):
        to_tail, to_head = near[origin, np.uint32(tail)], near[origin, np.uint32(head)]
        gaining = by_head = by_tail = spread(np.float32(0.0))
        for d in range(0, near.shape[1], LANES):
            whole = load(near, origin, d)
            at_head = smaller(whole - load(ahead, head, d), to_head)
            at_tail = smaller(whole - load(ahead, tail, d), to_tail)
            taken = where_positive(at_head - at_tail - level, load(demand, origin, d))
            head_part = where_positive(to_head - at_head, taken)
            tail_part = where_positive(to_tail - at_tail, taken)
            both_parts = tail_part - head_part
            store(slope.near, origin, d, load(slope.near, origin, d) + flown * both_parts)
            store(slope.ahead, head, d, load(slope.ahead, head, d) + flown * head_part)
            store(slope.ahead, tail, d, load(slope.ahead, tail, d) - flown * tail_part)
            gaining, by_head, by_tail = gaining + taken, by_head + head_part, by_tail + tail_part
        slope.near[origin, np.uint32(head)] -= flown * total(gaining - by_head)
        slope.near[origin, np.uint32(tail)] += flown * total(gaining - by_tail)
        volume += total(gaining)
    return float(flown * volume)


@kernel
def add_slopes(
    hops: Hops, flights: Singles, demand: Singles, value: Potentials, slope: Potentials
) -> None:
    """Add to `slope` how the legs' savings at a point move the cut as the potentials rise.

    `hops` has the capacity of all `flights`. The tables are padded. Single precision will do, since
    any tables give a true cut.
    """
    for arc in range(len(flights)):
        slope.level[arc] = 0.0
        if flights[arc] > 0.0:
            i, j, level = hops.tail[arc], hops.head[arc], hops.cost[arc] + value.level[arc]
            volume = _add_slopes_of_arc(demand, value, slope, i, j, np.float32(level), flights[arc])
            slope.level[arc] = volume - hops.capacity[arc]
