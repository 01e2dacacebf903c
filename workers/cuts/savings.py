"""What opening a leg could save, given distances over the legs that are open.

Let D be distance over open legs under `cost + price`, and A over all legs, the closed ones at plain
cost. Give the demand from o to d the potential `v(n) = min(D(o, n), D(o, d) - A(n, d))`. Then any
flow costs at least `sum of amount x D(o, d)`, less `v(j) - v(i) - cost` for each unit that it puts
on a leg (i, j). A leg saves no more than its capacity filled with the greatest of these gains.
"""

import numpy as np

from airhaul_lpcore.arrays import Floats, Ints
from airhaul_lpcore.compiler import kernel, small


@small
def _gains(
    near: Floats, ahead: Floats, origin: int, tail: int, head: int, cost: float, gain: Floats
) -> None:
    to_tail, to_head, direct = near[origin, tail], near[origin, head], near[origin]
    from_tail, from_head = ahead[tail], ahead[head]
    for d in range(len(gain)):
        at_head, at_tail = direct[d] - from_head[d], direct[d] - from_tail[d]
        at_head = to_head if to_head < at_head else at_head
        at_tail = to_tail if to_tail < at_tail else at_tail
        gain[d] = at_head - at_tail - cost


@small
def _above(gain: Floats, amount: Floats, level: float) -> tuple[float, float]:
    """The amount that gains more than `level`, and what it gains beyond that."""
    volume = excess = 0.0
    for d in range(len(gain)):
        taken = amount[d] if gain[d] > level else 0.0
        volume += taken
        excess += taken * (gain[d] - level)
    return volume, excess


@kernel
def leg_savings(
    tail: Ints,
    head: Ints,
    cost: Floats,
    price: Floats,
    capacity: Floats,
    demand: Floats,
    near: Floats,
    ahead: Floats,
    gains: Floats,
    saving: Floats,
) -> None:
    """Lower each `saving` to its leg's limit. `near` is D and `ahead` is A, both finite.

    For any level >= 0, `capacity x level + sum of amount x (gain - level)+` is a true limit. A few
    levels are tried, by bisection towards the one at which the leg is just full.

    Legs with a price are left as they are. On the others A(i, d) - A(j, d) <= cost, so that no
    demand gains more than D(o, j) - D(o, i) - cost, and most origins can be passed over.
    """
    bases = len(demand)
    for leg in range(len(tail)):
        i, j = tail[leg], head[leg]
        if saving[leg] <= 0.0 or price[leg] > 0.0:
            continue
        low = level = 0.0
        high = saving[leg] / capacity[leg]
        for attempt in range(4):
            volume, limit = 0.0, level * capacity[leg]
            for origin in range(bases):
                if near[origin, j] - near[origin, i] - cost[leg] > level:
                    if attempt == 0:
                        _gains(near, ahead, origin, i, j, cost[leg], gains[origin])
                    part, excess = _above(gains[origin], demand[origin], level)
                    volume += part
                    limit += excess
            saving[leg] = min(saving[leg], limit)
            if volume > capacity[leg]:
                low = level
            elif attempt == 0:
                break
            else:
                high = level
            level = np.float64(0.5) * (low + high)
