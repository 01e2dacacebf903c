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
    near: Floats, amount: Floats, ahead: Floats, tail: int, head: int, level: float
) -> tuple[float, float]:
    """For one origin: the amount that gains more than `level`, and what it gains beyond that."""
    to_tail, to_head, from_tail, from_head = near[tail], near[head], ahead[tail], ahead[head]
    volume = excess = 0.0
    for d in range(len(near)):
        at_head, at_tail = near[d] - from_head[d], near[d] - from_tail[d]
        at_head = to_head if to_head < at_head else at_head
        at_tail = to_tail if to_tail < at_tail else at_tail
        gain = at_head - at_tail - level
        taken = amount[d] if gain > 0.0 else 0.0
        volume += taken
        excess += taken * gain
    return volume, excess


@kernel
def arc_savings(
    hops: Hops, demand: Floats, near: Floats, ahead: Floats, levels: Floats, excess: Floats
) -> None:
    """Find a good level for each arc, and its `sum of amount x (gain - level)+`.

    `levels` holds a guess at first. A few are tried, by bisection towards the one at which one
    flight is full.
    """
    for arc in range(len(excess)):
        i, j = hops.tail[arc], hops.head[arc]
        cost, capacity, level = hops.cost[arc], hops.capacity[arc], levels[arc]
        onward = high = low = 0.0
        for base in range(len(demand)):
            onward = max(onward, ahead[i, base] - ahead[j, base] - cost)
            high = max(high, near[base, j] - near[base, i] - cost, onward)
        least = np.inf
        for _ in range(4):
            volume = beyond = 0.0
            for origin in range(len(demand)):
                if max(near[origin, j] - near[origin, i] - cost, onward) > level:
                    part, more = _gains_above(
                        near[origin], demand[origin], ahead, i, j, cost + level
                    )
                    volume += part
                    beyond += more
            if level * capacity + beyond < least:
                least, levels[arc], excess[arc] = level * capacity + beyond, level, beyond
            low, high = (level, high) if volume > capacity else (low, level)
            if high <= low:
                break
            level = 0.5 * (low + high)


@small
def _slope_for_origin(
    near: Singles,
    amount: Singles,
    ahead: Singles,
    near_slope: Singles,
    ahead_slope: Singles,
    tail: int,
    head: int,
    level: np.float32,
    flown: np.float32,
) -> np.float32:
    """Add one origin's part for one arc to the slopes, and return the amount that gains."""
    zero = np.float32(0.0)
    to_tail, to_head, from_tail, from_head = near[tail], near[head], ahead[tail], ahead[head]
    tail_slope, head_slope = ahead_slope[tail], ahead_slope[head]
    volume = by_head = by_tail = zero
    for d in range(len(near)):
        at_head, at_tail = near[d] - from_head[d], near[d] - from_tail[d]
        head_ahead, tail_ahead = at_head < to_head, at_tail < to_tail
        gain = (at_head if head_ahead else to_head) - (at_tail if tail_ahead else to_tail)
        taken = amount[d] if gain > level else zero
        head_part = flown * taken if head_ahead else zero
        tail_part = flown * taken if tail_ahead else zero
        near_slope[d] += tail_part - head_part
        head_slope[d] += head_part
        tail_slope[d] -= tail_part
        volume += taken
        by_head += head_part
        by_tail += tail_part
    near_slope[head] -= flown * volume - by_head
    near_slope[tail] += flown * volume - by_tail
    return volume


@kernel
def add_slopes(
    hops: Hops, flights: Singles, demand: Singles, value: Potentials, slope: Potentials
) -> None:
    """Add to `slope` how the legs' savings at a point move the cut as the potentials rise.

    `hops` has the capacity of all `flights`. Single precision will do, since any tables give a
    true cut.
    """
    near, ahead = value.near, value.ahead
    for arc in range(len(flights)):
        i, j, flown = hops.tail[arc], hops.head[arc], flights[arc]
        level, volume = np.float32(hops.cost[arc] + value.level[arc]), np.float32(0.0)
        for o in range(len(demand) if flown > 0.0 else 0):
            volume += _slope_for_origin(
                near[o], demand[o], ahead, slope.near[o], slope.ahead, i, j, level, flown
            )
        slope.level[arc] = flown * volume - np.float32(hops.capacity[arc])
